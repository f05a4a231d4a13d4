"""How a radar is mounted: its yaw and handedness against odometry, and its height without TF."""

from __future__ import annotations

import cmath
import math
from collections import deque
from collections.abc import Sequence
from statistics import median

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.radar.calibration.glance import Glance
from gtphd_ros.radar.calibration.pace import Pace
from gtphd_ros.radar.calibration.registration import register

_MATTERS = math.radians(1.5)  # less is within a good mount's tolerance, and the tracker's
_SURE = 4.0  # standard errors by which an angle must exceed a half of that
_FEWEST, _MOST = 5, 25  # scans whose median is an estimate
_BLATANT = 3  # scans that are enough if they agree, and each is far off

_STRAIGHT = 0.01  # rad/m of curvature, up to which a misplaced axle does not pass for a yaw
_BEND, _BEND_PAUSE = (
    0.04,
    0.4,
)  # rad between two scans, which a mirror doubles; s until the next try
_TELLING = math.radians(6)  # of a mirror's yaw, from which a true one is unlikely to match it
_MIRRORED = 4  # scans, since any one may be deceived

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


class Heading:
    """Where a radar looks, against the odometry, and whether its cloud is mirrored."""

    def __init__(self, yaw: float) -> None:
        self.yaw = Angle(yaw)  # by Doppler
        self.askew = Angle(0.0)  # by how the scenery passes, if that is far off the odometry
        self.at_bends = Pace(300, 60)
        self._in_bends = self._on_straights = 0  # scans for a mirror, less those against

    @property
    def is_mirrored(self) -> bool:
        """Whether enough scans have shown that."""
        return max(self._in_bends, self._on_straights) >= _MIRRORED

    @property
    def unturn(self) -> complex:
        """What brings the odometry's velocity to the axes that the returns are really on."""
        return cmath.rect(1, -self.yaw.value)

    def add_doppler(self, past: Sequence[Glance], fitted: complex) -> bool:
        """Take in the velocity that the last scan's Doppler gives. True to ask for more scans."""
        now, before = past[-1], past[max(len(past) - 2, 0)]
        curvature = abs(now.turn_since(before)) / (abs(now.origin - before.origin) + 1e-9)
        if not now.odometry or not fitted or curvature > _STRAIGHT or self._in_bends:
            return False
        self.askew = Angle(0.0)
        return self._add(self.yaw, now, cmath.phase(now.odometry / fitted))

    def add_passing(self, now: Glance, angle: float) -> bool:
        """Take in the angle by which the scenery passes off the odometry's course, likewise."""
        return self._add(self.askew, now, angle)

    def add_bend(self, past: Sequence[Glance]) -> None:
        """In a mirrored cloud the scenery turns as far as the odometry says, the other way."""
        now, earlier = past[-1], past[max(len(past) - 4, 0)]
        turn, shift = now.turn_since(earlier), now.origin - earlier.origin
        if abs(turn) < _BEND:
            self.at_bends.due = now.t + _BEND_PAUSE
            return
        motion = register(earlier, now, np.array([0, -2 * turn]), shift)
        if motion is None or not motion.clear:
            self.at_bends.due = now.t + (0 if self._in_bends else 3 * _BEND_PAUSE)
            return
        mirrored = abs(motion.turn + 2 * turn) < abs(turn) / 2
        self._in_bends = max(self._in_bends + (1 if mirrored else -1), 0)
        (self.at_bends.hurry if self._in_bends else self.at_bends.relax)(now.t)

    def _add(self, yaw: Angle, now: Glance, angle: float) -> bool:
        """A mirror passes for a yaw of twice the angle between the radar's axis and its course."""
        assert now.odometry
        mirror = cmath.phase((now.odometry / now.axis) ** 2)
        tolerance = (_MATTERS + 0.03 * abs(mirror)) * (2 if self._on_straights else 1)
        explains = abs(math.remainder(angle - mirror, math.tau)) < min(tolerance, abs(angle) / 2)
        if abs(mirror) > _TELLING:
            self._on_straights = max(self._on_straights + (1 if explains else -1), 0)
        return self._on_straights > 0 if explains else yaw.add(angle)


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
