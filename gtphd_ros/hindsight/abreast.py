"""Two people who walk abreast, and whom the filter took for one.

A sparse radar seldom resolves them within a scan. But its return comes now from one and now from
the other, so over a whole life the returns lie in two lanes beside the smoothed path.
"""

from __future__ import annotations

import numpy as np

from gtphd_ros.arrays import Floats, Ints, Rows

_TWO = -3.0  # prior ln odds, given that the filter saw one
_SPACINGS = 0.6, 0.8, 1.0, 1.3  # m between the two, all as likely
_SCATTERS = np.geomspace(0.3, 2.5, 20)  # of a person's returns over the radar's noise, likewise
_APART = 2.75  # sigmas between two lanes, short of which they would blur into one
_FINEST = 0.2  # m; a radar with less noise than this shows the width of a person
_SWAY = 0.1  # m, 1 sigma, of the limbs
_STRAY = 0.01  # 1/m, density of the returns that come from neither
_INDEPENDENT = 2  # returns of one scan, at most
_RESOLVING = 8  # returns in a scan that lower the ln odds by 1, as the filter would have split two


def log_odds_of_two(rows: Rows) -> float:
    """Against one person, from (n,) smoothed measurements."""
    of, places = _sampled(rows)
    sin, cos = np.sin(rows["heading"]), np.cos(rows["heading"])
    noise = (rows["noise"] * np.column_stack([sin * sin, -2 * sin * cos, cos * cos])).sum(axis=1)
    scatters = np.sqrt(np.outer(_SCATTERS**2, np.maximum(noise[of], _FINEST**2)) + _SWAY**2)
    offsets, weights = leftward(rows[of], places), np.minimum(_INDEPENDENT / np.bincount(of), 1)[of]
    if not offsets.min() < 0 < offsets.max():
        return -np.inf

    def log_likelihood(spacing: float) -> float:
        sigmas = np.minimum(scatters, spacing / _APART) if spacing else scatters
        errors = np.add.outer((-spacing / 2, spacing / 2), offsets)[:, None] / sigmas
        densities = np.exp(-(errors**2) / 2).mean(axis=0) / (np.sqrt(2 * np.pi) * sigmas) + _STRAY
        return float(np.logaddexp.reduce(np.log(densities) @ weights))

    two = np.logaddexp.reduce([log_likelihood(each) for each in _SPACINGS]) - np.log(len(_SPACINGS))
    return float(_TWO + two - log_likelihood(0) - (rows["count"].mean() - 1) / _RESOLVING)


def lane(rows: Rows, left: bool) -> Rows:
    """A measurement for each sampled return on one side of the path."""
    of, places = _sampled(rows)
    own = (leftward(rows[of], places) > 0) == left
    rows = rows[of[own]]
    rows["mean"], rows["sample"] = places[own], 0
    for name in ("speed", "ray", "ray_speed", "ray_ray", "count"):
        rows[name].T[...] /= rows["count"]
    return rows


def leftward(rows: Rows | np.void, places: Floats) -> Floats:
    """(n,) how far (n, 2) places lie to the left of the centres of n measurements, or of one."""
    x, y = (places - rows["state"][..., :2]).T
    return np.asarray(y * np.cos(rows["heading"]) - x * np.sin(rows["heading"]))


def _sampled(rows: Rows) -> tuple[Ints, Floats]:
    """Of each return in the samples, (m,) its measurement and (m, 2) its place."""
    of, k = np.nonzero(np.arange(rows["sample"].shape[1]) < rows["count"][:, None])
    return of, rows["mean"][of] + rows["sample"][of, k]
