"""One radar's stamps, and how they turn into times on the shared clock."""

from __future__ import annotations

from itertools import pairwise

from gtphd_ros.stream.series import Beat
from gtphd_ros.stream.step import SECOND, Arrival
from gtphd_ros.stream.waiting import SKEW, TICK

_WITNESSES = 3  # scans that must agree before a new run of stamps is believed
_MOST_HELD = 8  # scans without such a run, after which the stamps are given up
_RECOVERY = 20  # good stamps in a row that end the use of arrival times
_LONGEST_PERIOD = 5 * SECOND
_SLEW = 50  # scans over which an offset follows a drifting clock


class Clock:
    """Holds back scans whose stamps break the run, until later ones show what happened."""

    def __init__(self, policy: str) -> None:
        """`policy` is the parameter `input.stamps`."""
        self.held: list[Arrival] = []
        self.beat: Beat | None = None  # of the times given out; None until the stamps are known
        self.offset: int | None = 0  # from stamp to time; None if the time of arrival is used
        self._policy = policy
        self._checked: Beat | None = None  # the reference that the stamps were last compared with
        self._has_run = False  # `beat` does not tell, as another radar's new lap clears it
        self._period = 0
        self._stamp = 0
        self._stalls = self._advances = 0  # how many stamps in a row stood still, or went on

    def hold(self, scan: Arrival) -> None:
        """Take in the next scan."""
        step, self._stamp = scan.stamp - self._stamp, scan.stamp
        self._stalls = self._stalls + 1 if abs(step) < TICK else 0
        self._advances = self._advances + 1 if TICK <= step <= SKEW else 0
        self.held.append(scan)

    def time_of(self, scan: Arrival, reference: Beat | None) -> int:
        """The time of a scan by what is known of this clock."""
        if self.offset is not None:
            return scan.stamp + self.offset
        beat = reference or self.beat
        return beat.at(scan.received) if beat else scan.received

    def goes_on(self, reference: Beat | None) -> bool:
        """Whether the newest scan fits the run so far, though it may be a little late."""
        scan, beat = self.held[-1], self.beat
        if beat is None:
            return False
        time = self.time_of(scan, reference)
        ahead = max(scan.received - beat.received, 0) + max(3 * self._period, SECOND // 4)
        if not -self.lateness <= time - beat.stamp <= ahead:
            return False
        if self._policy != "auto":
            return True
        if self.offset is None:
            return self._advances < _RECOVERY
        return self._stalls < 2 and self._follows(scan, reference)

    @property
    def lateness(self) -> int:
        """How late a scan can be. One from further back starts a new run."""
        return max(SKEW, 5 * self._period)

    def _follows(self, scan: Arrival, reference: Beat | None) -> bool:
        assert self.beat is not None and self.offset is not None
        if reference is None or reference.received < self.beat.received:
            return True  # It has stopped, and tells nothing.
        if reference is self._checked and not self.offset:
            return True  # Stamps once found on the shared clock stay trusted, at any speed.
        if not reference.agrees(scan.stamp + self.offset, scan.received):
            return False
        self._checked = reference
        if self.offset:
            self.offset += (reference.at(scan.received) - scan.stamp - self.offset) // _SLEW
        return not self.offset or abs(self.offset) > SKEW // 2

    def has_new_run(self) -> bool:
        """Whether the held scans are enough to start again from."""
        return len(self.held) >= _MOST_HELD or (len(self.held) >= _WITNESSES and self._is_even())

    def _steps(self) -> list[int]:
        return [b.stamp - a.stamp for a, b in pairwise(self.held[-_WITNESSES:])]

    def _is_even(self) -> bool:
        steps = self._steps()
        return all(0 <= step <= max(SKEW, 5 * min(steps)) for step in steps)

    def start_run(self, reference: Beat | None) -> int:
        """Start again from the held scans, and return the earliest credible time among them."""
        self.offset, self._has_run = self._choose_offset(reference), True
        times = [self.time_of(scan, reference) for scan in self.held]
        steps = [max(b - a, 0) for a, b in pairwise(times[-_WITNESSES:])]
        self._period = min(*steps, _LONGEST_PERIOD) if steps else SKEW
        earliest = times[-1] - self.lateness - len(times) * self._period
        first = min(time for time in times if time >= earliest)
        received = self.held[times.index(first)].received
        self.beat = Beat(first, received, first, received)
        return first

    def _choose_offset(self, reference: Beat | None) -> int | None:
        if self._policy != "auto":
            return 0 if self._policy == "header" else None
        newest, steps = self.held[-1], self._steps()
        frozen = sum(steps) < TICK if steps else newest.stamp == 0
        if frozen or not self._is_even():
            return None
        since = self.held[0].received - (0 if self._has_run else SKEW)
        self._checked = reference if reference and reference.received >= since else None
        if self._checked is None:
            return self.offset or 0
        if self._checked.agrees(newest.stamp, newest.received):
            return 0
        # The scan that came quickest tells the offset best.
        return min(self._checked.at(s.received) - s.stamp for s in self.held[-_WITNESSES:])

    def release(self, reference: Beat | None) -> tuple[list[Arrival], list[Arrival]]:
        """The held scans that go on from the last in order, now timed, and those that do not."""
        beat, good, bad = self.beat, [], []
        assert beat is not None
        for scan in self.held:
            scan.time = self.time_of(scan, reference)
            if self.offset is None:
                scan.time = max(scan.time, beat.stamp)
        newest = self.held[-1].time
        for scan in self.held:
            if beat.stamp <= scan.time <= newest:
                self._period += (min(scan.time - beat.stamp, _LONGEST_PERIOD) - self._period) // 8
                beat.stamp, beat.received = scan.time, scan.received
                good.append(scan)
            else:
                bad.append(scan)
        self.held = []
        return good, bad
