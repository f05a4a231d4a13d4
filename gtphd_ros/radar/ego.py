"""The radar's own velocity, from the range rates of the static world."""

from __future__ import annotations

import numpy as np

from gtphd_ros.arrays import Bools, Floats
from gtphd_ros.radar.raw_scan import RawScan
from gtphd_ros.radar.refit import refit

_SAMPLE = 300  # returns are plenty to fit three numbers
_PATCH = 3.0  # m; returns in one patch, at one range rate, may be one vehicle and get one vote
_STEEP = 4.0  # times the typical spread of elevations, past which a return may be a side lobe's
_FASTEST = 45.0  # m/s at which a lost fold is sought,
_GRID = 60  # in at most so many steps either way
_TRIALS = np.random.default_rng(0).random((48, 3))


def from_doppler(points: Floats, rays: Floats, doppler: Floats, last: Floats) -> Floats:
    """(3,) velocity with no odometry: that on which most places in the scan agree.

    Standing still is preferred, since traffic before a fixed radar can agree on a velocity too.
    With no agreement the `last` velocity holds.
    """
    usual = _at_usual_elevation(rays[:, 2])
    points, rays, doppler = points[usual], rays[usual], doppler[usual]
    # Once under way there is less to fear from traffic, and a small room needs finer patches.
    under_way = np.linalg.norm(last) > 0.5
    side = min(_PATCH, np.abs(points).mean() / 4 + 0.01) if under_way else _PATCH
    patch = np.floor(points / side) @ (1.0, 1e3, 1e6) + 1e9 * np.round(doppler)
    voters = np.unique(patch, return_index=True)[1]
    voters = voters[:: len(voters) // _SAMPLE + 1]
    rays, doppler = rays[voters], doppler[voters]
    still = np.count_nonzero(np.abs(doppler) < 0.15)
    if still > 0.6 * len(voters) and not under_way:
        return np.zeros(3)
    triples = (_TRIALS * len(rays)).astype(int)
    A = rays[triples].transpose(0, 2, 1)
    # The ridge keeps the vertical at rest when no elevation is measured.
    normal = A @ rays[triples] + np.diag([1e-6, 1e-6, 1e-3])
    trials = np.vstack([last, np.linalg.solve(normal, -A @ doppler[triples, None])[:, :, 0]])
    tolerance = 0.15 + 0.01 * np.linalg.norm(trials, axis=1, keepdims=True)
    agree = np.abs(doppler + trials @ rays.T) < tolerance
    support = agree.sum(axis=1)
    # To go on as before takes little support. To believe in new motion takes most of the scan,
    # from bearings too far apart to be one vehicle.
    familiar = last.any() & (np.linalg.norm(trials - last, axis=1) < 1.5)
    wide = np.linalg.norm(agree @ rays, axis=1) < 0.99 * support
    new = wide & (support >= max(9, 0.5 * len(rays)))
    support *= np.where(familiar, support >= max(3, 0.2 * len(rays)), new)
    best = np.argmax(support * (1 + familiar))
    if support[best] > (1 if familiar[best] else 2) * still:
        return refit(rays, doppler, trials[best], 0.3)
    return np.zeros(3) if still >= 3 else last


def _at_usual_elevation(up: Floats) -> Bools | slice:
    """The rows to fit. A few steep rays would decide the vertical speed, however false they are."""
    sample = np.sort(up[:: len(up) // _SAMPLE + 1])
    low, high = sample[len(sample) // 4], sample[len(sample) * 3 // 4]
    return slice(None) if low == high else abs(up - (low + high) / 2) <= _STEEP * (high - low)


def fold(rates: Floats, period: float) -> Floats:
    """Range rates brought nearest to zero by whole periods. A period of 0 leaves them."""
    return rates - period * np.rint(rates / period) if period else rates


def from_look(look: RawScan, rays: Floats, last: Floats) -> Floats:
    """As `from_doppler`, for a look whose Doppler may wrap."""
    assert look.doppler is not None
    doppler, period = look.doppler, look.doppler_period
    if period:
        # Doppler alone may have settled on the wrong fold.
        if look.passing is not None and np.linalg.norm(look.passing - last) > max(period / 2, 3):
            last = refit(rays, doppler, look.passing, 1.0, period)
        step = len(rays) // _SAMPLE + 1
        guess = _likeliest_fold(rays[::step], doppler[::step], last, period)
        doppler = fold(doppler + rays @ guess, period) - rays @ guess
    return from_doppler(look.points, rays, doppler, last)


def _likeliest_fold(rays: Floats, doppler: Floats, last: Floats, period: float) -> Floats:
    """(3,) rough velocity at which most returns are at rest, in one fold or another."""

    def support(velocity: Floats) -> float:
        tolerance = min(0.2 + 0.01 * np.linalg.norm(velocity), period / 10)
        return float(np.mean(abs(fold(doppler + rays @ velocity, period)) < tolerance))

    near = refit(rays, doppler, last, 0.5, period)
    if support(near) > 0.5:
        return near
    # The sum of each return's phase factors into one term for each axis, so a grid is one product.
    speeds = np.arange(-_GRID, _GRID + 1) * period / 5
    speeds = speeds[abs(speeds) <= _FASTEST]
    turns = (2j * np.pi / period * rays[:, :2].T).astype(np.complex64)
    x, y = np.exp(turns[:, :, None] * speeds.astype(np.float32))
    agreement = ((x.T * np.exp(2j * np.pi / period * doppler)) @ y).real
    peaks = zip(*np.unravel_index(agreement.argsort(axis=None)[-6:], agreement.shape), strict=True)
    trials = [np.array([speeds[i], speeds[j], 0]) for i, j in peaks]
    best = max((refit(rays, doppler, trial, period / 5, period) for trial in trials), key=support)
    return best if support(best) > support(near) + 0.2 else near
