"""Scans that wait for their turn, which comes in the order of their times."""

from __future__ import annotations

import heapq
from dataclasses import dataclass
from itertools import count

from gtphd_ros.radar.raw_scan import MOST_RADARS
from gtphd_ros.stream.health import Health
from gtphd_ros.stream.step import SECOND, Arrival, RadarId
from gtphd_ros.stream.waiting import START_UP, overdue

# A radar this far past its due time has paused. A little later, the others go on without it.
_PAUSE = SECOND // 4
_PATIENCE = 4 * SECOND // 10


@dataclass
class _Rhythm:
    """When a radar last scanned, and how soon it may again."""

    last: Arrival
    due: int  # the earliest time that its next scan is likely to have
    shortest: int = 0  # of its recent intervals

    def note(self, scan: Arrival) -> None:
        interval = scan.time - self.last.time
        # The shortest is slowly forgotten, in case the radar slows down.
        self.shortest = min(interval, self.shortest + interval // 20) if self.shortest else interval
        self.last = scan
        self.due = scan.time + self.shortest * 3 // 4


class Backlog:
    """A queue by lap and time, which knows whether an earlier scan may still come."""

    def __init__(self, health: Health) -> None:
        self._health = health
        self._heap: list[tuple[int, int, RadarId, int, Arrival]] = []
        self._order = count()
        self._rhythms: dict[RadarId, _Rhythm] = {}
        self._lap = -1
        self._began = self._newest = 0  # first and latest time in this lap

    def push(self, scan: Arrival) -> None:
        """Take in a timed scan."""
        if scan.lap > self._lap:
            self._lap, self._began, self._newest = scan.lap, scan.time, scan.time
            self._rhythms.clear()
        self._newest = max(self._newest, scan.time)
        if self._is_expected(scan):
            heapq.heappush(self._heap, (scan.lap, scan.time, scan.radar, next(self._order), scan))
        else:
            text = "skipping the first scan after each pause: check that the radar's rate is steady"
            self._health.drop(scan.radar, "first after a pause", text, routine=True)

    def _is_expected(self, scan: Arrival) -> bool:
        """Whether other radars wait for this scan.

        If not, chance would decide if it comes in time for its turn. So that every replay gives
        the same tracks, it then only announces the next one.
        """
        rhythm = self._rhythms.get(scan.radar)
        if rhythm is None:
            if len(self._rhythms) >= MOST_RADARS:
                del self._rhythms[next(iter(self._rhythms))]
            self._rhythms[scan.radar] = _Rhythm(scan, scan.time)
            expected = scan.time - self._began <= START_UP
        else:
            expected = not 0 < rhythm.shortest < scan.time - rhythm.last.time - _PAUSE
            rhythm.note(scan)
        return expected or len(self._rhythms) == 1

    def first(self) -> Arrival | None:
        """The earliest scan."""
        return self._heap[0][-1] if self._heap else None

    def pop(self) -> Arrival:
        """Remove the earliest scan."""
        return heapq.heappop(self._heap)[-1]

    def clear(self) -> list[Arrival]:
        """Remove all scans, and give them."""
        heap, self._heap = self._heap, []
        return [entry[-1] for entry in heap]

    def is_superseded(self, scan: Arrival) -> bool:
        """Whether its radar has sent a newer one."""
        return scan.radar in self._rhythms and self._rhythms[scan.radar].last is not scan

    def has_waited(self, scan: Arrival, limit: int, now: int) -> bool:
        """Whether `limit` has gone by since `scan`, or its lap is over."""
        return self._lap > scan.lap or overdue(limit, now - scan.received, self._newest - scan.time)

    def awaits(self, scan: Arrival, now: int) -> bool:
        """Whether another radar is due to send a scan from before this one."""
        own = self._rhythms.get(scan.radar)
        for rhythm in self._rhythms.values():
            if (
                rhythm is not own
                and rhythm.due <= scan.time
                and not self.has_waited(rhythm.last, rhythm.shortest + _PATIENCE, now)
            ):
                return True
        return False
