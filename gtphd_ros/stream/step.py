"""A scan on its way to the tracker, and the step that it becomes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gtphd_ros.arrays import Cells, Floats, Ints, Rows
from gtphd_ros.radar.calibration.encoding import wrapped
from gtphd_ros.scenery.inventory import OBJECT
from gtphd_ros.stream.cloud import Returns
from gtphd_ros.trajectory import Tracks

SECOND = 1_000_000_000  # Times in this package are integer nanoseconds.
RadarId = tuple[str, str]  # topic and frame, as some drivers put several radars on one topic


@dataclass(eq=False, slots=True)
class Arrival:
    """One message's returns, in the radar's frame, and when they came."""

    topic: str
    frame: str
    stamp: int  # as the header has it
    received: int
    returns: Returns
    time: int = 0  # on the clock that all radars and transforms share
    lap: int = 0  # how often that clock has gone back
    radar: RadarId = field(init=False)

    def __post_init__(self) -> None:
        self.radar = self.topic, self.frame


@dataclass(frozen=True, eq=False)
class Step:
    """One scan and the tracks after it, in the tracking frame."""

    stamp: int  # ns, the time used
    topic: str
    radar_frame_id: str
    frame_id: str  # the tracking frame
    riding: bool  # that frame rides with the radar, so velocities are not over the ground
    tracks: Tracks
    pose: Floats  # (4, 4) from the radar's frame
    seconds: float  # what the step cost
    restarted: bool  # all tracks were ended just before it
    returns: Returns  # as tracked, in the radar's frame
    radar_velocity: Floats  # (3,)
    mount: Floats | None = None  # (4, 4) from the radar's frame to the vehicle's, if known
    reckoned: bool = False  # odometry has stopped, and the pose comes from Doppler
    degraded: bool = False  # odometry has stopped or is contradicted, or a radar is blind or silent
    turn_rate: float = 0.0  # rad/s of the vehicle
    occupancy: Callable[[Floats, int], Cells] | None = None  # the static map, until the next step
    read_objects: Callable[[bool], Rows] = lambda _: np.zeros(0, OBJECT)  # `Engine.objects`

    @property
    def vehicle_pose(self) -> Floats:
        """(4, 4) from the vehicle's frame, or with no mount from the radar's."""
        return self.pose if self.mount is None else self.pose @ np.linalg.inv(self.mount)

    @property
    def vehicle_velocity(self) -> Floats:
        """(3,) of that frame's origin, over the ground."""
        x, y = self.pose[:2, 3] - self.vehicle_pose[:2, 3]
        return self.radar_velocity - self.turn_rate * np.array([-y, x, 0])

    @property
    def frame_velocity(self) -> Floats:
        """(3,) of the tracking frame, over the ground."""
        return self.radar_velocity if self.riding else np.zeros(3)

    @cached_property
    def objects(self) -> Rows:
        """(m,) records of all objects. Ask before the next step, of a pipeline that keeps them."""
        return self.read_objects(False)

    @property
    def labels(self) -> Ints:
        """(n,) the id of the track that took each of `returns`, or 0."""
        rows = self.returns.rows
        return self.tracks.labels if rows is None else self.tracks.labels[rows]

    @cached_property
    def points(self) -> Floats:
        """(n, 3) positions of the returns."""
        return self.returns.points @ self.pose[:3, :3].T + self.pose[:3, 3]

    @cached_property
    def doppler(self) -> Floats | None:
        """(n,) their range rates with the radar's own motion removed."""
        points, doppler = self.returns.points, self.returns.doppler
        if doppler is None:
            return None
        own = self.radar_velocity @ self.pose[:3, :3]
        rates = doppler + points @ own / np.linalg.norm(points, axis=1)
        return wrapped(rates, 2 * self.returns.encoding.limit)
