"""Reference samples: returns whose range rates are known without Doppler."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from gtphd_ros.arrays import Bools, Floats, Ints
from gtphd_ros.radar.calibration.encoding import Encoding
from gtphd_ros.radar.calibration.registration import Places, level_places, patches, thinned
from gtphd_ros.radar.raw_scan import RawScan

SPEED_ERROR = 0.15  # share by which a speed from wheels, or from two scans' stamps, may be off
_MOST = 40  # returns of one scan's scenery are plenty to tell one curve from another
_FIT = 2.5  # standard deviations within which a return bears an encoding out
_BODY = 8.0  # m; returns this near each other may be a lorry that keeps pace, and get one vote

Source = Literal["odometry", "alignment", "Doppler"]
# What a velocity may have to be multiplied by to be true. A mount may be crooked.
_STEPS = np.linspace(-SPEED_ERROR, SPEED_ERROR, 11)
_GUESSES: dict[Source, Places] = {
    "odometry": np.exp(1j * np.linspace(-SPEED_ERROR, SPEED_ERROR, 19)),
    "alignment": np.exp(_STEPS + 1j * _STEPS[:, None]).ravel(),
}


class References(NamedTuple):
    """n returns of one scan. Their true range rates are one of g guesses."""

    field: Floats  # (n,) Doppler as the driver gave it
    rates: Floats  # (g, n) m/s
    scenery: Floats  # (g, n) m/s that things at rest would have in their places
    sigma: Floats  # (n,) m/s by which the right guess is still off
    velocities: Places  # (g,) of the radar, by each guess
    are_at_rest: bool
    speed_error: float = 0.0  # share by which the radar's speed may be off in all of them

    @property
    def unlikeliness(self) -> Floats:
        """(g,) nats against each guess before any Doppler."""
        likeliest = self.velocities[len(self.velocities) // 2]
        return (
            _FIT * abs(self.velocities - likeliest) / (SPEED_ERROR * abs(likeliest) + 1e-9)
        ) ** 2 / 2

    def agree(self, encoding: Encoding) -> tuple[int, Bools]:
        """The guess that suits an encoding best, and (n,) which returns then bear it out."""
        errors = (encoding.misfit(self.field, self.rates, self.scenery) / self.sigma) ** 2
        guess = int(np.minimum(errors, _FIT**2).sum(axis=1).argmin())
        return guess, errors[guess] < _FIT**2

    def take(self, rows: Bools | Ints) -> References:
        """Only some of them."""
        rates, scenery = self.rates[:, rows], self.scenery[:, rows]
        field, sigma = self.field[rows], self.sigma[rows]
        return self._replace(field=field, rates=rates, scenery=scenery, sigma=sigma)


def of_scenery(
    scan: RawScan, rows: Ints, velocity: complex, noise: float, source: Source
) -> References:
    """The returns `rows` as scenery, before a radar with a `velocity` from that `source`."""
    assert scan.doppler is not None
    places, velocities = level_places(scan, rows), np.array([velocity], complex)
    error = {"odometry": 0.0, "alignment": SPEED_ERROR, "Doppler": 1.0}[source]
    if source != "Doppler":
        # What keeps pace with a slow radar is small.
        kept = thinned(patches(places, min(_BODY, abs(velocity)))[0], _MOST)
        velocities = velocity * _GUESSES[source]
    else:
        kept = thinned(np.arange(len(rows)), 3 * _MOST)
    rays = places[kept] / (np.linalg.norm(scan.points[rows[kept]], axis=1) + 1e-9)
    rates = (rays * -velocities.conj()[:, None]).real.copy()
    sigma = np.full(len(kept), 2 * noise + SPEED_ERROR / 10 * abs(velocity))
    return References(scan.doppler[rows[kept]], rates, rates, sigma, velocities, True, error)


def of_movers(followed: Floats, own: complex, is_independent: bool) -> References:
    """From the rows of `Movers.follow`. An `own` velocity by Doppler proves nothing of Doppler."""
    field, rates, scenery, sigma = followed.T
    scenery = is_independent * scenery
    return References(field, rates[None], scenery[None], sigma, np.array([own]), False)
