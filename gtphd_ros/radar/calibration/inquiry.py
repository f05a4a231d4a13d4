"""The inquiry into one radar's Doppler and heading: whom to call as a witness, and when."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

import numpy as np

from gtphd_ros.arrays import Bools, Floats, Ints
from gtphd_ros.radar.calibration.encoding import Encoding
from gtphd_ros.radar.calibration.glance import Glance, thinned
from gtphd_ros.radar.calibration.mount import Heading
from gtphd_ros.radar.calibration.pace import Pace
from gtphd_ros.radar.calibration.record import Record
from gtphd_ros.radar.calibration.registration import Motion, register
from gtphd_ros.radar.calibration.witnesses import Witnesses, at_rest, followed
from gtphd_ros.radar.ego import fold
from gtphd_ros.radar.refit import refit

_DRIVING = 0.5  # m/s from which scenery tells anything
_FEWEST = 5  # patches of scenery
_MOSTLY = 0.6  # share of a scan's patches that a right encoding nearly always finds at rest
_BASELINE = 2.5  # m to drive between two scans that are compared
_PASSING = 0.2  # s between them, if the speed is not known
_CRAWLING = 5.0  # m/s under which they must be further apart to show any motion
_GLIMPSE, _EAGER = 0.25, 30  # s between the first so many looks for a mover that wraps
_RAREST = 1.0  # s that this pause grows to
_WHOLE = 0.85  # share of the field's width that is all of it, but for noise
_LORRY, _TRAFFIC = 25.0, 5.0  # m, and the m/s under which a radar's company may be smaller
_AS_FAR = 0.3  # share within which the scenery has passed as far as the odometry says
_WIDE = 0.4  # rad², summed over the scenery's bearings about their mean, that fix a course
_STRAY = 0.4  # m/s of misfit from which a return is not scenery
_SETTLED = 6  # scans that have borne an encoding out


class Inquiry:
    """Its findings are in `record` and `heading`."""

    def __init__(self, encoding: Encoding, yaw: float, noise: float) -> None:
        self.record, self.heading = Record(encoding, noise), Heading(yaw)
        self.velocity: complex | None = None  # by the last scan alone, with no odometry
        self._is_still = False  # most of the field was zero, when last looked at
        self._glimpses, self._next_glimpse = 0, -math.inf
        self._at_scenery, self._at_standstill = Pace(10, 2.5), Pace(30, 2.5)
        self._at_movers, self._at_edge = Pace(3), Pace(1.5)

    @property
    def encoding(self) -> Encoding:
        """That which is held by now."""
        return self.record.encoding

    def hear(self, past: Sequence[Glance], own: complex, fixed: bool) -> bool:
        """Examine the last of the `past` scans, if that is due. `own` is the velocity of late."""
        now, self.velocity = past[-1], None
        odometry = now.odometry
        if odometry is None:
            pace = self._at_scenery if own or not self._is_still else self._at_standstill
            # Doppler over ground says nothing of own motion, so positions must, all the time.
            at_scenery = not fixed and (now.t >= pace.due or self.encoding.over_ground)
            at_bend = False
        else:
            at_scenery = abs(odometry) > _DRIVING and now.t >= self._at_scenery.due
            at_bend = abs(odometry) > _DRIVING and now.t >= self.heading.at_bends.due
        at_movers = now.t >= self._at_movers.due or self._glimpses_wrap(past, own)
        if at_bend:
            self.heading.add_bend(past)
        if not (at_scenery or at_movers or (odometry and now.t >= self._at_edge.due)):
            return at_bend and self.heading.is_mirrored

        self.record.note(now.field)
        if odometry is None:
            self._is_still = bool(np.mean(abs(now.field) < 4 * self.record.noise) > _MOSTLY)
            if at_scenery:
                self._hear_passing(past, pace)
        elif not self._hear_beyond(now, odometry) and at_scenery:
            self._hear_scenery(past, odometry)
        if at_movers:
            self._hear_movers(past, own)
        return True

    def start_over(self) -> None:
        """Time has broken."""
        self._next_glimpse = -math.inf
        self.record.start_over()
        self._at_edge.start_over()
        for pace in (self._at_scenery, self._at_standstill, self._at_movers, self.heading.at_bends):
            pace.start_over()

    def _glimpses_wrap(self, past: Sequence[Glance], own: complex) -> bool:
        """Whether a mover seems to wrap. An oncoming car is soon past, so this is asked often."""
        if past[-1].t < self._next_glimpse or self.encoding.limit:
            return False
        self._glimpses += 1
        self._next_glimpse = past[-1].t + min(_GLIMPSE * max(self._glimpses / _EAGER, 1), _RAREST)
        witnesses = followed(past, own, self.heading.unturn, self.encoding, self.record.noise)
        return witnesses is not None and self._spans_field(witnesses)

    def _spans_field(self, movers: Witnesses) -> bool:
        """Whether one of them is off by as much as the field is wide, as a wrap would make it."""
        rates = self.encoding.decode(movers.field, movers.scenery[0]) - movers.rates[0]
        return max(map(abs, rates.tolist())) > _WHOLE * 2 * self.record.reached

    def _hear_scenery(self, past: Sequence[Glance], odometry: complex) -> None:
        """With odometry. Most of a scan is usually at rest, and then nothing need be found."""
        now, unturn = past[-1], self.heading.unturn
        if len(now.voters) < _FEWEST:
            return self._at_scenery.hold(now.t)
        rows = now.voters
        witnesses = at_rest(now, rows, odometry * unturn, self.record.noise, exact=True)
        guess, agree = witnesses.agree(self.encoding)
        if agree.mean() >= _MOSTLY and not self._has_wrapped(witnesses, guess):
            self._weigh(self._at_scenery, now.t, witnesses.take(agree), True)
            return self._fit(past, rows, witnesses, guess)

        # Either the encoding is wrong, or this is dense traffic. Positions tell which.
        earlier = _earlier(past, _BASELINE / abs(odometry))
        expected = (now.origin - earlier.origin) * unturn
        motion = register(earlier, now, np.zeros(1), expected) if abs(expected) > 0.1 else None
        if motion and motion.is_near(expected):
            rows = motion.rows
            if not motion.moved or self._may_keep_pace(now, rows, witnesses, agree):
                rows = rows[abs(now.field[rows]) > 4 * self.record.noise + 0.1 * abs(odometry)]
            if len(rows) >= max(_FEWEST, len(motion.rows) / 2):
                witnesses = at_rest(now, rows, odometry * unturn, self.record.noise, exact=True)
                return self._hear_found(past, rows, witnesses)
        elif motion and motion.clear and motion.moved:
            if self._may_keep_pace(now, motion.rows, witnesses, agree):
                return self._at_scenery.hurry(now.t)
            self._hear_motion(past, motion)
            angle = cmath.phase(expected / unturn / motion.shift)
            as_far = abs(abs(motion.shift / expected) - 1) < _AS_FAR
            if not (as_far and self.heading.add_passing(now, angle)):
                return None
        return self._at_scenery.hurry(now.t)

    def _may_keep_pace(self, now: Glance, rows: Ints, witnesses: Witnesses, agree: Bools) -> bool:
        """Whether those of `rows` with no Doppler may be a lorry, whose side passes for a wall.

        It may if they are no longer than one, or if other `witnesses` `agree` with the encoding.
        """
        still = now.places[rows[abs(now.field[rows]) < 4 * self.record.noise]]
        if self.encoding.over_ground or len(still) < len(rows) / 2:
            return False
        longest = min(_LORRY, _LORRY * abs(witnesses.velocities[0]) / _TRAFFIC)
        # Abeam, scenery has no Doppler by any encoding.
        scenery = agree & (abs(witnesses.field) > 4 * witnesses.sigma)
        return bool(abs(still - still[:, None]).max() < longest or scenery.sum() >= 3)

    def _hear_beyond(self, now: Glance, odometry: complex) -> bool:
        """Whether scenery is faster than the field has ever been, and shows at its other end.

        A radar that looks sideways sees so little of that that a sample would miss it.
        """
        encoding, velocity = self.encoding, odometry * self.heading.unturn
        reached = self.record.reached
        if (
            abs(velocity) < reached
            or encoding.over_ground
            or encoding.limit
            or not self.record.borne_out
        ):
            self._at_edge.due = math.inf
            return False
        rates = now.scenery_rates(velocity)
        beyond = (abs(rates) > reached).nonzero()[0]
        misfit = encoding._replace(limit=reached).misfit(now.field, rates, rates)
        tolerance = 4 * self.record.noise + 0.03 * abs(velocity)
        crossed = np.count_nonzero(abs(misfit[beyond]) < tolerance)
        (self._at_edge.hurry if crossed else self._at_edge.hold)(now.t)
        if crossed < max(2, len(beyond) / 2):
            return False
        still = now.voters[abs(misfit[now.voters]) < tolerance]
        rows = np.union1d(thinned(beyond, 10), thinned(still, 30))
        witnesses = at_rest(now, rows, velocity, self.record.noise, exact=True)
        self._weigh(self._at_scenery, now.t, witnesses, False)
        return True

    def _hear_passing(self, past: Sequence[Glance], pace: Pace) -> None:
        """With no odometry, the scenery's own passing tells how the radar moves."""
        now = past[-1]
        if len(past) < 2 or len(now.voters) < _FEWEST:
            return None
        motion = register(_earlier(past, _PASSING), now)
        if motion and motion.clear and not motion.moved and len(past) > 4:
            turn = motion.turn / motion.seconds * (now.t - past[-5].t)
            motion = register(past[-5], now, np.array([turn]), fastest=_CRAWLING) or motion
        if motion and motion.clear:
            self.velocity = motion.velocity
            if motion.moved and abs(motion.velocity) > _DRIVING:
                self._at_standstill.start_over()
                return self._hear_motion(past, motion)
        return (pace.relax if pace is self._at_standstill and len(past) > 4 else pace.hold)(now.t)

    def _hear_motion(self, past: Sequence[Glance], motion: Motion) -> None:
        witnesses = at_rest(past[-1], motion.rows, motion.velocity, self.record.noise, exact=False)
        self._hear_found(past, motion.rows, witnesses)

    def _hear_found(self, past: Sequence[Glance], rows: Ints, witnesses: Witnesses) -> None:
        """Weigh returns that were found again where scenery would be."""
        guess, agree = witnesses.agree(self.encoding)
        agreed = agree.mean() >= _MOSTLY and not self._has_wrapped(witnesses, guess)
        self._weigh(self._at_scenery, past[-1].t, witnesses, bool(agreed))
        if agreed:
            self._fit(past, rows, witnesses, guess)

    def _has_wrapped(self, witnesses: Witnesses, guess: int) -> bool:
        """Whether some of the scenery has crossed from one end of the field to the other."""
        span = 2 * self.record.peaks[-1] / abs(self.encoding.scale)
        misfit = self.encoding.misfit(witnesses.field, *(side[guess] for side in witnesses[1:3]))
        crossed = abs(abs(misfit) - span) < np.minimum(3 * witnesses.sigma, span / 4)
        return bool(crossed.sum() >= 3)

    def _fit(self, past: Sequence[Glance], rows: Ints, witnesses: Witnesses, guess: int) -> None:
        """Measure noise and yaw, by the velocity that the scenery's Doppler gives."""
        now, encoding, rows = past[-1], self.encoding, thinned(rows, 60)
        if encoding.over_ground:
            return
        rays, doppler = now.offsets[rows] / now.ranges[rows, None], now.field[rows] / encoding.scale
        # An error in speed can pass for one in yaw, so the guess is not the only start.
        starts = {witnesses.velocities[guess], witnesses.velocities[len(witnesses.velocities) // 2]}
        fits = (_refitted(rays, doppler, start, 2 * encoding.limit) for start in starts)
        fitted, misfits = min(fits, key=lambda fit: np.minimum(fit[1], _STRAY).sum())
        spread = float(np.sort(misfits)[len(rows) // 4]) / 0.32  # the quartile of |N(0, 1)|
        # In a narrow view, traffic at nearly the scenery's range rate would pass for any yaw.
        level = rays[misfits < 3 * max(spread, self.record.noise), :2]
        if np.linalg.eigvalsh(level.T @ level)[0] < _WIDE:
            return
        self.record.spreads.append(spread)
        if witnesses.by_odometry and self.heading.add_doppler(past, complex(*fitted[:2])):
            self._at_scenery.hurry(now.t)

    def _hear_movers(self, past: Sequence[Glance], own: complex) -> None:
        """Follow what does not seem to be at rest."""
        now = past[-1]
        if len(past) < 4:
            return None
        held = self.encoding
        witnesses = followed(past, own, self.heading.unturn, held, self.record.noise)
        if witnesses is None:
            return self._at_movers.hold(now.t)
        agree = witnesses.agree(held)[1]
        wrapped, agreed = not agree.all() and self._spans_field(witnesses), agree.mean() >= _MOSTLY
        # Movers are often mistaken for others. Once settled, only a wrap or a new sign is heeded.
        if not (wrapped or agreed) and self.record.borne_out >= _SETTLED:
            flipped = held._replace(scale=-held.scale)
            if witnesses.agree(flipped)[1].mean() < _MOSTLY:
                return self._at_movers.hold(now.t)
        return self._weigh(self._at_movers, now.t, witnesses, bool(agreed and not wrapped))

    def _weigh(self, pace: Pace, t: float, witnesses: Witnesses, agreed: bool) -> None:
        (pace.relax if agreed else pace.hurry)(t)
        if self.record.add(t, witnesses, agreed):
            self.start_over()


def _refitted(
    rays: Floats, doppler: Floats, start: complex, period: float
) -> tuple[Floats, Floats]:
    """The (3,) velocity near `start` that the scenery's Doppler gives, and (n,) misfits in m/s."""
    velocity = np.array([start.real, start.imag, 0.0])
    for sigma in (0.1 + 0.05 * abs(start), 0.1 + 0.02 * abs(start), 0.2):  # m/s, narrowing
        velocity = refit(rays, doppler, velocity, sigma, period)
    return velocity, abs(fold(doppler + rays @ velocity, period))


def _earlier(past: Sequence[Glance], seconds: float) -> Glance:
    """The latest scan that is at least so much older than the last, or else the oldest."""
    old = (glance for glance in reversed(past) if past[-1].t - glance.t >= seconds - 1e-3)
    return next(old, past[0])
