"""Which of a radar's returns are left out, and a warning if that is most of them."""

from __future__ import annotations

import math
from collections.abc import Mapping

from gtphd_ros.ego.band import OUTSIDE
from gtphd_ros.radar.coverage import LASTING
from gtphd_ros.radar.limits import TOO_FAR
from gtphd_ros.stream.health import ERROR, WARN, Health
from gtphd_ros.stream.step import SECOND

_CURES = {
    OUTSIDE: "check the mount in TF, or set 'radar.min_height' and 'radar.max_height'",
    TOO_FAR: "check that they are in metres, or raise it",
    "Doppler not finite": "check the driver, or set 'radar.doppler_field:=none'",
    "over input.max_points": "check that this is a radar, or raise it",
}
_MEMORY = 3.0  # s over which the share is taken, since it swings while a radar sees little
_SURE = 3.0  # standard deviations by which more must be lost than kept


class Losses:
    """One radar's, whatever drops them."""

    def __init__(self, topic: str, health: Health) -> None:
        self._topic, self._health = topic, health
        self._lost: dict[str, float] = {}  # of late, by cause
        self._kept = self._emptied = 0.0  # likewise, and the s for which scans have lost all
        self._time: int | None = None

    def add(self, time: int, kept: int, dropped: dict[str, int]) -> None:
        """Count a scan's returns."""
        dt, self._time = abs(time - (self._time or time)) / SECOND, time
        # A slow radar's share is taken over more time.
        fading, lost = math.exp(-min(dt, LASTING / 6) / _MEMORY), self._lost
        self._kept = fading * self._kept + kept
        for cause in lost:
            lost[cause] *= fading
        # One row of NaN is how some drivers say that they saw nothing.
        counts = kept or sum(dropped.values()) > 1
        for cause, number in dropped.items():
            self._health.dropped_points[cause] += number
            lost[cause] = lost.get(cause, 0) + number * bool(counts)
        self._emptied = self._emptied + min(dt, LASTING / 3) if counts and not kept else 0.0
        total = sum(lost.values())
        if self._emptied >= LASTING:
            self._warn("every return is", dropped, ERROR)
        elif kept and dropped and total - self._kept > _SURE * math.sqrt(total + self._kept):
            self._warn(f"{total / (total + self._kept):.0%} of the returns are", lost, WARN)
        elif total < self._kept and lost:
            self._health.resolve(
                self._topic, "losses", f"{self._topic}: most returns are kept again"
            )

    def _warn(self, share: str, lost: Mapping[str, float], level: int) -> None:
        most = max(lost.values())
        causes = sorted((it for it in lost if 2 * lost[it] >= most), key=lambda it: -lost[it])
        cure = _CURES.get(causes[0], "check the radar and its driver")
        text = f"{share} dropped ({', '.join(causes)}): {cure}"
        self._health.warn(self._topic, "losses", text, level=level)
