"""Whether a trajectory was a road user or a ghost, given its whole life."""

from __future__ import annotations

import math

import numpy as np

from gtphd_ros.arrays import Floats, Rows

SUREST = 1e-3
W_MEAN, W_BEST, W_BASE, W_SEC = 0.5, 0.5, -1.7, 0.5


def evidence(rows: Rows) -> Floats:
    """(3,) of a piece: its seconds of detections, and the mean and the best of its ln odds."""
    real = np.clip(rows["real"], SUREST, 1 - SUREST)
    log_odds, seconds = np.log(real / (1 - real)), rows["worth"].sum()
    return np.array([seconds, rows["worth"] @ log_odds / seconds, log_odds.max()])


def probability_real(pieces: Floats) -> float:
    """From the (n, 3) evidence of a trajectory's pieces."""
    seconds, mean, best = np.atleast_2d(pieces).T
    log_odds = W_MEAN * (seconds @ mean) / seconds.sum() + W_BEST * best.max() + W_BASE + W_SEC * math.log(seconds.sum())
    return 1 / (1 + math.exp(-log_odds))
