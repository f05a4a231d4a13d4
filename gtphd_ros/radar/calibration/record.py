"""All that has been heard of one radar's Doppler, and the verdict that stands on it."""

from __future__ import annotations

import math
from collections import deque
from statistics import median

from gtphd_ros.arrays import Floats
from gtphd_ros.radar.calibration import verdict
from gtphd_ros.radar.calibration.encoding import Encoding, step_of
from gtphd_ros.radar.calibration.witnesses import Witnesses

_STEP_TRIES = 8  # scans in which a step is sought; a grid shows at once or never
_RETRIAL, _TRIALS = 3.0, 12  # s between two verdicts, once so many in a row have been in vain
_NOISY = 0.25  # m/s from which scatter is the radar's own, and not that of a bearing at speed
_COARSE = 0.13  # m/s of rounding, from steps so wide that the scatter of a scan hides them
_FREAK = 1.5  # times the third largest peak, past which one is a glitch


class Record:
    """Believes what it is given until the witnesses prove otherwise."""

    def __init__(self, encoding: Encoding, noise: float) -> None:
        self.encoding = encoding
        self.borne_out = 0  # scans that agreed with it
        self.odd_scale = 0.0  # of the field to the range rates, if proved to be no unit's
        self.step = 0.0  # m/s; 0 if the field is continuous
        self.spreads: deque[float] = deque(maxlen=15)  # m/s of the scenery about its curve, by scan
        self.peaks: deque[float] = deque(maxlen=100)  # the field's largest magnitude, by scan
        self._field_step, self._top, self._least_noise = 0.0, 0.0, noise
        self._scenery: deque[Witnesses] = deque(maxlen=8)
        self._movers: deque[Witnesses] = deque(maxlen=16)
        self._doubts: deque[bool] = deque(maxlen=24)
        self._next_trial = -math.inf

    @property
    def noise(self) -> float:
        """m/s, 1 sigma: that given, unless the radar's steps or its scatter are clearly more."""
        spread = median(self.spreads) if len(self.spreads) >= verdict.SCANS else 0.0
        rounding = self.step / math.sqrt(12)
        noise = max(spread * (spread > _NOISY), rounding * (rounding > _COARSE))
        return noise if noise > 2 * self._least_noise else self._least_noise

    @property
    def reached(self) -> float:
        """The most m/s that the field has had of late."""
        return self._top / abs(self.encoding.scale)

    def note(self, field: Floats) -> None:
        """Take in the extent and the grid of a scan's field."""
        self.peaks.append(float(abs(field).max()))
        self._top = max(self.peaks)
        if not self._field_step and len(self.peaks) <= _STEP_TRIES:
            self._field_step = step_of(field)
        self.step = self._field_step / abs(self.encoding.scale)

    def add(self, t: float, witnesses: Witnesses, agreed: bool) -> bool:
        """Keep a scan's witnesses. True if they have overturned the encoding."""
        (self._scenery if witnesses.are_at_rest else self._movers).append(witnesses)
        self._doubts.append(not agreed)
        self.borne_out += agreed
        held = self.encoding
        if not agreed and sum(self._doubts) >= verdict.SCANS and t >= self._next_trial:
            self._next_trial = max(self._next_trial, t - _TRIALS * _RETRIAL) + _RETRIAL
            self._judge()
        if self.encoding == held:
            if held.limit:
                self.encoding = verdict.refine(held, [*self._scenery, *self._movers], self._peak())
            return False
        self.borne_out = verdict.SCANS
        self._doubts.clear()
        self.spreads.clear()
        if self.encoding.over_ground != held.over_ground:
            self._movers.clear()
        return True

    def start_over(self) -> None:
        """Time has broken, or the encoding has changed."""
        self._next_trial = -math.inf

    def _judge(self) -> None:
        proved = verdict.judge(self.encoding, [*self._scenery, *self._movers], self._peak())
        if proved.unit:
            self.encoding = proved
        elif len(self._scenery) == self._scenery.maxlen:  # movers' rates are too rough for this
            proved = verdict.judge(self.encoding, self._scenery, self._peak())
            self.odd_scale = 0.0 if proved.unit else proved.scale

    def _peak(self) -> float:
        """The largest magnitude of the field, leaving out a freak or two."""
        top = sorted(self.peaks)[-3:]
        return max(peak for peak in top if peak <= _FREAK * top[0])
