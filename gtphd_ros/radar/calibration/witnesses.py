"""Returns whose range rates are known without Doppler: scenery, and things that were followed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gtphd_ros.arrays import Bools, Floats, Ints
from gtphd_ros.radar.calibration.encoding import Encoding
from gtphd_ros.radar.calibration.glance import Glance, Places, thinned
from gtphd_ros.radar.calibration.movers import follow

_MOST = 40  # witnesses of one scan's scenery are plenty to tell one curve from another
_FIT = 2.5  # standard deviations within which a witness bears an encoding out

# What a velocity may have to be multiplied by to be true, and the share by which it is still off.
_BY_ODOMETRY = np.exp(1j * np.radians(np.arange(-20, 21))), 0.015  # the mount may be crooked
_BY_REGISTRATION = np.exp(np.arange(-4, 5) / 20 + 1j * np.arange(-4, 5)[:, None] / 18), 0.025

_REGISTERED = 0.04  # share by which a velocity from aligning two scans is off, 1 sigma


class Witnesses(NamedTuple):
    """n returns of one scan. Their true range rates are one of g guesses."""

    field: Floats  # (n,) Doppler as the driver gave it
    rates: Floats  # (g, n) m/s
    scenery: Floats  # (g, n) m/s that things at rest would have in their places
    sigma: Floats  # (n,) m/s by which the right guess is still off
    velocities: Places  # (g,) of the radar, by each guess
    by_odometry: bool = False  # the guesses are the odometry's velocity, turned

    @property
    def are_at_rest(self) -> bool:
        """Whether they are scenery, for which alone there are several guesses."""
        return len(self.velocities) > 1

    @property
    def unlikeliness(self) -> Floats:
        """(g,) nats against each guess before any Doppler. A mount may be crooked by any angle."""
        off = abs(self.velocities - self.velocities[len(self.velocities) // 2])
        spread = math.inf if self.by_odometry else _REGISTERED * abs(self.velocities).max() + 1e-9
        return (off / spread) ** 2 / 2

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
        field, sigma = self.field[rows], self.sigma[rows]
        return self._replace(field=field, rates=rates, scenery=scenery, sigma=sigma)


def at_rest(glance: Glance, rows: Ints, velocity: complex, noise: float, exact: bool) -> Witnesses:
    """The returns `rows` as scenery, before a radar whose velocity is `exact` if from odometry."""
    factors, slack = _BY_ODOMETRY if exact else _BY_REGISTRATION
    rows, velocities = thinned(rows, _MOST), velocity * factors.ravel()
    rates = (glance.places[rows] / glance.ranges[rows] * -velocities.conj()[:, None]).real.copy()
    sigma = np.full(len(rows), 2 * noise + slack * abs(velocity))
    return Witnesses(glance.field[rows], rates, rates, sigma, velocities, exact)


def followed(
    glances: Sequence[Glance], own: complex, unturn: complex, held: Encoding, noise: float
) -> Witnesses | None:
    """The last glance's movers whose range changed steadily. See `movers.follow`."""
    rows = follow([glance.look for glance in glances], own, unturn, held, noise)
    if not len(rows):
        return None
    field, rates, scenery, sigma = rows.T
    odometry = glances[-1].odometry
    if odometry is None and not held.over_ground:
        scenery = 0 * scenery  # `own` came of this very Doppler, so it proves nothing about it
    velocities = np.array([own if odometry is None else odometry * unturn])
    return Witnesses(field, rates[None], scenery[None], sigma, velocities)
