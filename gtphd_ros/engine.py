"""One scan in, trajectories out. The node, the command line and `Tracker` all enter here."""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gtphd_ros.arrays import Cells, Floats, Ints, Rows
from gtphd_ros.ego.frame import GivenFrame, level_motion
from gtphd_ros.filter.partitions import Partitions
from gtphd_ros.filter.recursion import Recursion
from gtphd_ros.parameters import Config
from gtphd_ros.radar.calibration.radars import Corrected, Radars
from gtphd_ros.radar.prepared_scan import PreparedScan
from gtphd_ros.radar.raw_scan import MOST_RADARS, RawScan
from gtphd_ros.radar.rig import Rig
from gtphd_ros.road.labels import label
from gtphd_ros.road.model import Road
from gtphd_ros.road.users import RoadUsers
from gtphd_ros.scenery.elevations import elevations
from gtphd_ros.scenery.inventory import OBJECT, Inventory
from gtphd_ros.scenery.occupancy import Occupancy
from gtphd_ros.trajectory import Tracks

# Is shown each scan with its partitions, if it was used, and the rows as sent that it has.
Watcher = Callable[[RoadUsers, PreparedScan, Partitions | None, Ints | None], None]

_REPLAYED = 1.5  # s of scans that are tracked again once their Doppler is understood


class Engine:
    """The radars, the filter and the road users, and the order in which they take a scan.

    `radar.flip_doppler` holds only if the scans come straight `from_driver`.
    """

    # Of the last scan, in the frame that its pose was given in:
    corrected: Corrected
    pose: Floats  # (4, 4) of its radar, as given or else as reckoned

    watcher: Watcher | None = None

    def __init__(self, config: Config, from_driver: bool = True) -> None:
        self.config, self._from_driver = config, from_driver
        self._ids, self._object_ids = itertools.count(1), itertools.count(1)
        self._inventory: Inventory | None = None
        self.reset()

    def reset(self) -> None:
        """Forget all tracks, and all that was learnt. Ids are never used again."""
        self.radars = Radars(self.config, self._from_driver)
        self.restart()

    def restart(self) -> None:
        """Forget all tracks, but not how each radar is calibrated."""
        self.radars.start_over()
        self.t = -math.inf
        self.velocity = np.zeros(3)  # of the last scan's radar, over the ground
        self._frame = GivenFrame(self.radars.estimator)
        self._recent: deque[RawScan] = deque(maxlen=2 * MOST_RADARS)
        self._reporting = self._rides = self.degraded = False
        self._occupancy = Occupancy()
        if self._inventory:
            self._inventory = Inventory(self.config.vehicle, self._object_ids)
        self.rig = Rig(self.config)
        self.filter = Recursion(self.config)
        self.road = Road(self.config, self.filter, self.rig.ground, self._ids)

    def reconfigure(self, config: Config) -> None:
        """Take up the parameters that are marked live."""
        self.config = self.filter.config = self.road.config = config

    @property
    def keeps_objects(self) -> bool:
        return self._inventory is not None

    def keep_objects(self, wanted: bool) -> None:
        """Begin or cease to follow the objects, which changes no track."""
        if not wanted:
            self._inventory = None
        elif not self._inventory:
            self._inventory = Inventory(self.config.vehicle, self._object_ids)

    def process(self, raw: RawScan) -> Tracks:
        """Take in one scan, no older than the last, and give the targets as known after it."""
        recent, corrected = self._recent, self.radars.correct(raw)
        while recent and raw.t - recent[0].t > _REPLAYED:
            recent.popleft()
        if corrected.revised:
            self.rig.forget(raw)
            # With no odometry, every track's velocity has rested on the Doppler that was misread.
            if not raw.reckoned and (raw.velocity is None or not self._reporting):
                self.restart()
                for earlier in recent:
                    self._step(earlier, self.radars.correct(earlier, learn=False))
                corrected = self.radars.correct(raw, learn=False)
        self._recent.append(raw)
        return self._step(raw, corrected)

    def _step(self, raw: RawScan, corrected: Corrected) -> Tracks:
        estimator, scan, velocity = self.radars.estimator, corrected.scan, corrected.velocity
        self.t, self.corrected, self.pose, self.velocity = scan.t, corrected, raw.pose, velocity
        self._rides = rides = scan.velocity is None and not scan.reckoned
        self.degraded = raw.reckoned or estimator.contradicted or not corrected.informative
        if estimator.shifted or scan.reckoned:
            inward = level_motion(*(estimator.drift() if scan.reckoned else estimator.frame()))
            scan, velocity = replace(scan, pose=inward @ scan.pose), inward[:3, :3] @ velocity
        if scan.reckoned:
            outward = np.linalg.inv(level_motion(*estimator.frame()))
            self.pose, self.velocity = outward @ inward @ raw.pose, outward[:3, :3] @ velocity
        tracks = self._track(scan, velocity, corrected.informative, raw.sent or len(raw.points))
        self._reporting = len(tracks) > 0
        if rides:
            return self._frame.riding(tracks, scan.t, velocity)
        return self._frame.grounded(tracks, scan.reckoned)

    def _track(self, raw: RawScan, velocity: Floats, informative: bool, sent: int) -> Tracks:
        road, recursion, labels = self.road, self.filter, np.zeros(sent, int)
        if not informative:
            raw = raw.take(np.zeros(len(raw.points), bool))
        radar, scan = self.rig.place(raw, velocity, self.radars.estimator.variance)
        road.before_prediction(scan)
        recursion.predict(scan.t)
        if informative:
            radar.observe(scan, recursion.mixture)
            selection = road.before_update(scan)
            partitions = recursion.update(scan, selection, road.births.intensity)
            road.after_update(scan, partitions)
            if view := radar.view:
                self._occupancy.learn(scan, view)
            radar.learn(scan)
            tracks = road.report()
            taken = label(road.users, scan, partitions, tracks.id)
            labels[slice(None) if raw.rows is None else raw.rows] = taken
        else:
            tracks, partitions, taken, view = road.coast(scan), None, labels[:0], None
        if self.watcher:
            self.watcher(road.users, scan, partitions, raw.rows)
        if self._inventory:
            heights = elevations(raw), raw.pose[2, 3], radar.settings.max_height
            turn_rate = self.radars.estimator.turn_rate
            self._inventory.update(road.users, scan, tracks, taken, view, *heights, turn_rate)
        most = self.config.filter.max_components
        if len(tracks) > most / 2 and len(recursion.mixture) >= most:
            self.radars.findings.mention(
                f"{most} components cannot hold so many tracks, so the least likely are dropped: "
                "raise filter.max_components"
            )
        return replace(tracks, labels=labels)

    def objects(self, of_tracks: bool = False) -> Rows:
        """(n,) records after the last scan, in the frame of its tracks, if they are kept.

        Those `of_tracks` are one for each track, and none for what stands.
        """
        if not self._inventory:
            return np.zeros(0, OBJECT)
        place = self._frame.place(self.velocity if self._rides else None)
        objects = self._inventory.read(*place, of_tracks)
        return objects if self._rides else self._frame.doubted(objects)

    def static_map(self, corner: Floats, n: int) -> Cells:
        """(n, n) cells from the (4, 4) pose `corner`. They fill from the first call on."""
        corner = level_motion(*self.radars.estimator.frame()) @ corner
        x, y = corner[:2, 3]
        return self._occupancy.read(x, y, math.atan2(corner[1, 0], corner[0, 0]), n)
