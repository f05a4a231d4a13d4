"""What the filter made of each scan of a recording, kept on disk until the recording has ended."""

from __future__ import annotations

from contextlib import ExitStack, closing
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gtphd_ros.arrays import Ints, Rows
from gtphd_ros.hindsight.recorder import MEASUREMENT, RETURN, SCAN, Recorder
from gtphd_ros.hindsight.store import Store

if TYPE_CHECKING:
    from gtphd_ros.engine import Engine
    from gtphd_ros.filter.partitions import Partitions
    from gtphd_ros.radar.prepared_scan import PreparedScan
    from gtphd_ros.road.users import RoadUsers
    from gtphd_ros.stream.step import RadarId
    from gtphd_ros.trajectory import Tracks

# Of each step: its radar, the rows that this sent, and the tracking frame as the filter has it.
STEP = np.dtype(
    [("radar", int), ("sent", int), ("angle", float), ("shift", complex), ("velocity", complex)]
)
_RETURNS = 4096  # that are read at a time


class Logged(NamedTuple):
    """A track of the filter's, or a part of a long one."""

    track: int
    id: int  # under which it was reported, or 0
    epoch: int  # how often the tracks had started again
    start: int  # its rows in `Log.measurements`
    stop: int


class Log:
    """`add` each scan as soon as `engine` has had it, and then `finish`. Close it after use."""

    def __init__(self, engine: Engine) -> None:
        self._files = ExitStack()
        self.scans, self.steps = self.store(SCAN), self.store(STEP)
        self.returns, self.measurements = self.store(RETURN), self.store(MEASUREMENT)
        self.tracks: list[Logged] = []
        self.epochs: list[int] = []  # the first scan of each
        self.radars: dict[RadarId, int] = {}
        self._engine, self._recorder = engine, Recorder(self._keep)
        self._users: RoadUsers | None = None
        engine.watcher = self._note

    def store(self, dtype: np.dtype[np.void]) -> Store:
        """An empty one, which is closed with the log."""
        return self._files.enter_context(closing(Store(dtype)))

    def add(self, tracks: Tracks, radar: RadarId = ("", ""), riding: bool = False) -> None:
        """With `riding`, the tracking frame moves with the radar."""
        users, scan, partitions, rows = self._latest
        if users is not self._users:
            self._recorder.end_tracks()
            self._users = users
            self.epochs.append(len(self.scans))
        stored, returns = self._recorder.add(users, scan, partitions, rows)
        self.scans.append(stored)
        self.returns.append(returns)
        motion = self._engine.radars.estimator
        angle, shift = motion.frame() if motion.shifted else (0.0, 0j)
        velocity = complex(*self._engine.velocity[:2]) * riding
        number = self.radars.setdefault(radar, len(self.radars))
        row = number, len(tracks.labels), angle, shift, velocity
        self.steps.append(np.array([row], STEP))

    def finish(self) -> None:
        self._recorder.end_tracks()
        self.epochs.append(len(self.scans))

    def close(self) -> None:
        self._files.close()

    def returns_of(self, scans: Rows) -> Rows:
        """The returns of some scans in a row."""
        return self.returns.read(scans["first"][0], scans["first"][-1] + scans["count"][-1])

    def assign(self, places: Ints, track: int) -> None:
        """Give a track the returns at those places in the recording, which are in order."""
        for block in np.unique(places // _RETURNS):
            near = places[places // _RETURNS == block]
            returns = self.returns.read(near[0], near[-1] + 1)
            returns["track"][near - near[0]] = track
            self.returns.replace(near[0], returns)

    def _note(
        self, users: RoadUsers, scan: PreparedScan, partitions: Partitions | None, rows: Ints | None
    ) -> None:
        self._latest = users, scan, partitions, rows

    def _keep(self, track: int, id_: int, measurements: Rows) -> None:
        start = self.measurements.append(measurements)
        self.tracks.append(Logged(track, id_, len(self.epochs) - 1, start, len(self.measurements)))
