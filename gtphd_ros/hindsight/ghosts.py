"""Whether a trajectory was a road user or a ghost, given its whole life."""

from __future__ import annotations

import math

import numpy as np

from gtphd_ros.arrays import Floats, Rows

SUREST = 1e-3
W_MEAN, W_TIME, W_BASE = 1.0, 1.0, 0.0


def evidence(rows: Rows) -> Floats:
    """(2,) sums over measurements, which add up over the pieces of a trajectory."""
    real = np.clip(rows["real"], SUREST, 1 - SUREST)
    return np.array([rows["worth"].sum(), rows["worth"] @ np.log(real / (1 - real))])


def probability_real(sums: Floats) -> float:
    seconds, log_odds = sums
    return 1 / (1 + math.exp(-(W_MEAN * log_odds / seconds + W_TIME * math.log(seconds) + W_BASE)))
