"""Putting all radars on one clock: that of the vehicle's pose, or else of a leading radar."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import chain, pairwise
from statistics import median_low

from gtphd_ros.radar.raw_scan import MOST_RADARS
from gtphd_ros.stream.clock import Clock
from gtphd_ros.stream.health import Health
from gtphd_ros.stream.series import Beat
from gtphd_ros.stream.step import SECOND, Arrival, RadarId
from gtphd_ros.stream.waiting import SKEW, START_UP, TICK, overdue

_MOST_EARLY = 1000  # scans held during start-up


class Timeline:
    """Gives each scan its time and lap, and passes it to `deliver`."""

    def __init__(
        self,
        policy: str,
        health: Health,
        pose_beat: Callable[[], Beat | None],
        deliver: Callable[[Arrival], None],
    ) -> None:
        self._policy, self._health = policy, health
        self._pose_beat, self._deliver = pose_beat, deliver
        self._clocks: dict[RadarId, Clock] = {}
        self._holding = False  # whether any of them may have a scan held
        self._leader: Clock | None = None
        self._early: list[Arrival] | None = []  # None after start-up
        self._lap = 0
        self._latest = -math.inf  # the last time delivered

    def add(self, scan: Arrival) -> None:
        """Take in a scan. It is delivered at once, unless its stamp is in doubt."""
        if self._early is not None:
            self._early.append(scan)
            return
        clock = self._clocks.get(scan.radar) or self._new_clock(scan)
        clock.hold(scan)
        reference = self._reference(clock)
        if clock.goes_on(reference):
            self._release(clock, reference)
        elif clock.has_new_run():
            self._start_run(clock)
        self._holding = self._holding or bool(clock.held)

    def advance(self, now: int | None) -> None:
        """Deliver what has waited long enough by `now`. None says that no more will come."""
        if self._early and (now is None or _has_started(self._early, now)):
            early, self._early = self._early, None
            for scan in chain(*_by_radar(early)):
                self.add(scan)
        if not self._holding:
            return
        for clock in self._clocks.values():
            # A radar's only scan or two have nothing to be compared with.
            if clock.held and clock.beat is None:
                if now is None or abs(now - clock.held[-1].received) >= START_UP + SKEW:
                    self._start_run(clock)
            elif clock.held and now is None:
                self._drop(clock.held, clock)
                clock.held = []
        self._holding = any(clock.held for clock in self._clocks.values())

    def clear(self) -> list[Arrival]:
        """Remove the scans that are not yet delivered, and give them."""
        held = [scan for clock in self._clocks.values() for scan in clock.held]
        for clock in self._clocks.values():
            clock.held = []
        if self._early:
            held, self._early = self._early, []
        return held

    def withholds(self) -> bool:
        """Whether a radar's first scans are held, which may be earlier than those delivered."""
        return self._holding and any(c.held and c.beat is None for c in self._clocks.values())

    def _new_clock(self, scan: Arrival) -> Clock:
        if len(self._clocks) >= MOST_RADARS:
            oldest = self._clocks.pop(next(iter(self._clocks)))
            self._drop(oldest.held, oldest)
        return self._clocks.setdefault(scan.radar, Clock(self._policy))

    def _reference(self, clock: Clock) -> Beat | None:
        leader = self._leader
        return self._pose_beat() or (leader.beat if leader and leader is not clock else None)

    def _start_run(self, clock: Clock) -> None:
        scan, before = clock.held[-1], clock.beat
        lead = self._leader.beat if self._leader else None
        stopped = lead is None or lead.received < clock.held[0].received - SKEW
        # When a bag loops or skips, the leader is about to jump as well.
        jumped = before and clock.offset == 0 and abs(scan.stamp - before.stamp) > SKEW
        if stopped or (jumped and scan.stamp):
            self._leader = None
        reference = self._reference(clock)
        first = clock.start_run(reference)
        previous = before.stamp if before else -math.inf
        if self._leader is None and clock.offset is not None:
            self._leader, previous = clock, before.stamp if before else self._latest
        if first < previous - SKEW // 2:
            self._lap += 1
            for other in self._clocks.values():
                if other is not clock:
                    other.beat = None
        self._explain(clock, scan)
        self._release(clock, reference)

    def _explain(self, clock: Clock, scan: Arrival) -> None:
        if self._policy != "auto" or clock.offset == 0:
            return
        if clock.offset is None:
            fault = "zero" if scan.stamp == 0 else "frozen or erratic"
        else:
            fault = f"on a clock of their own, {abs(clock.offset) / SECOND:.1f} s from the others"
        text = (
            f"stamps are {fault}, so receive time (in a bag, bag time) is used: "
            "for the best accuracy, have the driver stamp with the host's clock"
        )
        self._health.warn(scan.topic, "stamps", text, repeat=False)

    def _release(self, clock: Clock, reference: Beat | None) -> None:
        good, bad = clock.release(reference)
        self._drop(bad, clock)
        for scan in good:
            scan.lap, self._latest = self._lap, scan.time
            self._deliver(scan)

    def _drop(self, scans: list[Arrival], clock: Clock) -> None:
        for scan in scans:
            if clock.beat and 0 < clock.beat.stamp - scan.time <= clock.lateness:
                text = "dropped a scan that came after a newer one: check the network and driver"
                self._health.drop(scan.radar, "late", text)
            else:
                text = f"dropped a scan with the stray stamp {scan.stamp / SECOND:.3f} s"
                self._health.drop(scan.radar, "stray stamp", f"{text}: check the driver's clock")


def _by_radar(scans: list[Arrival]) -> list[list[Arrival]]:
    """Each radar's scans. The first radar leads, so those with the host's stamps come first."""
    radars = [[s for s in scans if s.radar == radar] for radar in sorted({s.radar for s in scans})]
    return sorted(radars, key=lambda own: all(abs(s.received - s.stamp) > SKEW for s in own))


def _has_started(early: list[Arrival], now: int) -> bool:
    waited, passed = now - early[0].received, 0
    for own in _by_radar(early):
        # By the median step, so that a stray stamp does not count as time passing.
        steps = [b.stamp - a.stamp for a, b in pairwise(own)]
        if len(steps) > 1:
            step = median_low(steps)
            passed = max(passed, step * len(steps) if step >= TICK else abs(waited))
    stopped = abs(now - early[-1].received) >= START_UP + SKEW  # A lone scan is answered too.
    return overdue(START_UP, waited, passed) or stopped or len(early) > _MOST_EARLY
