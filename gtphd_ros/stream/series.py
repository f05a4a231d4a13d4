"""A bounded history of one moving quantity, such as a transform, that survives bad stamps."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from gtphd_ros.stream.step import SECOND
from gtphd_ros.stream.waiting import SKEW

Sample = tuple[float, ...]

_HORIZON = 20 * SECOND
_MOST_SAMPLES = 8192
_SELDOM = SECOND // 2  # between two samples, past which no scan can afford to wait for the next
_LONGEST_INTERVAL = 10 * SECOND  # as much as tf2 keeps


@dataclass(eq=False)
class Beat:
    """How one unbroken run of stamps relates to the time of arrival."""

    first: int
    first_received: int
    stamp: int
    received: int

    def at(self, received: int) -> int:
        """What this clock read at the time `received`."""
        lag = self.received - self.stamp
        if abs(lag) < SKEW:
            return received
        span = self.received - self.first_received
        if received < self.received and span > SECOND // 10:
            speed = (self.stamp - self.first) / span
            return self.stamp - round(speed * (self.received - received))
        return received - lag

    def agrees(self, stamp: int, received: int) -> bool:
        """Whether a message with this stamp and arrival is on this clock."""
        latest = self.at(received)
        earliest = min(latest, self.stamp)
        if received - self.first_received < SKEW:
            earliest = min(earliest, self.first)  # A node's queues may hold seconds at its start.
        return earliest - SKEW <= stamp <= latest + SKEW


class Series:
    """Samples in stamp order. One wild stamp is ignored; two in a row mean the clock has jumped."""

    def __init__(self, mount: bool = False) -> None:
        """A `mount` is a joint within the vehicle, which may well be fixed."""
        self.stamps: list[int] = []
        self.samples: list[Sample] = []
        self.beat: Beat | None = None
        self._mount = mount
        self._doubted: tuple[int, Sample, int] | None = None
        self._former: Series | None = None  # all from before the clock went back

    def add(self, stamp: int, sample: Sample, received: int) -> None:
        """Take in a sample."""
        beat = self.beat
        if beat is None:
            beat = self.beat = Beat(stamp, received, stamp, received)
        elif not -SKEW <= stamp - beat.stamp <= SKEW + max(received - beat.received, self._pace()):
            self._doubt(stamp, sample, received)
            return
        self._doubted = None
        stamps = self.stamps
        if not stamps or stamp > stamps[-1]:
            stamps.append(stamp)
            self.samples.append(sample)
            beat.stamp, beat.received = stamp, received
        elif stamps[place := bisect_left(stamps, stamp)] != stamp:
            stamps.insert(place, stamp)
            self.samples.insert(place, sample)
        if len(stamps) > _MOST_SAMPLES or stamp - stamps[0] > _HORIZON + SECOND:
            old = max(bisect_left(stamps, stamp - _HORIZON), len(stamps) - _MOST_SAMPLES * 7 // 8)
            del stamps[:old], self.samples[:old]

    def _pace(self) -> int:
        return min(self._interval(len(self.stamps) - 1), _LONGEST_INTERVAL)

    def _interval(self, index: int) -> int:
        """From the sample before `index` to it. 0 for the first."""
        return self.stamps[index] - self.stamps[max(index - 1, 0)]

    def _doubt(self, stamp: int, sample: Sample, received: int) -> None:
        doubted, self._doubted = self._doubted, (stamp, sample, received)
        if doubted is not None and 0 < stamp - doubted[0] < _HORIZON:
            if doubted[0] < self.stamps[-1]:
                former = Series(self._mount)
                former.stamps, former.samples = self.stamps, self.samples
                self.stamps, self.samples, self._former = [], [], former
            self.beat = Beat(doubted[0], received, stamp, received)
            self.stamps.append(doubted[0])
            self.samples.append(doubted[1])
            self.add(stamp, sample, received)

    def clear(self) -> None:
        """Forget all samples."""
        self.stamps, self.samples, self.beat, self._former = [], [], None, None

    def begin_lap(self, time: int, end: int) -> None:
        """Forget the lap that reached `end`, as scans have gone back to `time`."""
        self._former = None
        unlooped = self.stamps and self.stamps[-1] > max(time + SKEW, end - SKEW)
        if unlooped and self._standing(time) is None:
            self.clear()
            if self._doubted:
                self.add(*self._doubted)

    def lap_of(self, time: int) -> Series:
        """This series, or what it was before its clock went back. A lap's last scans need that."""
        former = self._former
        if former and abs(time - former.stamps[-1]) < abs(time - self.stamps[-1]):
            return former
        return self

    def reaches(self, time: int) -> bool:
        """Whether all that `at` needs for `time` has come."""
        if len(self.stamps) > 1 and self.stamps[-1] >= time:
            return True
        return self.lap_of(time) is not self or self._standing(time) is not None

    def at(self, time: int, tolerance: int) -> Sequence[float] | None:
        """The value at `time`, if samples are near enough."""
        lap = self.lap_of(time)
        second = lap._pair(time, tolerance)
        return lap._standing(time) if second is None else lap._blend(second, time)

    def earlier(self, time: int) -> Sequence[float]:
        """The value at a `time` before one that has a value, however far the samples are."""
        lap = self.lap_of(time)
        second = min(max(bisect_left(lap.stamps, time), 1), len(lap.stamps) - 1)
        return lap._blend(second, time) if second else lap.samples[0]

    def is_live(self, time: int, tolerance: int) -> bool:
        """Whether the samples up to `time` are recent enough to go on from."""
        last = bisect_right(self.stamps, time) - 1
        if last > 0:
            # A slow publisher is not late until its next sample is.
            interval = min(self._interval(last), SECOND)
            if time - self.stamps[last] <= max(tolerance, 1.5 * interval):
                return True
        return self._standing(time) is not None

    def has_begun(self, time: int) -> bool:
        """Whether it was being sent by `time`. A mount may be dated seconds ahead."""
        begun = self.beat is not None and self.beat.first <= time
        return begun or self._standing(time) is not None

    def _pair(self, time: int, tolerance: int) -> int | None:
        """The index of the second of the two samples that give the value at `time`, if any do.

        A sample over `tolerance` after `time` is not used even if it is here, because whether it
        is here depends on the speed of replay. The two before it are then extrapolated. That
        would not do where samples are always seconds apart.
        """
        stamps = self.stamps
        if len(stamps) < 2:
            return None
        after = bisect_left(stamps, time)
        if after == 1 or (after < len(stamps) and stamps[after] - time <= tolerance):
            return max(after, 1)
        if after == 0:
            return None
        if after < len(stamps) and min(self._interval(after), self._interval(after - 1)) > SECOND:
            return after
        return after - 1 if self.is_live(time, tolerance) else None

    def _standing(self, time: int) -> Sample | None:
        """The value of a fixed mount before its first sample, or until its next is overdue."""
        stamps = self.stamps
        if not (self._mount and stamps):
            return None
        last = bisect_right(stamps, time) - 1
        if last < 1:
            fixed = all(sample == self.samples[0] for sample in self.samples[1:2])
            return self.samples[0] if fixed and abs(time - stamps[0]) <= _LONGEST_INTERVAL else None
        interval = min(self._interval(last), _LONGEST_INTERVAL)
        fixed = interval > _SELDOM and self.samples[last] == self.samples[last - 1]
        return self.samples[last] if fixed and time - stamps[last] <= 1.5 * interval else None

    def _blend(self, second: int, time: int) -> list[float]:
        """The value at `time` on the line through the samples `second` - 1 and `second`."""
        start = self.stamps[second - 1]
        share = (time - start) / (self.stamps[second] - start)
        pairs = zip(self.samples[second - 1], self.samples[second], strict=True)
        return [a + share * (b - a) for a, b in pairs]
