"""How a driver turns a range rate into the number in its Doppler field."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gtphd_ros.arrays import Floats

UNITS = {"m/s": 1.0, "km/h": 3.6}


class Encoding(NamedTuple):
    """field = scale · (range rate, less that of scenery if `over_ground`), wrapped at ± `limit`."""

    scale: float = 1.0  # negative if approaching is positive
    over_ground: bool = False
    limit: float = 0.0  # m/s; 0 if it does not wrap

    @property
    def unit(self) -> str:
        """The name of the field's unit, or "" if the scale is no unit's."""
        return next((name for name, size in UNITS.items() if size == abs(self.scale)), "")

    @property
    def kind(self) -> tuple[float, bool, bool]:
        """All but the size of the limit."""
        return self.scale, self.over_ground, self.limit > 0

    def decode(self, field: Floats, scenery: Floats) -> Floats:
        """Range rates in m/s, up to whole periods, given those that scenery has in their places."""
        return field / self.scale + scenery if self.over_ground else field / self.scale

    def misfit(self, field: Floats, rates: Floats, scenery: Floats) -> Floats:
        """By how many m/s the field is off from the true range `rates`."""
        return wrapped(self.decode(field, scenery) - rates, 2 * self.limit)


def wrapped(rates: Floats, period: float) -> Floats:
    """Range rates brought nearest to zero by whole periods. A period of 0 leaves them."""
    return rates - period * np.rint(rates / period) if period else rates


def step_of(field: Floats) -> float:
    """The step that the values come in, or 0 if they are continuous or too few to tell."""
    gaps = np.diff(np.unique(field))
    # A grid shows as values that recur, side by side, with no value in between.
    if not 5 <= len(gaps) <= len(field) / 2:
        return 0.0
    steps = gaps / gaps.min()
    on_grid = abs(steps - np.rint(steps)).max() < 0.1 and np.count_nonzero(steps < 1.5) >= 4
    return float(gaps.min()) if on_grid else 0.0
