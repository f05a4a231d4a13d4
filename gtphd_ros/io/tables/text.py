"""The one reader of CSV as people, Windows and spreadsheets save it."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from typing import TextIO

import numpy as np

from gtphd_ros.arrays import Floats, Rows
from gtphd_ros.errors import InputError
from gtphd_ros.io.names import clean
from gtphd_ros.io.tables import cells, kinds
from gtphd_ros.io.tables.header import MOST_LINES, Chooser, Header, find_header, given_header, split
from gtphd_ros.io.tables.plain import parse_plain
from gtphd_ros.io.tables.rows import as_rows

LONGEST_LINE = 2**20  # characters
_BLOCK = 2**16  # characters. One odd line slows down only its own block.
# Not #DIV/0! and its like, which are a spreadsheet's failures.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A|#+[,;\t])|```")
_NO_TIME = (
    "cannot be read as a time: write seconds, or an ISO 8601 date like 2026-05-31T14:30:05.25"
)


def read_text(
    file: io.BufferedReader,
    choose: Chooser,
    finite: Collection[str],
    names: Sequence[str] = (),
    sensors: dict[str, int] | None = None,
) -> Iterator[Rows]:
    """At least one block of the chosen columns, which go by `names` if given, or by the header.

    Those not in `finite` may hold NaN, as which a blank is read. A column chosen as the sensor is
    text, and is read as the number that `sensors` has or gets for it.
    """
    start = file.peek()[: kinds.START]
    foreign, encoding = kinds.foreign(start), kinds.encoding(start)
    if foreign or not encoding:
        kind = foreign[0] if foreign else "binary data"
        raise InputError(f"this seems to be {kind}: give a CSV file")
    with io.TextIOWrapper(file, encoding, errors="replace") as text:
        head = list(islice(_lines(text), MOST_LINES + 2))
        header = given_header(head, names, choose) if names else find_header(head, choose)
        body = _Body(header, finite, {} if sensors is None else sensors)
        for block in _blocks("".join(head[header.lines :]), text):
            yield as_rows(body.read(block), header.columns)


def _lines(file: TextIO) -> Iterator[str]:
    while line := file.readline(LONGEST_LINE):
        if len(line) == LONGEST_LINE and not line.endswith("\0"):
            raise InputError(
                f"a line has over {LONGEST_LINE:,} characters: put each row on its own"
            )
        yield line


def _blocks(text: str, file: TextIO) -> Iterator[str]:
    """`text` and the rest of `file`, in runs of lines that do not end inside a quoted cell."""
    lines, more = _lines(file), True
    while more:
        text += file.read(_BLOCK)
        rest = next(lines, "")
        text, more = text + rest, bool(rest)
        if '"' in text and text.count('"') % 2:
            for line in islice(lines, 100):
                text += line
                if line.count('"') % 2:
                    break
        yield text
        text = ""


class _Body:
    """The lines below the header. They have decimal points or decimal commas, but not both."""

    def __init__(self, header: Header, finite: Collection[str], sensors: dict[str, int]) -> None:
        self._header, self._finite, self._sensors = header, finite, sensors
        self._places = {name: column.place for name, column in header.columns.items()}
        self._needed = [name in finite for name in self._places]
        self._line = header.lines  # the last one read
        self._mark = ""

    def read(self, text: str) -> Floats:
        """(rows, columns) from the next lines."""
        text = text.removesuffix("\n")
        table = self._read_plain(data := text.encode())
        if table is not None:
            # Several times as fast as count().
            self._line += 1 + int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
            return table
        rows, before = [], self._line
        uncommented = ("" if _COMMENT.match(line) else line + "\n" for line in text.split("\n"))
        reader = split(uncommented, self._header.separator, strict=True)
        try:
            for row in reader:
                self._line = before + reader.line_num
                rows += self._read_row(list(map(clean, row)))
        except InputError as error:
            raise InputError(f"line {self._line} {error}") from None
        except csv.Error:
            raise InputError(f"line {self._line + 1} has a stray quote: remove it") from None
        return np.array(rows).reshape(-1, len(self._places))

    def _read_plain(self, data: bytes) -> Floats | None:
        """None if any line needs a closer look."""
        header, places = self._header, self._places
        layout = header.separator.encode(), len(header.cells), list(places.values())
        if not (parsed := parse_plain(data, *layout, places.get("sensor", -1))):
            return None
        table, marks, labels = parsed
        if len({*marks, *self._mark}) > 1 or not np.isfinite(table[:, self._needed]).all():
            return None
        if labels:
            column = table[:, list(places).index("sensor")]
            sensors = [self._sensor(clean(label.decode())) for label in labels]
            column[:] = np.take(sensors, column.astype(int))
        self._mark = marks or self._mark
        return table

    def _read_row(self, row: list[str]) -> list[list[float]]:
        """One row, or none for an empty one or for the header again."""
        header, places = self._header, self._places
        if not any(row):
            return []
        if len(row) <= max(places.values()) or any(row[len(header.cells) :]):
            cure = "complete or remove it"
            if len(row) > len(header.cells) and header.separator == ",":
                cure = "with decimal commas, separate the columns by semicolons"
            raise InputError(f"has {len(row)} cells and the header {len(header.cells)}: {cure}")
        if all(row[i] == header.cells[i] for i in places.values()):
            return []
        return [[self._number(name, row[i]) for name, i in places.items()]]

    def _sensor(self, cell: str) -> int:
        return self._sensors.setdefault(cells.label(cell), len(self._sensors))

    def _number(self, name: str, cell: str) -> float:
        if name == "sensor":
            return self._sensor(cell)
        if name == "t" and (seconds := cells.date(cell)) is not None:
            return seconds
        try:
            value, mark = cells.number(cell)
        except ValueError:
            fault = _NO_TIME if name == "t" else "is no number: write it like -1234.5"
        else:
            if mark and self._mark not in ("", mark):
                fault = f"is ambiguous after numbers with a decimal '{self._mark}': use one mark"
            elif name in self._finite and not math.isfinite(value):
                fault = "needs a number: fill it in or remove the line"
            else:
                self._mark = mark or self._mark
                return value
        raise InputError(f"has '{cell[:40]}' for {name}, which {fault}")
