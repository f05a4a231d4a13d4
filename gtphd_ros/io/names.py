"""Finding a column by its name, whatever its case, punctuation and unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gtphd_ros.errors import InputError
from gtphd_ros.io.units import Units, spelling

_BRACKETS = re.compile(r"(.+?) *[(\[](.*)[)\]]")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-zμ]+|\d+|[^\W_]+")
# As `rostopic echo -p` writes fields, and as Continental names them by their types.
_PREFIX = re.compile(r"(?:(?:field|header)\.)+|[fusa]_(?=\w\w)")


class Missing(InputError):
    """A header lacks columns. With `found` of those that are needed, it may be none at all."""

    def __init__(self, message: str, found: int = 0) -> None:
        super().__init__(message)
        self.found = found


class Unnamed(InputError):
    """The header does not tell the columns. A command that has --columns may offer it."""

    def with_flag(self) -> str:
        return f"{self}, or name the columns with --columns"


class Column(NamedTuple):
    place: int
    name: str  # as the file spells it
    unit: str  # likewise; "" if it gives none


def clean(cell: str) -> str:
    """Without invisible characters, padding and quotes, and with plain digits and signs."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
        cell = "".join(c for c in cell if unicodedata.category(c) != "Cf")
    return cell.strip(" \t\x1a'\"")


def key(name: str) -> str:
    """The same for "range_rate", "RangeRate" and "Range Rate"."""
    return "".join(_WORD.findall(name)).lower()


class Names:
    """A header's cells."""

    def __init__(self, cells: Sequence[str]) -> None:
        self.cells = [clean(cell) for cell in cells]
        self._readings: dict[str, list[tuple[Column, bool]]] = {}
        for place, cell in enumerate(self.cells):
            for name, unit, is_suffix in _readings(cell):
                self._readings.setdefault(name, []).append((Column(place, cell, unit), is_suffix))

    def all(self, name: str, units: Units) -> list[Column]:
        """The columns whose `key` is `name`, perhaps followed by one of `units`."""
        readings = self._readings.get(name, ())
        found = [c for c, is_suffix in readings if not is_suffix or spelling(c.unit) in units]
        return list({column.place: column for column in found}.values())

    def first(self, names: Sequence[str], units: Units) -> Column | None:
        """The column with the earliest of `names`. One with no unit goes before its conversions."""
        for name in names:
            if found := self.all(name, units):
                return single(found)
        return None

    def named(self, name: str, units: Units) -> Column | None:
        """The column that a user means by `name`."""
        exact = [place for place, cell in enumerate(self.cells) if cell == name]
        if len(exact) > 1:
            raise InputError(f"has two columns named '{name}': rename one")
        column = Column(exact[0], name, "") if exact else self.first([key(name)], units)
        if column is None:
            return None
        stated = (
            unit
            for _, unit, is_suffix in _readings(column.name)
            if unit and (not is_suffix or spelling(unit) in units)
        )
        return column._replace(unit=max(stated, key=len, default=""))


def single(columns: list[Column]) -> Column:
    """One of `columns`, which hold the same quantity, unless two have the same unit too."""
    first, *others = sorted(columns, key=lambda column: bool(column.unit))
    if any(spelling(other.unit) == spelling(first.unit) for other in others):
        raise Unnamed(f"has two columns for '{first.name}': remove one")
    return first


def _readings(cell: str) -> Iterator[tuple[str, str, bool]]:
    """Each way to split a cell into a key and a unit, and whether that unit is a mere suffix."""
    bracketed = _BRACKETS.fullmatch(cell)
    name, unit = (bracketed[1], bracketed[2]) if bracketed else (cell, "")
    unit = unit if spelling(unit) else ""
    prefix = _PREFIX.match(name)
    for text in (name, name[prefix.end() :]) if prefix else (name,):
        words = [word.lower() for word in _WORD.findall(text)]
        if words:
            yield "".join(words), unit, False
        for cut in range(max(len(words) - 3, 0), len(words)):
            yield "".join(words[:cut]), unit or "".join(words[cut:]), not unit or not cut
