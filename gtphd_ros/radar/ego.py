"""The radar's own velocity, from the range rates of the static world."""

from __future__ import annotations

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.radar.refit import refit

_SAMPLE = 300  # returns are plenty to fit three numbers
_PATCH = 3.0  # m; returns in one patch, at one range rate, may be one vehicle and get one vote
_TRIALS = np.random.default_rng(0).random((48, 3))


def from_doppler(points: Floats, rays: Floats, doppler: Floats, last: Floats) -> Floats:
    """(3,) velocity with no odometry: that on which most places in the scan agree.

    Standing still is preferred, since traffic before a fixed radar can agree on a velocity too.
    With no agreement the `last` velocity holds.
    """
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
