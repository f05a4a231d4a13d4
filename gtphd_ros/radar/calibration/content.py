"""What a scan's numbers show by themselves: the unit of its strength, and scans sent twice."""

from __future__ import annotations

import numpy as np

from gtphd_ros.arrays import Floats

_ENOUGH = 1000  # strengths, after which their unit is settled
_STRONG, _FAINT = 15.0, -25.0  # dBsm, as of a lorry and a bird; most things lie between
_SMALL = 0.03  # least share of returns under 1 m². An SNR or a linear power is never negative.

_RUN = np.sqrt([2.0, 3.0, 5.0, 7.0, 11.0, 13.0])  # weights that give each run of values its own sum
_VARIED = 4  # changes of value within a run, which make it too rare to recur by chance
_REPEATED = 0.3  # share of a scan; of two stacked scans, a half is old


class Strength:
    """Whether a radar's strengths can be cross sections in dBsm. None until it has sent some."""

    def __init__(self) -> None:
        self.is_dbsm: bool | None = None
        self.settled = False
        self._counts = np.zeros(4, int)  # all, small, strong and faint

    def add(self, strengths: Floats) -> None:
        """Take in those of one scan, which are zeros if not measured."""
        if np.count_nonzero(strengths):
            classes = strengths < 0, strengths > _STRONG, strengths < _FAINT
            self._counts += (len(strengths), *map(np.count_nonzero, classes))
            total, small, strong, faint = self._counts.tolist()
            self.is_dbsm = small >= _SMALL * total and max(strong, faint) < total / 2
            self.settled = total >= _ENOUGH


def is_stacked(before: Floats, now: Floats) -> bool | None:
    """Whether a scan's Doppler field repeats much of the last one's, in order, but not all.

    Positions would not do: stacked scans may have been moved, and fixed radars repeat theirs.
    None if the scans are too plain to tell.
    """
    old, new = _runs(before), _runs(now)
    if min(len(old), len(new)) < len(_RUN) or np.array_equal(before, now):
        return None
    old.sort()
    # Where Doppler has few values, runs recur by chance, and then they do backwards too.
    forwards, backwards = (
        np.count_nonzero(old[np.minimum(old.searchsorted(runs), len(old) - 1)] == runs)
        for runs in (new, _runs(now[::-1]))
    )
    return bool(forwards - backwards > _REPEATED * len(new))


def _runs(field: Floats) -> Floats:
    """A fingerprint of each run of values that is varied enough to be told from others."""
    if len(field) <= len(_RUN):
        return field[:0]
    changes = np.convolve(field[1:] != field[:-1], np.ones(len(_RUN) - 1), "valid")
    return np.convolve(field, _RUN, "valid").round(9)[changes >= _VARIED]
