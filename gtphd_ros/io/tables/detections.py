"""A table of detections, as scans in SI units."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gtphd_ros.arrays import Rows
from gtphd_ros.errors import InputError
from gtphd_ros.io import units
from gtphd_ros.io.names import Names
from gtphd_ros.io.quantities import EGO
from gtphd_ros.io.reading import Reading
from gtphd_ros.io.scales import largest_of, scales
from gtphd_ros.io.tables import times
from gtphd_ros.io.tables.files import Files
from gtphd_ros.io.tables.index import SCAN, index_scans
from gtphd_ros.io.tables.spool import Spool
from gtphd_ros.parameters import Config
from gtphd_ros.radar.raw_scan import MOST_RADARS

MOST_ROWS = 2_000_000  # in one scan, which is held in memory
_FEW_RETURNS = 5  # A radar that usually sees more than this hardly ever sees nothing.
_VAGUE = ("speed", "velocity", "v")  # These may as well be the vehicle's.


class Detections:
    """The scans of a file, or of a folder with a file for each, kept in an empty `spool`.

    A row with no position marks a scan that saw nothing. Most files just have no rows for such a
    scan, and leaving it out would make stray returns look like a steady target. So a gap in a
    regular series of sparse scans is filled with empty ones, for up to `source_timeout`.
    Among dense scans a gap is more likely a dropout, across which tracks are only predicted.
    """

    def __init__(self, path: Path, config: Config, reading: Reading, spool: Spool) -> None:
        self.warnings: list[str] = []
        self._path, self._spool = path, spool
        files = Files(path, reading, config.radar.doppler_field, self.warnings.append)
        for rows in files.blocks():
            spool.add(rows)
        if not len(spool):
            raise InputError(f"{path} has no rows: give a file with detections")
        self.format, self.names, self.columns = files.format, files.names, dict(files.columns)
        self.sensors = list(files.sensors) or [""]  # by number
        try:
            self.scans = self._index(reading)
            self._scales = scales(self.columns, self._largest, self._warn)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        if "doppler" in self.columns and "doppler" not in reading.columns:
            self._check_doppler()
        if not self.columns.keys() & EGO:  # A scan that is made up has no pose.
            self._fill_gaps(config.source_timeout)

    def __iter__(self) -> Iterator[tuple[float, str, Rows]]:
        """Each scan's time, sensor and rows, in order of time."""
        for scan in self.scans:
            t, sensor, start, count, _ = scan.item()
            rows = self._spool.read(start, count)
            for quantity, scale in self._scales.items():
                rows[quantity] *= scale
            yield t, self.sensors[sensor], rows

    def of(self, sensor: str) -> Rows:
        """The `scans` of one sensor."""
        return self.scans[self.scans["sensor"] == self.sensors.index(sensor)]

    def _warn(self, text: str) -> None:
        self.warnings.append(f"{self._path}: {text}")

    def _largest(self, quantity: str) -> float:
        return max(largest_of(rows, quantity) for rows in self._spool.blocks())

    def _index(self, reading: Reading) -> Rows:
        if len(self.sensors) > MOST_RADARS:
            raise InputError(
                f"by {self.columns['sensor'].name} it has over {MOST_RADARS} radars, such as "
                f"'{self.sensors[0]}' and '{self.sensors[1]}': see --columns sensor="
            )
        clock, unit = times.row_clock(self.columns, self._spool, reading.rate)
        self.scans, went_back = scans, _ = index_scans(self._spool, clock)
        if went_back and "frame" in self.columns and len(self.sensors) == 1:
            self._warn(
                "its frame numbers are out of order, and the rows of one number are one scan: "
                "if the count starts again, split the file there"
            )
        if scans["rows"].max() > MOST_ROWS:
            raise InputError(f"one scan has over {MOST_ROWS:,} rows: give each scan its own time")
        if len(scans) == 1 and self._path.is_dir() and self.columns.get("t", (-1,))[0] >= 0:
            raise InputError("all of its files hold the same time: add their rate, as in --rate 10")
        largest = float(abs(scans["t"]).max())
        if unit is None:
            steps = np.concatenate([np.diff(self.of(sensor)["t"]) for sensor in self.sensors])
            unit = units.guess_time(
                largest, times.median(steps) if len(steps) else None, self._warn
            )
        if not largest * unit < units.LATEST:
            raise InputError(f"t reaches {largest:.0f}: give its unit with --units t=ms, us or ns")
        scans["t"] = times.in_seconds(scans["t"], unit)
        hurried = scans["t"][-1] - scans["t"][0] < 0.01 * len(scans)
        if len(scans) > 100 and len(scans) == len(self._spool) and hurried:
            self._warn(
                "each row has its own t: give the rows of one scan the same t, "
                "or number the scans and add --rate"
            )
        return scans

    def _check_doppler(self) -> None:
        """Give up a vaguely named column that never differs between the returns of a scan."""
        name = self.columns["doppler"].name
        if not Names([name]).first(_VAGUE, units.SPEED):
            return
        crowded = self.scans[self.scans["returns"] > 2]
        moving = 0
        for scan in crowded:
            speeds = self._spool.read(scan["start"], scan["rows"])["doppler"]
            if (speeds != speeds[0]).any():
                return
            moving += bool(speeds[0])
        if moving > _FEW_RETURNS:
            raise InputError(
                f"{self._path}: '{name}' is the same for all returns of a scan, unlike Doppler: "
                f"say what it is with --columns ego_speed={name}, doppler={name} or doppler="
            )

    def _fill_gaps(self, longest: float) -> None:
        added = []
        for number, sensor in enumerate(self.sensors):
            own = self.of(sensor)
            has_marks = not len(own) or (own["returns"] < own["rows"]).any()
            if not has_marks and times.median(own["returns"]) <= _FEW_RETURNS:
                added += [(t, number, 0, 0, 0) for t in times.missing_times(own["t"], longest)]
        if added:
            self.scans = np.sort(np.append(self.scans, np.array(added, SCAN)), order="t")
            self.warnings.append(
                f"took the gaps in {self._path} for {len(added)} scans that saw nothing"
            )
