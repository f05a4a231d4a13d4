"""Finding a text table's header, which also tells its separator."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from gtphd_ros.errors import InputError
from gtphd_ros.io import units
from gtphd_ros.io.columns import Columns
from gtphd_ros.io.names import Missing, Unnamed, clean

# From a header's cells to the columns that are wanted. Raises Missing if it lacks some.
Chooser = Callable[[Sequence[str]], Columns]

MOST_LINES = 100  # before the first row
_SEPARATORS = ",;\t| "
_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,]*(e[+-]?\d+)?|nan", re.IGNORECASE)
_UNITS = {*units.TIME, *units.LENGTH, *units.SPEED, *units.ANGLE, *units.STRENGTH}


@dataclass(frozen=True)
class Header:
    lines: int  # before the first row
    separator: str
    cells: Sequence[str]
    columns: Columns


def split(lines: Iterable[str], separator: str, strict: bool = False) -> Any:
    """A csv.reader. A space as separator stands for any run of blanks."""
    if separator == " ":
        lines = (" ".join(line.split()) for line in lines)
    # Padding after a closing quote is harmless, but a quote that never closes swallows rows.
    padding = re.compile(f'" +(?={re.escape(separator)}|$)')
    lines = (padding.sub('"', line.replace("\x00", "")) for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def find_header(lines: Sequence[str], choose: Chooser) -> Header:
    """The first of `lines` that names the columns, past titles and comments."""
    cause: InputError = Unnamed("found no header line: add one")
    most_found = 0
    for number, line in enumerate(lines[:MOST_LINES], start=1):
        line = re.sub(r"^[#%]+ *(?=\w)", "", line)  # NumPy comments it out
        below = next((other for other in lines[number:] if other.strip()), None)
        for separator in _SEPARATORS:
            cells = _cells(line, separator)
            is_title = separator == " " and below and len(below.split()) != len(cells)
            if len(cells) < 2 or is_title or _is_row(cells):
                continue
            stated = _units_row(lines[number : number + 1], separator, len(cells))
            named = [f"{c} [{u}]" if u else c for c, u in zip(cells, stated, strict=False)]
            try:
                return Header(number + bool(stated), separator, cells, choose(named or cells))
            except Missing as error:
                if error.found > most_found:
                    cause, most_found = InputError(f"line {number} {error}"), error.found
            except InputError as error:
                raise type(error)(f"line {number} {error}") from None
    raise cause


def given_header(lines: Sequence[str], names: Sequence[str], choose: Chooser) -> Header:
    """For a table whose columns are `names`, whatever stands above its first row."""
    try:
        columns = choose(names)
    except InputError as error:
        raise InputError(f"--columns {error}") from None
    for number, line in enumerate(lines):
        if line.startswith(("#", "%")):
            continue
        rows = {s: cells for s in ";\t|, " if _is_row(cells := _cells(line, s))}
        for separator, cells in rows.items():
            if len(cells) >= len(names) and not any(cells[len(names) :]):
                return Header(number, separator, names, columns)
        if rows:
            width = max(map(len, rows.values()))
            raise InputError(
                f"line {number + 1} has {width} cells and --columns names {len(names)}: "
                "name each, with _ for one that is not needed"
            )
    return Header(0 if len(lines) > MOST_LINES else len(lines), ",", names, columns)


def _cells(line: str, separator: str) -> list[str]:
    return [clean(cell) for cell in next(split([line[:100_000]], separator), [])]


def _is_row(cells: Sequence[str]) -> bool:
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
    return len(cells) > 1 and numbers > 0 and 2 * numbers >= sum(map(bool, cells))


def _units_row(lines: Sequence[str], separator: str, width: int) -> list[str]:
    """The units that the line below a header gives, if it does."""
    cells = [cell.strip("()[]") for line in lines for cell in _cells(line, separator)]
    spelt = set(map(units.spelling, cells))  # a dash, for no unit, is spelt ""
    if any(map(_NUMBER.fullmatch, cells)) or not (_UNITS & spelt or (spelt == {""} and any(cells))):
        return []
    return cells + [""] * (width - len(cells))
