"""Whether a radar still sees: scenery does not vanish, and noise does not repeat."""

from __future__ import annotations

import math

import numpy as np

from gtphd_ros.ego.scenery import Scenery
from gtphd_ros.radar.raw_scan import CREEP, RawScan

LASTING = 1.2  # s after which a fault is no coincidence
_MEMORY = 2.0  # s, of how much scenery a radar has had
_PLENTY = 8.0  # patches of it, which one person or one car does not fill
_REMNANT = 0.1  # share of its patches and of its reach that a covered radar may keep


class Coverage:
    """One radar's. A radar that sends only what moves has no scenery to lose."""

    def __init__(self) -> None:
        self.fault = ""  # "blind" or "frozen", once that has lasted
        # While standing and while driving, as some radars leave out what has no Doppler.
        self._usual: dict[bool, float] = {}
        self._driving = False
        self._reach = self._dark = 0.0  # m, and the s without sight less those with
        self._last: RawScan | None = None
        self._t = math.inf

    def is_frozen(self, scan: RawScan) -> bool:
        """Whether a scan repeats the last, which a still scene without noise cannot explain."""
        last, self._last, points = self._last, scan, scan.points
        if last is None or not len(points) or len(points) != len(last.points):
            return False
        if points.item(0) != last.points.item(0) or not np.array_equal(points, last.points):
            return False
        if scan.doppler is not None and last.doppler is not None and scan.doppler.any():
            return np.array_equal(scan.doppler, last.doppler)
        return self._usual.get(self._driving, 0) >= _PLENTY

    def sees(self, scan: RawScan, scenery: Scenery, frozen: bool) -> bool:
        """Take in a scan. False if its misses mean nothing."""
        dt, self._t = min(max(scan.t - self._t, 0.0), LASTING / 3), scan.t
        velocity, axis = scenery.velocity, complex(scan.pose.item(0), scan.pose.item(4))
        if not self._dark:
            self._driving = abs(velocity) > CREEP
        # Along the road there is always something. Beside it, scenery is soon past.
        along = (
            ((velocity * axis.conjugate()).real / abs(velocity or 1)) ** 2 if self._driving else 1
        )
        usual = self._usual.get(self._driving, _PLENTY * (self._driving and along > 0.5))
        patches, at_rest = scenery.beyond(max(_REMNANT * self._reach, 1.0))
        dark = frozen or (usual >= _PLENTY and patches < _REMNANT * usual)
        self._dark = min(max(self._dark + (dt if dark else -2 * dt), 0.0), LASTING)
        if self._dark in (0, LASTING):
            self.fault = "" if not dark else "frozen" if frozen else "blind"
        if not dark:
            at_rest = patches if scan.doppler is None else at_rest
            memory = _MEMORY * (_REMNANT + along**2 * (at_rest < usual))
            self._usual[self._driving] = usual + min(dt / memory, 1) * (at_rest - usual)
            self._reach += dt / _MEMORY * (scenery.reach - self._reach)
        return not dark
