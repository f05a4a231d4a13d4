"""After which scans the objects are given out."""

from __future__ import annotations

from gtphd_ros.stream.step import SECOND, Step

# A radar of up to 25 Hz has them after each scan. Several radars must not flood a planner.
_SHORTEST = SECOND * 35 // 1000


class Cadence:
    """It goes by stamps, so the node and the files agree."""

    def __init__(self) -> None:
        self._last: int | None = None

    def is_due(self, step: Step) -> bool:
        if self._last is not None and 0 <= step.stamp - self._last < _SHORTEST:
            return False
        self._last = step.stamp
        return True
