"""A bounded sample of a look, laid level. Nothing is worked out until it is asked for."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gtphd_ros.arrays import Floats, Ints
from gtphd_ros.radar.raw_scan import RawScan

Places = NDArray[np.complex128]  # x + iy

_MOST = 2500  # returns, which bounds the cost
_PATCH = 2.5  # m; returns in one patch may be one object, and get one vote


class Glance:
    """n returns, as offsets from the radar along the axes of the tracking frame."""

    def __init__(self, look: RawScan) -> None:
        self.look, self.t = look, look.t
        self._rows = slice(None, None, len(look.points) // _MOST + 1)

    @cached_property
    def offsets(self) -> Floats:
        """(n, 3) in m."""
        return self.look.points[self._rows] @ self.look.pose[:3, :3].T

    @cached_property
    def places(self) -> Places:
        """(n,) their level parts."""
        return self.offsets[:, :2].copy().view(complex)[:, 0]

    @cached_property
    def ranges(self) -> Floats:
        """(n,) in m."""
        return np.hypot(abs(self.places), self.offsets[:, 2]) + 1e-9

    @cached_property
    def voters(self) -> Ints:
        """The rows of one return from each patch of ground."""
        side = min(_PATCH, self.ranges.sum() / len(self.ranges) / 10)  # a room needs finer patches
        return patches(self.places, side)[0]

    @property
    def field(self) -> Floats:
        """(n,) Doppler as the driver gave it."""
        assert self.look.doppler is not None
        return self.look.doppler[self._rows]

    @property
    def origin(self) -> complex:
        """Where the radar is."""
        return complex(self.look.pose.item(3), self.look.pose.item(7))

    @property
    def axis(self) -> complex:
        """Where it looks: the level part of its x axis, or failing that any direction."""
        return complex(self.look.pose.item(0), self.look.pose.item(4)) or 1

    @property
    def odometry(self) -> complex | None:
        """The radar's velocity, if given."""
        return None if self.look.velocity is None else complex(*self.look.velocity.tolist()[:2])

    def turn_since(self, earlier: Glance) -> float:
        """By how many rad the poses say that the radar has turned to the left."""
        rotation = self.look.pose[:2, :3] @ earlier.look.pose[:2, :3].T
        return math.atan2(rotation[1, 0] - rotation[0, 1], rotation[0, 0] + rotation[1, 1])

    def scenery_rates(self, velocity: complex) -> Floats:
        """(n,) the range rates of things at rest, for a radar with that velocity."""
        return (self.places * -velocity.conjugate()).real / self.ranges


def patches(places: Places, side: float) -> tuple[Ints, Floats]:
    """The rows of one place in each square of that side, and a number for each place's square."""
    squares = np.floor(places.real / side) * 1e6 + np.floor(places.imag / side)
    order = squares.argsort(kind="stable")
    first = np.ones(len(order), bool)
    first[1:] = squares[order[1:]] != squares[order[:-1]]
    return order[first], squares


def thinned(rows: Ints, most: int) -> Ints:
    """At most `most` of the rows, evenly spaced."""
    return rows if len(rows) <= most else rows[np.arange(most) * len(rows) // most]
