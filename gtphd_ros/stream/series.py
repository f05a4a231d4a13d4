"""A bounded history of one moving quantity, such as a transform, that survives bad stamps."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from dataclasses import dataclass

from gtphd_ros.stream.step import SECOND
from gtphd_ros.stream.waiting import SKEW

Sample = tuple[float, ...]

_HORIZON = 20 * SECOND
_MOST_SAMPLES = 8192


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

    def __init__(self) -> None:
        self.stamps: list[int] = []
        self.samples: list[Sample] = []
        self.beat: Beat | None = None
        self._doubted: tuple[int, Sample] | None = None

    def add(self, stamp: int, sample: Sample, received: int) -> None:
        """Take in a sample."""
        beat = self.beat
        if beat is None:
            beat = self.beat = Beat(stamp, received, stamp, received)
        elif not -SKEW <= stamp - beat.stamp <= SKEW + max(received - beat.received, 0):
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

    def _doubt(self, stamp: int, sample: Sample, received: int) -> None:
        doubted, self._doubted = self._doubted, (stamp, sample)
        if doubted is not None and 0 < stamp - doubted[0] < _HORIZON:
            if doubted[0] < self.stamps[-1]:
                self.clear()
            self.beat = Beat(doubted[0], received, stamp, received)
            self.stamps.append(doubted[0])
            self.samples.append(doubted[1])
            self.add(stamp, sample, received)

    def clear(self) -> None:
        """Forget all samples."""
        self.stamps, self.samples, self.beat = [], [], None

    def reaches(self, time: int) -> bool:
        """Whether all that `pair` would use for `time` has come."""
        return len(self.stamps) > 1 and self.stamps[-1] >= time

    def pair(self, time: int, tolerance: int) -> int | None:
        """The index of the second of the two samples that give the value at `time`, if any do.

        A sample over `tolerance` after `time` is not used even if it is here, because whether it
        is here depends on the speed of replay. The two before it are then extrapolated.
        """
        stamps = self.stamps
        if len(stamps) < 2:
            return None
        after = bisect_left(stamps, time)
        if after == 1 or (after < len(stamps) and stamps[after] - time <= tolerance):
            return max(after, 1)
        return after - 1 if self.is_live(time, tolerance) else None

    def is_live(self, time: int, tolerance: int) -> bool:
        """Whether the samples up to `time` are recent enough to go on from."""
        stamps = self.stamps
        last = bisect_right(stamps, time) - 1
        if last < 1:
            return False
        # A slow publisher is not late until its next sample is.
        interval = min(stamps[last] - stamps[last - 1], SECOND)
        return time - stamps[last] <= max(tolerance, 1.5 * interval)

    def blend(self, second: int, time: int) -> list[float]:
        """The value at `time` on the line through the samples `second` - 1 and `second`."""
        start = self.stamps[second - 1]
        share = (time - start) / (self.stamps[second] - start)
        pairs = zip(self.samples[second - 1], self.samples[second], strict=True)
        return [a + share * (b - a) for a, b in pairs]

    def earlier(self, time: int) -> list[float]:
        """The value at a `time` before one that has a `pair`, however far the samples are."""
        return self.blend(min(max(bisect_left(self.stamps, time), 1), len(self.stamps) - 1), time)
