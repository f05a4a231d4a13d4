"""One scan in, trajectories out. The node, the command line and `Tracker` all enter here."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gtphd_ros.arrays import Cells, Floats, Ints
from gtphd_ros.filter.partitions import Partitions
from gtphd_ros.filter.recursion import Recursion
from gtphd_ros.parameters import Config
from gtphd_ros.radar.calibration.radars import Radars
from gtphd_ros.radar.calibration.spurious import drop_spurious
from gtphd_ros.radar.occupancy import Occupancy
from gtphd_ros.radar.prepared_scan import PreparedScan
from gtphd_ros.radar.raw_scan import RawScan
from gtphd_ros.radar.rig import Rig
from gtphd_ros.road.labels import label
from gtphd_ros.road.model import Road
from gtphd_ros.road.users import RoadUsers
from gtphd_ros.trajectory import Tracks

# Is shown each scan once it is taken in, and which of the rows that were sent it has, if not all.
Watcher = Callable[[RoadUsers, PreparedScan, Partitions, Ints | None], None]


class Engine:
    """The radars, the filter and the road users, and the order in which they take a scan.

    `radar.flip_doppler` holds only if the scans come straight `from_driver`.
    """

    scan: RawScan  # the last, as calibration has corrected it
    watcher: Watcher | None = None

    def __init__(self, config: Config, from_driver: bool = True) -> None:
        self.config, self._from_driver = config, from_driver
        self._ids = itertools.count(1)
        self.reset()

    def reset(self) -> None:
        """Forget all tracks, and all that was learnt. Ids are never used again."""
        self.radars = Radars(self.config)
        self.restart()

    def restart(self) -> None:
        """Forget all tracks, but not how each radar is calibrated."""
        self.radars.start_over()
        self._occupancy = Occupancy()
        self.rig = Rig(self.config)
        self.filter = Recursion(self.config)
        self.road = Road(self.config, self.filter, self.rig.ground, self._ids)

    def reconfigure(self, config: Config) -> None:
        """Take up the parameters that are marked live."""
        self.config = self.filter.config = self.road.config = config

    def process(self, raw: RawScan) -> Tracks:
        """Take in one scan, no older than the last, and give the targets as known after it."""
        self.scan = self.radars.mend(raw, self.rig.velocity, self._from_driver)
        tracks = self._track(self.scan)
        if self.rig.rows is None:
            return tracks
        labels = np.zeros(raw.sent or len(raw.points), int)
        labels[self.rig.rows] = tracks.labels
        return replace(tracks, labels=labels)

    def _track(self, raw: RawScan) -> Tracks:
        rig, road, recursion = self.rig, self.road, self.filter
        if raw.spurious:
            drop_spurious(recursion.mixture, raw, rig.odometer.state)
        radar, scan = rig.place(raw)
        road.before_prediction(scan)
        recursion.predict(scan.t)
        radar.observe(scan, recursion.mixture)
        selection = road.before_update(scan)
        partitions = recursion.update(scan, selection, road.births.intensity)
        road.after_update(scan, partitions)
        radar.chart(scan, self._occupancy)
        radar.learn(scan)
        tracks = road.report()
        tracks = replace(tracks, labels=label(road.users, scan, partitions, tracks.id))
        if self.watcher:
            self.watcher(road.users, scan, partitions, rig.rows)
        most = self.config.filter.max_components
        if len(tracks) > most / 2 and len(recursion.mixture) >= most:
            rig.say_once(
                f"{most} components cannot hold so many tracks, so the least likely are dropped: "
                "raise filter.max_components"
            )
        return rig.odometer.relative(tracks)

    def static_map(self, corner: Floats, n: int) -> Cells:
        """(n, n) cells from the (4, 4) pose `corner`. They fill from the first call on."""
        x, y = corner[:2, 3] + self.rig.odometer.state[:2]
        return self._occupancy.read(x, y, math.atan2(corner[1, 0], corner[0, 0]), n)
