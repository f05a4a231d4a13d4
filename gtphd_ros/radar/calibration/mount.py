"""How a radar is mounted: its yaw and handedness against odometry, and its height without TF."""

from __future__ import annotations

import math
from collections import deque
from statistics import median

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.radar.calibration.glance import Glance

_MATTERS = math.radians(1.5)  # less is within a good mount's tolerance, and the tracker's
_SURE = 4.0  # standard errors by which an angle must exceed a half of that
_FEWEST, _MOST = 5, 25  # scans whose median is an estimate
_BLATANT = 3  # scans that are enough if they agree, and each is far off

_NEAR = 30.0  # m within which a height is not blurred by the noise in elevation
_STEEP = 0.3  # rad of elevation, past which side lobes outnumber things
_BULK = 0.7  # share of near returns that come from things standing on the ground
_LOWEST = 0.3  # m, of a radar on a vehicle
_TILT = 0.03  # rad by which a radar without TF may look up or down unnoticed
_SAMPLE = 50  # returns are plenty for a median


class Angle:
    """An angle that each scan measures anew. `value` stays as it is until surely off."""

    def __init__(self, value: float) -> None:
        self.value = value
        self._given = value
        self._samples: deque[float] = deque(maxlen=_MOST)

    @property
    def estimate(self) -> float | None:
        """The median in rad, once there are scans enough."""
        return median(self._samples) if len(self._samples) >= _FEWEST else None

    @property
    def is_suspect(self) -> bool:
        """Whether the first few scans are so far off that every further one counts."""
        return 0 < len(self._samples) < _FEWEST and abs(self._samples[-1] - self.value) > _MATTERS

    def add(self, angle: float) -> bool:
        """Take in a scan's angle. True while more scans may well change the value."""
        self._samples.append(self.value + math.remainder(angle - self.value, math.tau))
        middle, n = median(self._samples), len(self._samples)
        error = 1.86 * median(abs(sample - middle) for sample in self._samples) / math.sqrt(n)
        off = abs(middle - self.value)
        if self.value != self._given and off < _MATTERS:
            # Once found, it only grows more exact, unless that shows it to be nothing.
            self.value = middle if abs(middle - self._given) > _MATTERS / 2 else self._given
            return n < _MOST / 2
        low, high = min(self._samples) - self.value, max(self._samples) - self.value
        blatant = n >= _BLATANT and high - low < _MATTERS < min(abs(low), abs(high)) / 1.5
        if blatant or (n >= _FEWEST and off > max(_MATTERS, _MATTERS / 2 + _SURE * error)):
            self.value = middle
        return off > _MATTERS


class Ground:
    """How high a level radar is, from where the bulk of its near returns begins."""

    def __init__(self) -> None:
        self.height = 0.0  # m; 0 until known
        self._samples: list[float] = []

    def add(self, glance: Glance) -> bool:
        """Take in a scan that was taken while driving. False if it tells nothing."""
        z = glance.offsets[:, 2]
        z = np.sort(z[(glance.ranges < _NEAR) & (abs(z) < _STEEP * glance.ranges)])
        if len(z) < 10 or z[0] == z[-1]:
            return False
        bulk = int(_BULK * len(z))
        self._samples.append(-float(z[(z[bulk:] - z[:-bulk]).argmin()]))
        if len(self._samples) == _FEWEST:
            self.height = max(round(median(self._samples), 1), _LOWEST)
        return True


def beyond_band(points: Floats, low: float, high: float) -> Floats:
    """(n,) by how many m returns are surely outside a band of z, whatever the radar's tilt."""
    level = np.hypot(points[:, 0], points[:, 1]) + 1e-9
    # Most far things stand on the road, so their elevation shows a hill or a tilted radar.
    far = (level > _NEAR).nonzero()[0]
    far = far[:: len(far) // _SAMPLE + 1]
    slope = np.sort(points[far, 2] / level[far])[len(far) // 2] if len(far) else 0.0
    slack = (_TILT + abs(slope)) * level
    return np.maximum(low - points[:, 2], points[:, 2] - high) - slack


def turned(pose: Floats, yaw: float) -> Floats:
    """The (4, 4) pose of a radar that looks `yaw` rad further left, from the same place."""
    cos, sin, pose = math.cos(yaw), math.sin(yaw), pose.copy()
    pose[:2, :3] = np.array([[cos, -sin], [sin, cos]]) @ pose[:2, :3]
    return pose
