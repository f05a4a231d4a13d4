"""Tests one radar's Doppler against its positions, and holds the encoding that has stood."""

from __future__ import annotations

import math
from collections import deque
from statistics import median

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.ego.scenery import Scenery, extremes
from gtphd_ros.radar.calibration import hypotheses
from gtphd_ros.radar.calibration.content import is_stacked
from gtphd_ros.radar.calibration.encoding import Encoding, step_of
from gtphd_ros.radar.calibration.hypotheses import MOSTLY, SCANS
from gtphd_ros.radar.calibration.movers import Movers
from gtphd_ros.radar.calibration.references import (
    SPEED_ERROR,
    References,
    Source,
    of_movers,
    of_scenery,
)
from gtphd_ros.radar.calibration.registration import FEWEST, register, sampled
from gtphd_ros.radar.raw_scan import CREEP, RawScan

_SPACING = 0.125  # s between the scans that are kept, in which little moves by less than the noise
_KEPT = 8  # of those, and samples of scenery
_BURST, _ROUTINE = 32, 3.0  # costly steps that may come in a row, and the s that then earn one more
_BASELINE = 2.5  # m to drive between two scans that are aligned
_CONFIRMED = 0.1  # share within which their shift confirms the odometry's
_NOISY = 0.25  # m/s from which scatter is the radar's own, and not that of a bearing at speed


class DopplerTest:
    """Believes the encoding that it is given until reference samples prove another.

    A scan is examined while the encoding is unchecked or something speaks against it, and
    otherwise as a routine. One budget bounds the cost of all that.
    """

    def __init__(self, encoding: Encoding, noise: float) -> None:
        self.encoding, self.noise, self._least_noise = encoding, noise, noise
        self.agreed = 0  # samples that bore it out; below 0 if the last of scenery did not
        self.odd_scale = 0.0  # of the field to the range rates, if proved to be no unit's
        self.stacked = 0  # scans that held earlier ones, less those that did not
        self.velocity: complex | None = None  # of the radar, when positions last gave it
        self._aligned = -math.inf  # and when that was
        self.is_used = True  # the scenery that it is given was decoded by this encoding
        self._step, self._budget = 0.0, float(_BURST)
        self._calm = 0  # examinations since the last doubt, which make the routine rarer
        self._scatters: deque[float] = deque(maxlen=3 * _KEPT)  # m/s
        self._peaks: deque[float] = deque(maxlen=_KEPT**2)  # the field's largest magnitudes
        self._scenery: deque[References] = deque(maxlen=_KEPT)
        self._followed: deque[References] = deque(maxlen=3 * _KEPT)
        self._doubts: deque[bool] = deque(maxlen=3 * _KEPT)
        self.start_over()

    @property
    def checked(self) -> bool:
        """Whether positions have borne the encoding out."""
        return self.agreed >= SCANS

    @property
    def step(self) -> float:
        """The m/s that Doppler comes in, or 0 if it is continuous."""
        return self._step / abs(self.encoding.scale)

    def seed(self, t: float) -> complex | None:
        """The radar's velocity by positions, if that is news at `t`."""
        return self.velocity if abs(t - self._aligned) < _KEPT * _SPACING / 2 else None

    def start_over(self) -> None:
        """Time or place has jumped, so the next scans cannot be compared with the last."""
        self._past: deque[RawScan] = deque(maxlen=_KEPT)
        self._movers = Movers()
        self._due = self._examined = self._wrapped = -math.inf

    def add(self, scan: RawScan, before: Floats | None, scenery: Scenery, is_amiss: bool) -> bool:
        """Take in a scan as it was sent, and the field of the one `before`. True if examined.

        Its `scenery` has the estimator's fit, and `is_amiss` if that raises a doubt.
        """
        assert scan.doppler is not None
        t, past, held = scan.t, self._past, self.encoding
        if t < self._due:
            # An oncoming car is soon past, so one that seems to wrap is followed in every scan.
            return t - self._wrapped < _KEPT * _SPACING and self._follow(scan, scenery, keep=False)
        if past and t - past[-1].t > _KEPT * _SPACING:
            self.start_over()
            past = self._past
        # Not a whole number of scans, or of near and far scans only one kind might be seen.
        self._due = max(self._due + _SPACING, t + _SPACING / 2)
        self._budget = min(self._budget + (t - past[-1].t if past else 0) / _ROUTINE, _BURST)
        past.append(scan)
        self._peaks.append(extremes(scan)[1])
        reached, own = max(self._peaks) / abs(held.scale), scenery.velocity
        suspect = is_amiss
        if self.is_used and self.agreed > 0 and scenery.is_wide and abs(own) > CREEP:
            self._scatters.append(0.0 if held.over_ground else scenery.scatter())
            suspect |= len(self._scatters) in (SCANS, 2 * _KEPT)  # a first word, and a better
        aliased = not held.limit and scenery.is_wide and scenery.is_aliased(reached)
        suspect |= 0 < held.limit < reached * (1 - SPEED_ERROR / 4)
        suspect |= aliased or 0 < self.stacked < SCANS
        suspect |= not self.checked and (abs(own) > CREEP or self._calm < SCANS)
        # Doppler over ground says nothing of own motion, so positions must, all the time.
        needed = held.over_ground and scan.velocity is None
        routine = t - self._examined > _ROUTINE * (1 + self._calm)
        # Half the budget is kept for the test itself, as a bare wall never aligns.
        examined = needed or routine or (suspect and self._budget > _BURST / 2)
        if examined:
            self._examined = t
            self._calm = min(self._calm, 1) if is_amiss else self._calm
            self._examine(scan, before, scenery, aliased)
        return self._follow(scan, scenery, keep=True) or examined

    def _follow(self, scan: RawScan, scenery: Scenery, keep: bool) -> bool:
        """True if the scan's movers were weighed."""
        movers, held = self._movers, self.encoding
        followed = movers.follow(scan, scenery.velocity, held, self.noise, keep)
        if followed is None or self.stacked:
            return False
        # A wrap puts a mover off by the field's whole width.
        wraps = movers.worst > 2 * max(self._peaks) / abs(held.scale) * (1 - SPEED_ERROR)
        self._wrapped = scan.t if wraps else self._wrapped
        agreed = movers.agreeing >= MOSTLY * len(followed) and not wraps
        # Movers are often mistaken for others. Once checked, only a wrap or a sign is heeded.
        heeded = wraps or not self.checked or movers.opposed >= MOSTLY * len(followed)
        if not (heeded or (agreed and scan.t == self._examined)):
            return False
        independent = scan.velocity is not None or held.over_ground
        self._weigh(of_movers(followed, scenery.velocity, independent), agreed)
        return True

    def _examine(
        self, scan: RawScan, before: Floats | None, scenery: Scenery, aliased: bool
    ) -> None:
        assert scan.doppler is not None
        if before is not None:
            change = 1 if is_stacked(before, scan.doppler) else -1
            self.stacked = min(max(self.stacked + change, 0), SCANS)
        if not self._step and len(self._peaks) < _KEPT**2:  # a grid shows early or never
            self._step = step_of(scan.doppler)
        scatter = median(self._scatters) if len(self._scatters) >= SCANS else 0.0
        rounding = self.step / math.sqrt(12)
        noise = max(scatter * (scatter > _NOISY), rounding * (rounding > _NOISY / 2))
        self.noise = noise if noise > 2 * self._least_noise else self._least_noise
        self._calm = min(self._calm + 1, SCANS)
        if self.stacked or len(scenery) < FEWEST:  # stacked returns are also where they were
            return
        odometry = None if scan.velocity is None else complex(*scan.velocity[:2])
        own = scenery.velocity
        if odometry is not None and max(abs(odometry), abs(own)) < CREEP:
            return
        fits = odometry and abs(abs(own / odometry) - 1) < SPEED_ERROR and (own / odometry).real > 0
        if not (fits and self._take_as_fitted(scan, scenery, aliased)):
            self._align(scan, odometry, own)

    def _take_as_fitted(self, scan: RawScan, scenery: Scenery, aliased: bool) -> bool:
        """Doppler that gives the odometry's speed is borne out, if it does so for most returns."""
        sample = of_scenery(scan, sampled(scan), scenery.velocity, self.noise, "Doppler")
        agree = sample.agree(self.encoding)[1]
        if aliased:
            limit = max(self._peaks) / abs(self.encoding.scale)
            both = sample.agree(self.encoding._replace(limit=limit))[1]
            rows = np.argsort(2 * ~both + agree, kind="stable")[: min(both.sum(), 3 * _KEPT)]
            self._weigh(sample.take(rows), not (both & ~agree).any())
        elif agree.mean() >= MOSTLY or (scenery.is_conclusive and agree.any()):
            self._weigh(sample.take(agree), True)
        else:
            return False
        return True

    def _align(self, scan: RawScan, odometry: complex | None, own: complex) -> None:
        """Find the scenery by positions alone."""
        speed = max(abs(odometry or own), abs(self.velocity or 0))
        seconds = _BASELINE / speed if speed > CREEP else _SPACING * self._calm
        *past, _ = self._past
        earlier = min(past, key=lambda old: abs(scan.t - old.t - seconds), default=scan)
        # At a standstill a short baseline and a long one will do.
        if scan.t - earlier.t <= seconds / 2 or (speed < CREEP and self._calm % 2):
            return
        self._budget = max(self._budget - 1, 0)
        expected = None if odometry is None else complex(*(scan.pose - earlier.pose)[:2, 3])
        motion = register(earlier, scan, expected)
        source: Source = "odometry"
        if motion and odometry and expected and abs(motion.shift / expected - 1) < _CONFIRMED:
            velocity = odometry
        elif motion and motion.clear:
            velocity = self.velocity = motion.velocity if motion.moved else 0j
            self._aligned, source = scan.t if motion.moved else -math.inf, "alignment"
        else:
            return
        if abs(velocity) > CREEP:
            sample = of_scenery(scan, motion.rows, velocity, self.noise, source)
            if len(sample.field) >= FEWEST:
                self._weigh(sample, bool(sample.agree(self.encoding)[1].mean() >= MOSTLY))

    def _weigh(self, sample: References, agreed: bool) -> None:
        """Keep a sample, and test the other encodings if enough speak against that held."""
        (self._scenery if sample.are_at_rest else self._followed).append(sample)
        self._doubts.append(not agreed)
        held, samples = self.encoding, [*self._scenery, *self._followed]
        # A freak value or two are not the field's width.
        top = sorted(self._peaks)[-3:]
        peak = max(value for value in top if value <= 2 * top[0])
        if agreed:
            self.agreed += sample.are_at_rest or self.agreed >= 0
            self.odd_scale *= not (sample.are_at_rest and self.checked)
            if held.limit:
                self.encoding = hypotheses.refine(held, samples, peak)
            return
        if sample.are_at_rest:
            self.agreed = -1
        if not self.checked:
            self._calm = min(self._calm, 1)
        if sum(self._doubts) < SCANS or self._budget < 1:
            return
        self._budget -= 1
        proved = hypotheses.best_encoding(held, samples, peak)
        if not proved.unit:
            if len(self._scenery) > SCANS:  # movers' rates are too rough for this
                proved = hypotheses.best_encoding(held, self._scenery, peak)
                self.odd_scale = 0.0 if proved.unit else proved.scale
        elif proved != held:
            self.encoding, self.agreed, self._budget = proved, SCANS - 1, float(_BURST)
            self._doubts.clear()
            self._scatters.clear()
            self._movers = Movers()
            if proved.over_ground != held.over_ground:
                self._followed.clear()
        elif held.limit:
            self.encoding = hypotheses.refine(held, samples, peak)
