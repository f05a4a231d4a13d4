"""How the radar moved between two scans, from the places of their returns alone."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gtphd_ros.arrays import Floats, Ints
from gtphd_ros.radar.raw_scan import RawScan

Places = NDArray[np.complex128]  # x + iy

_FASTEST = 45.0  # m/s
_SHARPEST = 0.6  # rad/s
_LANDMARKS, _CELLS = 400, 40  # returns of a scan, and shifts either side of zero, to bound the cost
FEWEST = 5  # returns that must be found again
_AS_GOOD = 0.7  # share of the most votes, with which the odometry's motion is believed
_ALIKE = 0.35  # share of a shift within which another is the same, as from a crooked mount


class Motion(NamedTuple):
    """A place p in the later scan was at p · exp(i · turn) + shift in the earlier one."""

    turn: float  # rad
    shift: complex  # m
    seconds: float
    rows: Ints  # of the later scan, that were found again
    clear: bool  # no other shift fits nearly as well, as one would along a bare wall
    moved: bool  # the shift is long enough to measure, and fits clearly better than none

    @property
    def velocity(self) -> complex:
        """The radar's, along the later scan's axes. On an arc it is half the turn off the chord."""
        return self.shift * complex(np.exp(-0.5j * self.turn)) / self.seconds

    def is_near(self, shift: complex) -> bool:
        """Whether it is that shift, but for noise and a crooked mount."""
        return abs(self.shift - shift) < _ALIKE * abs(shift)


def register(
    earlier: RawScan, later: RawScan, expected: complex | None, fastest: float = _FASTEST
) -> Motion | None:
    """The motion that most pairs of returns vote for, or None if too few agree.

    With an `expected` shift the poses give the turn, and a shift near it wins unless much worse.
    """
    seconds, rows = later.t - earlier.t, sampled(later)
    now = level_places(later, rows)
    voters = thinned(patches(now, min(abs(now).mean() / 10, 2.5) + 1e-3)[0], _LANDMARKS // 4)
    rows, now = rows[voters], now[voters]
    far = float(np.sort(abs(now))[len(now) * 3 // 4]) + 1e-3
    blur = min(max(far / 100, 0.1), 0.6)  # m; mostly noise in bearing, so it grows with the scene
    before, weights = _landmarks(level_places(earlier, sampled(earlier)), blur)
    reach = min(max(fastest * seconds, 2 * abs(expected or 0)), _CELLS * blur)
    turns = np.zeros(1)
    if expected is None:
        sharpest = min(_SHARPEST * seconds, 0.25)
        turns = np.linspace(-1, 1, 2 * min(int(sharpest * far / blur / 1.5) + 1, _CELLS // 3) + 1)
        turns *= sharpest
    i, j = np.nonzero(abs(before - now[:, None]) < reach + abs(now[:, None]) * abs(turns).max())
    shifts = before[j] - now[i] * np.exp(1j * turns)[:, None]
    votes, grid = _vote(shifts, weights[j], blur, reach)

    by_shift = votes.max(axis=0)
    best = by_shift.argmax()
    if expected is not None:
        likely = by_shift * (abs(grid - expected) < _ALIKE * abs(expected))
        best = likely.argmax() if likely.max() >= _AS_GOOD * by_shift[best] else best
    turn, shift = float(turns[votes[:, best].argmax()]), complex(grid[best])
    beaten = by_shift < by_shift[best] - (by_shift[best] * weights.mean()) ** 0.5
    clear = beaten[abs(grid - shift) > max(3.5 * blur, _ALIKE * abs(shift))].all()
    moved = abs(shift) > 3 * blur and beaten[abs(grid).argmin()]

    for tolerance in (2 * blur, 1.5 * blur):
        gaps = abs(before - (now * np.exp(1j * turn) + shift)[:, None])
        found = gaps.min(axis=1) < tolerance
        if np.count_nonzero(found) < FEWEST:
            return None
        turn, shift = _rigid_fit(now[found], before[gaps.argmin(axis=1)[found]], far)
    return Motion(turn, shift, seconds, rows[found], bool(clear), bool(moved))


def sampled(scan: RawScan) -> Ints:
    """The rows of a scan, or of a dense one enough to find its landmarks among."""
    return np.arange(0, len(scan.points), len(scan.points) // (6 * _LANDMARKS) + 1)


def level_places(scan: RawScan, rows: Ints) -> Places:
    """Offsets from the radar."""
    return (scan.points[rows] @ scan.pose[:2, :3].T).view(complex)[:, 0]


def patches(places: Places, side: float) -> tuple[Ints, Floats]:
    """The rows of one place in each square of that side, and a number for each place's square."""
    squares = np.floor(places.real / side) * 1e6 + np.floor(places.imag / side)
    return np.unique(squares, return_index=True)[1], squares


def thinned(rows: Ints, most: int) -> Ints:
    """At most `most` of the rows, evenly spaced."""
    return rows if len(rows) <= most else rows[np.arange(most) * len(rows) // most]


def _landmarks(places: Places, blur: float) -> tuple[Places, Floats]:
    """Distinct places, and the weight of each. A lone post tells more than a piece of a wall."""
    places = places[thinned(patches(places, 2 * blur)[0], _LANDMARKS)]
    squares = patches(places, 10 * blur)[1]
    _, square, crowd = np.unique(squares, return_inverse=True, return_counts=True)
    return places, 1 / np.sqrt(crowd[square].astype(float))


def _vote(shifts: Places, weights: Floats, cell: float, reach: float) -> tuple[Floats, Places]:
    """(turns, m) weights of the (turns, pairs) shifts within a cell of (m,) points on a grid."""
    half = int(reach / cell) + 2
    side = 2 * half
    x, y = shifts.real / cell + half, shifts.imag / cell + half
    inside = (x >= 0) & (x < side) & (y >= 0) & (y < side)
    layer, pair = inside.nonzero()
    cells = (layer * side + x[inside].astype(int)) * side + y[inside].astype(int)
    votes = np.bincount(cells, weights[pair], len(shifts) * side**2).reshape(-1, side, side)
    votes = votes[:, 1:] + votes[:, :-1]
    votes = votes[:, :, 1:] + votes[:, :, :-1]
    corners = cell * np.arange(1 - half, half)
    return votes.reshape(len(shifts), -1).astype(float), (corners[:, None] + 1j * corners).ravel()


def _rigid_fit(now: Places, before: Places, far: float) -> tuple[float, complex]:
    """The turn and shift that carry `now` to `before`. Far places are less sure."""
    weights = 1 / (1 + (2 * abs(now) / far) ** 2)
    weights /= weights.sum()
    centre, was = weights @ now, weights @ before
    turn = float(np.angle(weights @ ((before - was) * (now - centre).conj())))
    return turn, complex(was - centre * np.exp(1j * turn))
