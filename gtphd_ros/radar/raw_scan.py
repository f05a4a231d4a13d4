"""One scan by a radar, in its own frame."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from gtphd_ros.arrays import Bools, Floats, Ints

MOST_RADARS = 64  # a driver that names each scan's frame anew must not fill the memory
CREEP = 0.5  # m/s under which a radar's motion shows nothing in its scenery


@dataclass(eq=False)
class RawScan:
    """A scan as the engine takes it. A radar is known by its `radar` and `frame` together."""

    t: float
    radar: str
    points: Floats
    doppler: Floats | None
    rcs: Floats
    confidence: Floats
    pose: Floats
    velocity: Floats | None  # by the odometry; with none, the pose's frame rides with the radar
    doppler_period: float = 0.0  # m/s after which the range rate repeats; 0 if it never does
    doppler_noise: float = 0.0  # m/s, 1 sigma, as learnt; 0 leaves it to the settings
    frame: str = ""  # which tells apart radars that share a topic
    mount: Floats | None = None  # (4, 4) in the vehicle's frame, which lies on the ground
    reckoned: bool = False  # the odometry has stopped, so the pose is stale and gives the mount
    jumped: bool = False  # the pose does not follow from the last, though the vehicle's does
    rows: Ints | None = None  # (n,) which of the returns as sent these are; None if all
    sent: int = 0  # how many those were, if `rows` came with the scan
    heights: Floats | None = None  # (n, 2) m above the ground and its noise, 1 sigma, if known

    def take(self, kept: Bools) -> RawScan:
        """The scan with only some of its returns."""
        rows = kept.nonzero()[0]
        return replace(
            self,
            points=self.points.take(rows, axis=0),
            doppler=None if self.doppler is None else self.doppler[rows],
            rcs=self.rcs[rows],
            confidence=self.confidence[rows],
            heights=None if self.heights is None else self.heights[rows],
            rows=rows if self.rows is None else self.rows[rows],
        )

    def rays(self) -> Floats:
        """(n, 3) unit vectors to the returns, along the axes of the pose's frame."""
        ranges = np.linalg.norm(self.points, axis=1, keepdims=True)
        return self.points @ self.pose[:3, :3].T / (ranges + 1e-9)


def turned(pose: Floats, yaw: float) -> Floats:
    """The (4, 4) pose of a radar that looks `yaw` rad further left, from the same place."""
    cos, sin, pose = math.cos(yaw), math.sin(yaw), pose.copy()
    pose[:2, :3] = np.array([[cos, -sin], [sin, cos]]) @ pose[:2, :3]
    return pose
