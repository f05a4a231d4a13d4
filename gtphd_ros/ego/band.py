"""The band of heights above the ground in which a radar's returns are tracked."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.ego.ground import Ground
from gtphd_ros.parameters import Radar
from gtphd_ros.radar.raw_scan import RawScan

OUTSIDE = "outside the height band"
_ON_A_VEHICLE = 3.0  # m/s from which a radar is level and low, unlike one on a pole or in a hand
_USUAL_HEIGHT = 1.0  # m, of such a radar, and 1 sigma of that
_KNOWN = 0.4  # m, 1 sigma, of the ground's height where TF or a setting gives it


class HeightBand:
    """One radar's. It applies once it is known roughly how high the radar is."""

    def __init__(self, settings: Radar) -> None:
        self._settings = settings
        self._ground: Ground | None = None
        self._is_mounted = False

    @property
    def pitch(self) -> tuple[float, float] | None:
        """The mean and sigma of the rad by which the radar looks above its mount, if it has one."""
        return self._ground.pitch if self._ground and self._is_mounted else None

    @property
    def mount_height(self) -> float:
        """The m above the ground of a radar with no mount, or 0 if that is not known."""
        if self._ground and not (self._is_mounted or self._settings.mount_height):
            level, sigma = self._ground.level
            return max(round(_USUAL_HEIGHT - level, 1), _KNOWN / 2) if 2 * sigma < _KNOWN else 0.0
        return self._settings.mount_height

    def cut(self, scan: RawScan, speed: float, dropped: dict[str, int]) -> RawScan:
        """Doubt the returns outside, and drop and count those that noise cannot explain."""
        settings, points = self._settings, scan.points
        if not np.count_nonzero(points[:, 2]):  # The radar measures no elevation.
            return scan
        low, high, mounted = settings.min_height, settings.max_height, scan.mount is not None
        if scan.mount is not None:
            up, base, sigma = scan.mount[2, :3], scan.mount[2, 3], _KNOWN
        elif settings.mount_height:
            up, base, sigma = scan.pose[2, :3], settings.mount_height, _KNOWN
        elif (low, high) != (Radar.min_height, Radar.max_height):
            # As released: with nothing to say where the ground is, a band is the radar's own.
            inside = (low <= points[:, 2]) & (points[:, 2] <= high)
            return _weighed(scan, inside.astype(float), dropped)
        elif self._ground or (speed > _ON_A_VEHICLE and settings.calibrate and not settings.fixed):
            up, base, sigma = scan.pose[2, :3], _USUAL_HEIGHT, _USUAL_HEIGHT
        else:
            return scan
        if self._ground is None or mounted != self._is_mounted:
            self._ground, self._is_mounted = Ground(sigma, settings.pitch_offset), mounted
        weights = self._ground.update(scan.t, speed, points, up, base, low, high)
        return _weighed(replace(scan, heights=self._ground.heights), weights, dropped)


def _weighed(scan: RawScan, weights: Floats, dropped: dict[str, int]) -> RawScan:
    if weights.min() == 1:
        return scan
    scan = replace(scan, confidence=scan.confidence * weights)
    if lost := len(weights) - int(np.count_nonzero(weights)):
        dropped[OUTSIDE] = lost
    return scan.take(weights > 0) if lost else scan
