"""Messages in, steps of the tracker out.

    cloud → decode → Timeline (time) → Backlog (order) → Vehicle (pose) → Intake → Engine

Messages are duck-typed, so that those of rclpy and of rosbags both serve. `received` and `now` are
integer nanoseconds: the wall clock live, and bag time offline. They decide only how long to wait;
what is done with a scan depends on stamps alone, wherever those can serve.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from time import perf_counter
from typing import Any

import numpy as np

from gtphd_ros.engine import Engine
from gtphd_ros.errors import InputError
from gtphd_ros.parameters import Config
from gtphd_ros.radar.raw_scan import MOST_RADARS
from gtphd_ros.stream.backlog import Backlog
from gtphd_ros.stream.cloud import RowScan, decode
from gtphd_ros.stream.health import Health
from gtphd_ros.stream.intake import Intake, raw_scan
from gtphd_ros.stream.step import SECOND, Arrival, RadarId, Step
from gtphd_ros.stream.timeline import Timeline
from gtphd_ros.stream.transforms import frame_name, stamp_of
from gtphd_ros.stream.vehicle import Placement, Vehicle
from gtphd_ros.stream.waiting import SKEW

_AS_GIVEN = Placement("sensor", np.eye(4), None, None, False)


class Pipeline:
    """Tracks what radars, TF and odometry send. It never blocks, and bad content never raises."""

    def __init__(self, config: Config, live: bool = False) -> None:
        """If `live`, old scans are skipped when the filter falls behind."""
        self.health = Health(config)
        self._config, self._live = config, live
        self._engine = Engine(config)
        self.radars = self.health.radars = self._engine.radars
        self.radars.say = self.health.say
        self._vehicle = Vehicle(config, self.health)
        self._backlog = Backlog(self.health)
        self._timeline = Timeline(
            config.input.stamps, self.health, self._vehicle.beat, self._backlog.push
        )
        self._intakes: dict[RadarId, Intake] = {}
        self._last: Step | None = None  # since tracks were last ended
        self._lap = self._time = 0  # of the last scan whose turn came
        self._interval = math.inf  # between the last two steps
        self._heard = 0  # when the last scan came
        self._stepped: int | None = None  # the same as of the last step, until that has expired
        self._blocked = 0  # when scans last had to wait for something other than the filter

    def add_cloud(self, topic: str, message: Any, received: int) -> None:
        """Take in a PointCloud2 or RadarScan."""
        frame = frame_name(message.header.frame_id) or frame_name(topic)
        intake = self._hear((topic, frame), received)
        try:
            returns = decode(message, intake.settings)
        except InputError as error:
            self.health.drop((topic, frame), "unreadable", f"skipped a scan because {error}")
            return
        intake.thin(returns)
        scan = Arrival(topic, frame, stamp_of(message.header), received, returns)
        if intake.is_repeat(scan):
            text = "its scans repeat the one before: check that the driver has not frozen"
            self.health.drop(scan.radar, "repeated", text, routine=True)
            self.health.tell(f"{topic}: skipping scans that repeat the one before")
            return
        self._timeline.add(scan)

    def add_returns(self, topic: str, scan: RowScan, received: int) -> None:
        """Take in a scan from a table, whose stamp needs no checking. It may have no frame."""
        frame, time = frame_name(scan.header.frame_id), stamp_of(scan.header)
        intake = self._hear((topic, frame), received)
        returns = decode(scan, intake.settings)
        intake.thin(returns)
        self._backlog.push(Arrival(topic, frame, time, received, returns, time))

    def _hear(self, radar: RadarId, received: int) -> Intake:
        self.health.heard(radar, received)
        self._heard = received
        return self._intake(radar)

    def _intake(self, radar: RadarId) -> Intake:
        if radar not in self._intakes:
            if len(self._intakes) >= MOST_RADARS:
                del self._intakes[next(iter(self._intakes))]
            self._intakes[radar] = Intake(radar[0], self._config, self.health)
        return self._intakes[radar]

    def add_transforms(self, message: Any, received: int, static: bool = False) -> None:
        """Take in a TFMessage."""
        self.health.now = received
        self._vehicle.add_transforms(message, received, static)

    def add_odometry(self, message: Any, received: int) -> None:
        """Take in a nav_msgs/Odometry."""
        self._vehicle.add_odometry(message, received)

    def forget_odometry(self) -> None:
        """Forget the odometry so far, which was not the vehicle's own."""
        if self._vehicle.forget_odometry():
            self._end_tracks()

    @property
    def is_waiting(self) -> bool:
        """Whether a scan waits for its transform or its turn."""
        return self._backlog.first() is not None

    def process(self, now: int, speed: float = 1.0, since: float = 0.0) -> Iterator[Step]:
        """Track each scan that is ready, in order. The caller may stop after any step.

        `now` was `since` seconds ago, and runs `speed` times as fast as the wall.
        """
        began = perf_counter() - since
        self.health.watch(now)
        self._timeline.advance(now)
        while scan := self._next():
            current = now + int((perf_counter() - began) * speed * SECOND)
            if self._must_wait(scan, now):
                self._blocked = current
                return
            self._backlog.pop()
            if not self.health.scans:
                self._blocked = current  # Start-up is no fault of the filter's.
            behind = (current - max(scan.received, self._blocked)) / speed / SECOND
            if self._live and self._skips(scan, behind):
                continue
            if step := self._track(scan, (current - scan.received) / speed / SECOND):
                yield step

    def finish(self) -> Iterator[Step]:
        """Track all that is left, when no more will come."""
        self._timeline.advance(None)
        while self._next():
            if step := self._track(self._backlog.pop(), 0.0):
                yield step

    def expired(self, now: int) -> bool:
        """True, once, when steps have stopped and no track should be shown any more.

        The filter keeps its state, so a paused bag resumes as if it had never stopped. After a
        real outage, the gap in the stamps ends the tracks.
        """
        if self._stepped is None or now - self._stepped <= self._config.source_timeout * SECOND:
            return False
        self._stepped = None
        return True

    def reset(self) -> None:
        """End all tracks and drop the waiting scans. Clocks, frames and radars stay known."""
        for scan in (*self._timeline.clear(), *self._backlog.clear()):
            self.health.discard(scan.radar, "reset")
        self._end_tracks()

    @property
    def engine(self) -> Engine:
        """As the last step has left it."""
        return self._engine

    def _end_tracks(self) -> None:
        self._engine.restart()
        self._last = None

    def keep_objects(self, wanted: bool) -> None:
        """Whether steps have objects from now on. They cost nothing until then."""
        self._engine.keep_objects(wanted)

    def reconfigure(self, config: Config) -> None:
        """Take up the parameters that may change while running."""
        self._config = self.health.config = config
        self._vehicle.reconfigure(config)
        self._engine.reconfigure(config)

    def _next(self) -> Arrival | None:
        """The earliest scan. If it begins a lap, the last one is forgotten before it waits."""
        scan = self._backlog.first()
        if scan is None:
            return None
        if scan.lap > self._lap:
            self._vehicle.begin_lap(scan.time, self._time)
            if self._last:
                gap = (self._last.stamp - scan.time) / SECOND
                self._restart(f"time went back by {gap:.1f} s, as when a bag loops")
        self._lap, self._time = scan.lap, scan.time
        return scan

    def _must_wait(self, scan: Arrival, now: int) -> bool:
        backlog = self._backlog
        if self._timeline.withholds() or backlog.awaits(scan, now):
            limit = SKEW
        elif self._vehicle.awaits(scan, now):
            limit = int(self._config.transform_tolerance * SECOND)
        else:
            return False
        return not backlog.has_waited(scan, limit, now)

    def _skips(self, scan: Arrival, behind: float) -> bool:
        latency = behind + 2 * self.health.step_time()  # twice, as steps vary
        if latency <= self._config.input.max_latency or not self._backlog.is_superseded(scan):
            return False
        text = "input is faster than the filter, so old scans are skipped"
        cure = "lower the rate or 'input.max_points', or raise 'input.max_latency'"
        self.health.drop(scan.radar, "overload", f"{text}: {cure}", routine=True)
        self.health.warn("", "overload", f"{text}: {cure}")
        return True

    def _track(self, scan: Arrival, waited: float) -> Step | None:
        began = perf_counter()
        if not self._follow(scan):
            return None
        place = self._vehicle.place(scan) if scan.frame else _AS_GIVEN
        if place is None:
            return None
        if self._last and self._last.frame_id != place.frame:
            self._end_tracks()
        engine, intake, estimator = self._engine, self._intake(scan.radar), self.radars.estimator
        intake.prepare(scan, place)
        raw, reckoned = raw_scan(scan, place), estimator.reckons
        tracks = engine.process(raw)
        scan.returns.encoding = self.radars.encoding(*scan.radar)
        intake.adopt(scan, raw, engine.corrected)
        if place.jumped and not reckoned:
            text = f"the vehicle jumped in '{place.frame}', and the tracks with it"
            cure = "if this goes on, set 'odom_frame_id' to a frame in which it moves smoothly"
            self.health.warn("", "jump", f"{text}: {cure}")
        self._last = step = Step(
            stamp=scan.time,
            topic=scan.topic,
            radar_frame_id=scan.frame or place.frame,
            frame_id=place.frame,
            riding=place.velocity is None and not place.reckoned,
            tracks=tracks,
            pose=engine.pose,
            seconds=perf_counter() - began,
            restarted=self._last is None and self.health.scans > 0,
            returns=scan.returns,
            radar_velocity=engine.velocity,
            mount=place.mount,
            reckoned=place.reckoned,
            degraded=engine.degraded or self.health.lacks_a_radar(),
            turn_rate=estimator.turn_rate,
            occupancy=engine.static_map,
            read_objects=engine.objects,
        )
        self.health.tracked(scan.radar, step.seconds, waited + step.seconds)
        self._stepped = self._heard
        return step

    def _follow(self, scan: Arrival) -> bool:
        """End the tracks if time has broken since the last step. False if `scan` is too late."""
        if self._last is None:
            return True
        gap = (scan.time - self._last.stamp) / SECOND
        if gap < 0:
            text = f"dropped a scan {-gap:.2f} s older than another radar's"
            cure = "if this goes on, synchronise them or set 'input.stamps:=received'"
            self.health.drop(scan.radar, "late", f"{text}: {cure}")
            return False
        if gap > 0:
            if gap > max(self._config.source_timeout, 5 * self._interval):
                self._restart(f"no scan for {gap:.1f} s")
            self._interval = gap
        return True

    def _restart(self, cause: str) -> None:
        self.health.announce(f"{cause}: tracks start again")
        self._end_tracks()
