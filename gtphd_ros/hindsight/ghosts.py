"""Whether a trajectory was a road user or a ghost, given its whole life.

At each detection `road/ghosts.pyx` has given the odds of a road user, from the last few seconds.
An echo's cues come and go together, so those odds are averaged and not multiplied. What the whole
life adds is its length: ghosts are fleeting.
"""

from __future__ import annotations

import math

import numpy as np

from gtphd_ros.arrays import Floats, Rows

# A logistic fit on six real drives, which did as well with each drive left out.
_BY_MEAN, _BY_LENGTH = 0.8, 0.4  # for the mean ln odds, and for ln of the seconds of detections
_SUREST = 1e-3  # doubt that always remains


def evidence(rows: Rows) -> Floats:
    """(2,) seconds of detections, and the ln odds summed over those. Those of pieces add up."""
    real = np.clip(rows["real"], _SUREST, 1 - _SUREST)
    return np.array([rows["worth"].sum(), rows["worth"] @ np.log(real / (1 - real))])


def probability_real(summed: Floats) -> float:
    seconds, log_odds = summed
    return 1 / (1 + math.exp(-_BY_MEAN * log_odds / seconds - _BY_LENGTH * math.log(seconds)))
