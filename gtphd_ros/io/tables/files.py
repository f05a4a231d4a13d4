"""A table or a folder of them, in any of the formats, as one run of rows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from gtphd_ros.arrays import Rows
from gtphd_ros.errors import InputError
from gtphd_ros.io.columns import Columns, choose_columns
from gtphd_ros.io.names import Column, Missing, Unnamed
from gtphd_ros.io.quantities import CLOCKS, TIMES
from gtphd_ros.io.reading import Reading
from gtphd_ros.io.tables import kinds
from gtphd_ros.io.tables.cells import label
from gtphd_ros.io.tables.flat import read_flat
from gtphd_ros.io.tables.folder import ScanFile, scan_files
from gtphd_ros.io.tables.pcd import read_pcd
from gtphd_ros.io.tables.rows import row_type
from gtphd_ros.io.tables.text import read_text

LARGEST_FILE = 2**26  # bytes, of a file that is read whole
_FILE_NAME = Column(-1, "the file's name", "")


class Files:
    """Once `blocks` has been run through, the attributes say what was read."""

    def __init__(
        self, path: Path, reading: Reading, doppler_field: str, warn: Callable[[str], None]
    ) -> None:
        self.format = "CSV"
        self.names: Sequence[str] = ()  # of all columns
        self.columns: Columns = {}  # those in the rows
        self.sensors: dict[str, int] = {}  # the number that stands for each in the rows
        self._path, self._reading, self._warn = path, reading, warn
        self._by_names = lru_cache(maxsize=8)(lambda n: choose_columns(n, reading, doppler_field))

    def blocks(self) -> Iterator[Rows]:
        """All rows, with a time, its parts or a frame number among their columns."""
        if self._path.is_dir():
            return self._folder()
        return self._read(self._path, self._choose_timed)

    def _read(self, path: Path, choose: Callable[[Sequence[str]], Columns]) -> Iterator[Rows]:
        names = self._reading.names
        try:
            with path.open("rb") as file:
                start = file.peek()[: kinds.START]
                is_pcd = kinds.is_pcd(start) or path.suffix.lower() == ".pcd"
                is_flat = path.suffix.lower() == ".bin"
                if not (is_flat and names):
                    kinds.refuse_foreign(start)
                if not (is_pcd or is_flat) and kinds.encoding(start):
                    yield from read_text(file, choose, CLOCKS, names, {"sensor": self.sensors})
                    return
                if len(data := file.read(LARGEST_FILE + 1)) > LARGEST_FILE:
                    raise InputError(
                        f"this seems to be binary data, and at over {LARGEST_FILE >> 20} MB is no "
                        f"single scan: save a file for each; {kinds.READABLE}"
                    )
                self.format = "PCD" if is_pcd else "float32"
                if is_pcd:
                    yield self._numbered(read_pcd(data, choose, LARGEST_FILE, names))
                else:
                    yield self._numbered(read_flat(data, choose, names))
        except Unnamed as error:
            raise InputError(f"{path}: {error.with_flag()}") from None
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def _numbered(self, rows: Rows) -> Rows:
        """Binary `rows` with their sensors numbered, as those of text are."""
        if "sensor" in (rows.dtype.names or ()):
            values, index = np.unique(rows["sensor"], return_inverse=True)
            numbers = [self._sensor(label(str(value))) for value in values]
            rows["sensor"] = np.take(numbers, index)
        return rows

    def _sensor(self, name: str) -> int:
        return self.sensors.setdefault(name, len(self.sensors))

    def _choose(self, names: Sequence[str]) -> Columns:
        """With one kind of clock: frame numbers if there is a rate or no time."""
        columns = self._by_names(tuple(names))
        unused = TIMES if self._reading.rate and "frame" in columns else ()
        if not unused and columns.keys() & TIMES:
            unused = ("frame",)
        self.names, self.columns = names, {q: c for q, c in columns.items() if q not in unused}
        return self.columns

    def _choose_timed(self, names: Sequence[str]) -> Columns:
        columns = self._choose(names)
        if "frame" in columns and not self._reading.rate:
            raise InputError(
                f"numbers its scans in '{columns['frame'].name}': add their rate, as in --rate 10"
            )
        if "frame" not in columns and self._reading.rate:
            raise Missing("has no frame number for --rate: name one with --columns frame=NAME", 9)
        if not columns.keys() & CLOCKS:
            raise Missing(
                "has no column 't': name one with --columns t=NAME or frame=NAME, "
                "or if this is one scan of many, give the folder that holds them",
                len(columns),
            )
        return columns

    def _folder(self) -> Iterator[Rows]:
        files = scan_files(self._path, self._warn)
        filled = [file for file in files if file.path.stat().st_size]
        if not filled:
            raise InputError(f"{self._path} holds only empty files: give a recording")
        self._scan(filled[0].path)
        own, names = self.columns, self.names
        clock = self._clock_in_names(files, own)
        columns = {q: c for q, c in own.items() if not clock or q not in CLOCKS} | clock
        if "sensor" not in own and len({file.series for file in files}) > 1:
            columns["sensor"] = _FILE_NAME
        places: Counter[str] = Counter()
        for file, found in self._scans(files, filled[0].path):
            rows = np.full(max(len(found), 1), np.nan, row_type(tuple(columns)))
            for quantity, column in columns.items():
                if column.place >= 0:
                    rows[quantity] = found[quantity] if len(found) else np.nan
                elif quantity == "sensor":
                    rows[quantity] = self._sensor(file.series)
                else:
                    counted = quantity == "frame" and file.is_time
                    rows[quantity] = places[file.series] if counted else file.number
            places[file.series] += 1
            if len(found) or (clock and "sensor" not in own):
                yield rows
        self.names, self.columns = names, columns

    def _scans(self, files: Sequence[ScanFile], model: Path) -> Iterator[tuple[ScanFile, Rows]]:
        """Each file's rows, which must have the columns that were last read, from `model`."""
        meaning, repeats = _meaning(self.columns), 0
        last: dict[str, bytes] = {}  # by series
        for file in files:
            rows = self._scan(file.path) if file.path.stat().st_size else np.empty(0, row_type(()))
            if len(rows) and _meaning(self.columns) != meaning:
                raise InputError(f"{file.path} has other columns than {model.name}: remove one")
            # A logger that polls saves some scans twice. Only their own time tells that from a
            # still scene, and it is not the 0 of a scan's age.
            is_timed = len(rows) and any(rows[clock][0] for clock in meaning.keys() & CLOCKS)
            if is_timed and last.get(file.series) == rows.tobytes():
                repeats += 1
                continue
            last[file.series] = rows.tobytes()
            yield file, rows
        if repeats:
            self._warn(f"{self._path}: skipped files that repeat the one before, {repeats} in all")

    def _scan(self, path: Path) -> Rows:
        """The rows of a file that must hold one scan."""
        blocks: list[Rows] = []
        for rows in self._read(path, self._choose):
            if len(rows) or not blocks:
                blocks = [*filter(len, blocks), rows]
            for clock in self.columns.keys() & CLOCKS:
                if (rows[clock] != blocks[0][clock][:1]).any():
                    raise InputError(
                        f"{path} holds several scans, by '{self.columns[clock].name}': track each "
                        f"file alone with {self._path}/*, or ignore that with --columns {clock}="
                    )
        return np.concatenate(blocks)

    def _clock_in_names(self, files: Sequence[ScanFile], own: Columns) -> Columns:
        """The column that the files' names stand for, unless the files hold their own times."""
        if self._reading.rate:
            return {"frame": _FILE_NAME}
        timed, unit = bool(own.keys() & TIMES), self._reading.units.get("t", "")
        if not (timed and unit) and (unit or any(file.is_time for file in files)):
            return {"t": _FILE_NAME._replace(unit=unit)}
        if timed:
            return {}
        raise InputError(
            f"the files in {self._path} are numbered: add their rate, as in --rate 10, "
            "or --units t=ms if the numbers are times"
        )


def _meaning(columns: Columns) -> dict[str, str]:
    return {quantity: column.unit for quantity, column in columns.items()}
