"""Returns whose range rates are known without Doppler: scenery, and things that were followed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gtphd_ros.arrays import Bools, Floats, Ints
from gtphd_ros.radar.calibration.encoding import Encoding
from gtphd_ros.radar.calibration.glance import Glance, Places, patches, thinned

_MOST = 40  # witnesses of one scan's scenery are plenty to tell one curve from another
_FIT = 2.5  # standard deviations within which a witness bears an encoding out

# What a velocity may have to be multiplied by to be true, and the share by which it is still off.
_BY_ODOMETRY = np.exp(1j * np.radians(np.arange(-20, 21))), 0.015  # the mount may be crooked
_BY_REGISTRATION = np.exp(np.arange(-4, 5) / 20 + 1j * np.arange(-4, 5)[:, None] / 18), 0.025

_SEEDS, _MATES, _PAIRS = 12, 120, 500  # movers of the last scan, of another, and pairs of them
_FASTEST = 80.0  # m/s, as when two cars meet on a motorway
_CORRIDOR = 1.2  # m either side of a ray in which a mover is sought: half a vehicle's width
_DRIFT = 3.0  # m/s at which it may leave the ray
_IN_LINE = 0.3  # m by which its range may stray from a steady change
_LIMBS = 0.3  # m/s by which one return's range rate differs from its body's
_ALIBI = 0.25  # share of a misfit within which a mate is where Doppler says
_CLOCK = 0.04  # share by which the time between two scans may be off


class Witnesses(NamedTuple):
    """n returns of one scan. Their true range rates are one of g guesses."""

    field: Floats  # (n,) Doppler as the driver gave it
    rates: Floats  # (g, n) m/s
    scenery: Floats  # (g, n) m/s that things at rest would have in their places
    sigma: Floats  # (n,) m/s by which the right guess is still off
    velocities: Places  # (g,) of the radar, by each guess

    def errors(self, encoding: Encoding) -> Floats:
        """(g, n) misfits in standard deviations, squared."""
        return (encoding.misfit(self.field, self.rates, self.scenery) / self.sigma) ** 2

    def agree(self, encoding: Encoding) -> tuple[int, Bools]:
        """The guess that suits an encoding best, and (n,) which witnesses then bear it out."""
        errors = self.errors(encoding)
        guess = int(np.minimum(errors, _FIT**2).sum(axis=1).argmin())
        return guess, errors[guess] < _FIT**2

    def take(self, rows: Bools) -> Witnesses:
        """Only some of them."""
        rates, scenery = self.rates[:, rows], self.scenery[:, rows]
        return Witnesses(self.field[rows], rates, scenery, self.sigma[rows], self.velocities)


def at_rest(glance: Glance, rows: Ints, velocity: complex, noise: float, exact: bool) -> Witnesses:
    """The returns `rows` as scenery, before a radar whose velocity is `exact` if from odometry."""
    factors, slack = _BY_ODOMETRY if exact else _BY_REGISTRATION
    rows, velocities = thinned(rows, _MOST), velocity * factors.ravel()
    rates = (glance.places[rows] / glance.ranges[rows] * -velocities.conj()[:, None]).real.copy()
    sigma = np.full(len(rows), 2 * noise + slack * abs(velocity))
    return Witnesses(glance.field[rows], rates, rates, sigma, velocities)


def followed(
    glances: Sequence[Glance],
    moving: Sequence[Ints],
    velocity: complex,
    noise: float,
    held: Encoding,
) -> Witnesses | None:
    """Those of the last glance's `moving` rows whose range changed steadily through all glances.

    A tracker that is fed the wrong Doppler holds no track for long, so it cannot do this.
    """
    *past, now = glances
    seeds = moving[-1][thinned(patches(now.places[moving[-1]], _CORRIDOR / 2)[0], _SEEDS)]
    mates = [(glance, thinned(rows, _MATES)) for glance, rows in zip(past, moving, strict=False)]
    scan = np.repeat(np.arange(len(past)), [len(rows) for _, rows in mates])
    age = np.array([now.t - glance.t for glance in past])[scan]
    places, ranges, field = (
        np.concatenate([getattr(glance, name)[rows] for glance, rows in mates])
        for name in ("places", "ranges", "field")
    )

    # A mate may be the seed as it was: near its ray, with much the same Doppler.
    doppler, ray = now.field[seeds, None], now.places[seeds, None] / now.ranges[seeds, None]
    rate = (now.ranges[seeds, None] - ranges) / age
    paired = abs(field - doppler) < _LIMBS + 3 * noise + 0.1 * abs(doppler) + age
    paired &= (abs((places * ray.conj()).imag) < _CORRIDOR + _DRIFT * age) & (abs(rate) < _FASTEST)
    seed, mate = paired.nonzero()
    if len(seed) > _PAIRS:
        seed, mate = seed[seed < seed[_PAIRS]], mate[seed < seed[_PAIRS]]
    rate, age, scan = rate[seed, mate], age[mate], scan[mate]

    # Each mate in the oldest scan proposes a rate, which every scan since must second.
    first = (scan == 0).nonzero()[0]
    agree = (seed[first, None] == seed) & (abs(rate[first, None] - rate) * age < _IN_LINE)
    weight = (agree @ (scan[:, None] == np.arange(len(past))).astype(float)).prod(axis=1)
    if not weight.any():
        return None
    total, mean, square, was = (
        np.bincount(seed[first], weight * value, len(seeds)).astype(float)
        for value in (1, rate[first], rate[first] ** 2, field[mate[first]])
    )
    mean, square, was = (value / np.maximum(total, 1) for value in (mean, square, was))
    unsure = np.sqrt(abs(square - mean**2) + (_IN_LINE / 2 / (now.t - past[0].t)) ** 2)

    # A fan or a swaying tree has Doppler and goes nowhere, so what stays in place proves nothing.
    scenery = now.scenery_rates(velocity)[seeds]
    sure = (total > 0) & (np.maximum(abs(mean), abs(mean - scenery)) > 3 * unsure)
    sure &= unsure < 1 + 0.1 * abs(mean)
    sigma = np.sqrt(unsure**2 + _LIMBS**2 + noise**2 + (_CLOCK * mean) ** 2)

    # In a column of cars, each can pass for the next. So what is also where its Doppler says that
    # it was, in every scan, is no witness against the encoding that is held.
    off = abs(held.misfit(doppler[:, 0], mean, scenery))
    near = abs(held.misfit(doppler[seed, 0], rate, scenery[seed])) < _ALIBI * off[seed]
    alibi = np.zeros((len(seeds), len(past)), bool)
    alibi[seed[near], scan[near]] = True
    sure &= (off < _FIT * sigma) | ~alibi.all(axis=1)
    midway = (doppler[:, 0] + was) / 2
    witnesses = Witnesses(midway, mean[None], scenery[None], sigma, np.array([velocity]))
    return witnesses.take(sure) if sure.any() else None
