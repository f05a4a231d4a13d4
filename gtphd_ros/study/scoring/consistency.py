"""Whether tracks were as sure as they had reason to be."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.io.quantities import POSITION_COVARIANCE, VELOCITY_COVARIANCE
from gtphd_ros.study.scoring.comparison import Comparison

_STATES = {
    "position": (("x", "y"), POSITION_COVARIANCE),
    "velocity": (("vx", "vy"), VELOCITY_COVARIANCE),
}
_EXISTENCE_BINS = (0.0, 0.5, 0.8, 0.95, 0.99, 1.0)


def covariance_consistency(comparisons: Sequence[Comparison]) -> dict[str, dict[str, float]]:
    """Of the matches' positions and velocities, for those that come with a covariance.

    If it is honest, the normalised estimation error squared (NEES) is χ² with a mean of 2.
    """
    found = {}
    for name, columns in _STATES.items():
        nees = np.concatenate([_nees(comparison, *columns) for comparison in comparisons])
        if len(nees):
            found[name] = {
                "rows": len(nees),
                "nees": float(nees.mean()),
                **{
                    f"inside_{p}": float(np.mean(nees < -2 * np.log(1 - p / 100))) for p in (50, 95)
                },
            }
    return found


def existence_calibration(comparisons: Sequence[Comparison]) -> dict[str, Any] | None:
    """Of the tracks in range that have an existence. One that is on ignored truth is true."""
    claims, outcomes = [], []
    for each in comparisons:
        existence = each.tracks.table("existence")[:, 0]
        judged = (each.track_range <= each.max_range) & (existence >= 0) & (existence <= 1)
        claims.append(existence[judged])
        outcomes.append(~each.false[judged])
    claimed, true = np.concatenate(claims), np.concatenate(outcomes)
    if not len(claimed):
        return None

    def agreement(rows: Any) -> dict[str, float]:
        mean, share = float(claimed[rows].mean()), float(true[rows].mean())
        return {"rows": len(claimed[rows]), "mean": mean, "true_share": share}

    bins = np.digitize(claimed, _EXISTENCE_BINS[1:-1])
    return {
        **agreement(slice(None)),
        "brier": float(np.mean((claimed - true) ** 2)),
        "auc": _auc(claimed[true], np.sort(claimed[~true])),
        "bins": [
            {"from": _EXISTENCE_BINS[k], "to": _EXISTENCE_BINS[k + 1], **agreement(bins == k)}
            for k in np.unique(bins)
        ],
    }


def _nees(comparison: Comparison, state: Sequence[str], covariance: Sequence[str]) -> Floats:
    truth, tracks, matches = comparison.truth, comparison.tracks, comparison.matches
    x, y = (tracks.table(*state)[matches.track] - truth.table(*state)[matches.truth]).T
    xx, xy, yy = tracks.table(*covariance)[matches.track].T
    determinant = xx * yy - xy**2
    known = (determinant > 0) & (xx > 0) & np.isfinite(x + y)
    return (yy * x**2 - 2 * xy * x * y + xx * y**2)[known] / determinant[known]


def _auc(true: Floats, false: Floats) -> float | None:
    """The chance that a true track claims more than a false one. `false` is sorted."""
    if not (len(true) and len(false)):
        return None
    below = np.searchsorted(false, true, "left") + np.searchsorted(false, true, "right")
    return float(below.mean() / (2 * len(false)))
