"""The one reader of CSV as people, Windows and spreadsheets save it."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice
from typing import TextIO

import numpy as np

from gtphd_ros.arrays import Floats, Rows
from gtphd_ros.errors import InputError
from gtphd_ros.io.names import clean
from gtphd_ros.io.quantities import CLOCKS
from gtphd_ros.io.tables import cells, kinds
from gtphd_ros.io.tables.header import MOST_LINES, Chooser, Header, find_header, given_header, split
from gtphd_ros.io.tables.plain import parse_plain
from gtphd_ros.io.tables.rows import as_rows

Labels = Mapping[str, dict[str, int]]  # by column of text, the number that stands for each text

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
    labels: Labels | None = None,
) -> Iterator[Rows]:
    """At least one block of the chosen columns, which go by `names` if given, or by the header.

    Those not in `finite` may hold NaN, as which a blank is read, and so may a row with only a time.
    A column in `labels` is text, and is read as the number that it has or gets there.
    """
    start = file.peek()[: kinds.START]
    foreign, encoding = kinds.foreign(start), kinds.encoding(start)
    if foreign or not encoding:
        kind = foreign[0] if foreign else "binary data"
        raise InputError(f"this seems to be {kind}: give a CSV file")
    with io.TextIOWrapper(file, encoding, errors="replace") as text:
        head = list(islice(_lines(text), MOST_LINES + 2))
        header = given_header(head, names, choose) if names else find_header(head, choose)
        body = _Body(header, finite, labels or {})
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

    def __init__(self, header: Header, finite: Collection[str], labels: Labels) -> None:
        self._header, self._finite = header, finite
        self._labels = {name: labels[name] for name in header.columns if name in labels}
        self._places = {name: column.place for name, column in header.columns.items()}
        self._besides_time = (self._places.keys() & finite) - set(CLOCKS)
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
        numeric = [name for name in places if name not in self._labels]
        columns: dict[str, Floats] = {}
        for label in self._labels or [""]:  # The parser takes one column of text at a time.
            names = [name for name in places if name in (*numeric, label)]
            layout = header.separator.encode(), len(header.cells), [places[n] for n in names]
            if not (parsed := parse_plain(data, *layout, places.get(label, -1))):
                return None
            table, marks, texts = parsed
            columns.update(zip(names, table.T, strict=True))
            words = [clean(text.decode()) for text in texts]
            needed = [name in self._finite for name in names]
            if len({*marks, *self._mark}) > 1 or not np.isfinite(table[:, needed]).all():
                return None
            if label in self._finite and "" in words:
                return None
            if words:
                numbers = [self._label(label, word) for word in words]
                columns[label][:] = np.take(numbers, columns[label].astype(int))
        self._mark = marks or self._mark
        return table if names == list(places) else np.column_stack([columns[n] for n in places])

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
        is_bare = not any(row[places[name]] for name in self._besides_time)
        finite = set(self._finite) - self._besides_time if is_bare else self._finite
        return [[self._number(name, row[i], name in finite) for name, i in places.items()]]

    def _label(self, name: str, cell: str) -> int:
        return self._labels[name].setdefault(cells.label(cell), len(self._labels[name]))

    def _number(self, name: str, cell: str, is_needed: bool) -> float:
        if name in self._labels:
            if is_needed and not cell:
                raise InputError(f"has no {name}: fill it in or remove the line")
            return self._label(name, cell)
        if name == "t" and (seconds := cells.date(cell)) is not None:
            return seconds
        try:
            value, mark = cells.number(cell)
        except ValueError:
            fault = _NO_TIME if name == "t" else "is no number: write it like -1234.5"
        else:
            if mark and self._mark not in ("", mark):
                fault = f"is ambiguous after numbers with a decimal '{self._mark}': use one mark"
            elif is_needed and not math.isfinite(value):
                fault = "needs a number: fill it in or remove the line"
            else:
                self._mark = mark or self._mark
                return value
        raise InputError(f"has '{cell[:40]}' for {name}, which {fault}")
