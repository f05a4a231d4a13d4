"""When to examine a radar next: often while in doubt, and ever more rarely once all is well."""

from __future__ import annotations

import math

SPACING = 0.12  # s between the scans that are kept, in which little moves by less than the noise
_PATIENCE = 12  # doubts in a row after which no verdict is likely to come of more


class Pace:
    """A pause that grows by the factor `growth`, up to `longest` s."""

    def __init__(self, longest: float, growth: float = 2.0) -> None:
        self.due = -math.inf
        self._longest, self._growth = longest, growth
        self._pause, self._doubts = SPACING, 0

    def relax(self, t: float) -> None:
        """All was well at `t`."""
        self._pause = min(self._pause * self._growth, self._longest)
        self.due, self._doubts = t + self._pause, max(self._doubts - 1, 0)

    def hold(self, t: float) -> None:
        """Nothing could be told at `t`."""
        self._pause = max(self._pause, min(1.15 * self._pause, self._longest / 2))
        self.due = t + min(self._pause, self._longest / 2)

    def hurry(self, t: float) -> None:
        """Something was amiss at `t`."""
        self._doubts = min(self._doubts + 1, 2 * _PATIENCE)
        if self._doubts > _PATIENCE:
            self._pause = min(self._pause * self._growth, self._longest)
            self.due = t + self._pause
        else:
            self.due, self._pause = t, max(self._pause / self._growth, SPACING)

    def start_over(self) -> None:
        """What was known no longer holds."""
        self.due, self._pause, self._doubts = -math.inf, SPACING, 0
