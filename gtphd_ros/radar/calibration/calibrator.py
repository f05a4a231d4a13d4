"""Mends each look by what is known of its radar, and now and then learns more from one."""

from __future__ import annotations

import logging
import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.parameters import DOPPLER_NOISE, Radar
from gtphd_ros.radar.calibration import wording
from gtphd_ros.radar.calibration.content import Strength, is_stacked
from gtphd_ros.radar.calibration.encoding import UNITS, Encoding
from gtphd_ros.radar.calibration.glance import Glance
from gtphd_ros.radar.calibration.inquiry import Inquiry
from gtphd_ros.radar.calibration.mount import Ground, beyond_band, turned
from gtphd_ros.radar.calibration.pace import SPACING, Pace
from gtphd_ros.radar.calibration.state import PLAIN, Calibration, given
from gtphd_ros.radar.calibration.verdict import SCANS
from gtphd_ros.radar.raw_scan import RawScan

_AS_SENT = Encoding()
_KEPT = 7  # scans, which span about a second
_HASTY = 4  # scans at the start that may be kept in quicker succession
_GAP = 1.1  # s after which the last scan is of no use beside the next
_ON_A_VEHICLE = 3.0  # m/s from which a radar is level, unlike one on a pole or in a hand
_ASKEW = math.radians(20)  # and more is a mistake in TF, not a crooked mount
_FARTHEST = 1000.0  # m; returns beyond are in a map's coordinates
_MERE_FACTS = ("doppler_noise", "mount_height", "rcs_unit")  # that are no fault of a radar's


class Calibrator:
    """One radar's. `say` takes a line for the log, and its level."""

    def __init__(self, settings: Radar, say: Callable[[str, int], None], from_driver: bool) -> None:
        if not from_driver:
            settings = replace(settings, flip_doppler=False)
        self._from_driver = from_driver
        self.section = "radar"  # where its parameters are
        self._settings, self._say, self._given = settings, say, given(settings)
        self._told = {**PLAIN, **self._given}
        self._problems: dict[str, str] = {}
        self._use(self._told)
        self.inquiry = Inquiry(self.encoding, self._yaw, settings.least_doppler_noise)
        self._strength, self._ground = Strength(), Ground()
        self._past: deque[Glance] = deque(maxlen=_KEPT)
        self.last: RawScan | None = None  # as it was sent
        self._due, self._offered, self._stacked = -math.inf, 0, 0
        self._at_stacking, self._at_ground = Pace(60, 8), Pace(10)
        self._news: tuple[bool | None, bool] = None, False  # of the strength, as last concluded
        self._velocity = 0j  # as positions last told it

    @property
    def state(self) -> Calibration:
        """What is known by now."""
        inquiry = self.inquiry
        return Calibration(
            **self._found(),
            doppler_step=inquiry.record.step,
            doppler_checked=inquiry.record.borne_out >= SCANS,
            yaw_checked=inquiry.heading.yaw.estimate is not None,
            problems=tuple(self._problems.values()),
        )

    def start_over(self) -> None:
        """Time or place has jumped, so the next scans cannot be compared with the last."""
        self._past.clear()
        self._due = -math.inf
        for pace in (self.inquiry, self._at_stacking, self._at_ground):
            pace.start_over()

    def mend(self, look: RawScan, own: Floats) -> RawScan:
        """The look as a plain radar would have had it. `own` is the (3,) velocity of late."""
        changes: dict[str, Any] = {}
        if look.t >= self._due and len(look.points) and not (look.reckoned or self._passes()):
            if not self._strength.settled:
                self._strength.add(look.rcs)
            changes = self._learn(look, own)
        self.last = look
        is_known = self._has_unit or self._strength.is_dbsm is not None
        if (self._rcs_unit != "dBsm" or not is_known) and np.count_nonzero(look.rcs):
            changes["rcs"] = np.zeros(len(look.rcs))
        if self._yaw:
            changes["pose"] = turned(look.pose, self._yaw)
        if look.doppler is not None and (self.encoding != _AS_SENT or self._noise):
            changes.update(self._decode(look, look.doppler, changes.get("pose", look.pose)))
        if changes:
            look = replace(look, **changes)
        if self._height and _has_no_mount(look):
            low, high = self._settings.min_height, self._settings.max_height
            look = look.take(beyond_band(look.points, low - self._height, high - self._height) <= 0)
        return look

    def _passes(self) -> bool:
        """Now and then a scan is let by, or of near and far scans only one kind might be seen."""
        self._offered += 1
        return self._offered % (_KEPT + 2) == 0

    def _decode(self, look: RawScan, field: Floats, pose: Floats) -> dict[str, Any]:
        encoding, scenery = self.encoding, field
        if encoding.over_ground:
            own = look.velocity
            own = np.array([self._velocity.real, self._velocity.imag, 0]) if own is None else own
            scenery = look.points @ -(own @ pose[:3, :3])
            scenery /= np.linalg.norm(look.points, axis=1) + 1e-9
        return {
            "doppler": encoding.decode(field, scenery),
            "doppler_period": 2 * encoding.limit,
            "doppler_noise": self._noise,
        }

    def _learn(self, look: RawScan, own: Floats) -> dict[str, Any]:
        """Keep a look, and examine it if that is due. Gives what the tracker must know of that."""
        self._due, past, inquiry = look.t + SPACING, self._past, self.inquiry
        if abs(look.points[0, 0]) + abs(look.points[0, 1]) > 10 * _FARTHEST:
            return {}
        if past and look.t - past[-1].t > _GAP:
            past.clear()
        glance, velocity = Glance(look), complex(own[0], own[1])
        news = self._news != (self._strength.is_dbsm, self._strength.settled)
        self._news = self._strength.is_dbsm, self._strength.settled
        if look.t >= self._at_ground.due and not self._height and _has_no_mount(look):
            self._find_ground(glance, own)
            news = True
        if look.doppler is not None:
            past.append(glance)
            if look.t >= self._at_stacking.due:
                self._check_stacking(look.t, look.doppler)
                news = True
            # Stacked returns are also where they were, and mirrored ones pass the wrong way.
            if not (self._stacked or inquiry.heading.is_mirrored):
                news |= inquiry.hear(past, velocity, self._settings.fixed)
            if (
                inquiry.heading.yaw.is_suspect and len(past) < _HASTY
            ):  # before false tracks are born
                self._due = look.t + SPACING / 4
        changes: dict[str, Any] = {}
        if inquiry.velocity is not None:
            self._velocity = inquiry.velocity
            changes["passing"] = np.array([inquiry.velocity.real, inquiry.velocity.imag, 0])
        if news and (spurious := self._conclude(glance, velocity)):
            changes["spurious"] = spurious
        return changes

    def _find_ground(self, glance: Glance, own: Floats) -> None:
        speed = math.hypot(own[0], own[1])
        band = self._settings.min_height, self._settings.max_height
        wanted = self._settings.calibrate and band == (Radar.min_height, Radar.max_height)
        if wanted and speed > max(_ON_A_VEHICLE, 5 * abs(own[2])):
            (self._at_ground.hurry if self._ground.add(glance) else self._at_ground.relax)(glance.t)

    def _check_stacking(self, t: float, field: Floats) -> None:
        if self.last is None or self.last.doppler is None:
            return
        stacked = is_stacked(self.last.doppler, field)
        self._stacked = min(self._stacked + 1, SCANS) if stacked else max(self._stacked - 1, 0)
        if 0 < self._stacked < SCANS:
            self._at_stacking.hurry(t)
        else:
            self._at_stacking.relax(t)

    def _found(self) -> dict[str, Any]:
        inquiry = self.inquiry
        encoding, dbsm = inquiry.encoding, self._strength.is_dbsm
        return {
            "flip_doppler": encoding.scale < 0,
            "doppler_unit": encoding.unit,
            "doppler_relative_to": "ground" if encoding.over_ground else "radar",
            "doppler_limit": encoding.limit,
            "doppler_noise": inquiry.record.noise,
            "yaw_offset": self._given.get("yaw_offset", 0.0)
            if inquiry.heading.is_mirrored
            else inquiry.heading.yaw.value,
            "mount_height": self._ground.height or self._settings.mount_height,
            "rcs_unit": self._told["rcs_unit"] if dbsm is None else "dBsm" if dbsm else "other",
        }

    def _use(self, values: dict[str, Any]) -> None:
        scale = UNITS[values["doppler_unit"]] * (-1 if values["flip_doppler"] else 1)
        over_ground = values["doppler_relative_to"] == "ground"
        self.encoding = Encoding(scale, over_ground, values["doppler_limit"])
        self._yaw, self._height = values["yaw_offset"], values["mount_height"]
        self._rcs_unit, self._has_unit = values["rcs_unit"], "rcs_unit" in self._given
        noise = values["doppler_noise"]
        self._noise = 0.0 if noise == self._settings.least_doppler_noise else noise

    def _conclude(self, glance: Glance, own: complex) -> float:
        """Use and tell what was found. Gives the m/s up to which tracks may now be false."""
        inquiry = self.inquiry
        if inquiry.heading.is_mirrored:
            self._complain("mirrored", wording.MIRRORED)
        elif abs(inquiry.heading.askew.value) > _ASKEW:
            self._complain("askew", wording.askew(inquiry.heading.askew.value))
        if inquiry.record.odd_scale:
            self._complain("scale", wording.odd_scale(inquiry.record.odd_scale))
        if self._stacked == SCANS:
            self._complain("stacked", wording.STACKED)
        found, encoding, yaw = self._found(), self.encoding, self._yaw
        self._use({**found, **self._given})
        for name, value in found.items():
            if value != self._told[name] and wording.differs(name, value, self._told[name]):
                self._tell(name, value)

        odometry = glance.odometry
        if self.encoding[:2] != encoding[:2]:
            return math.inf
        if wording.differs("doppler_limit", self.encoding.limit, encoding.limit):
            scenery = abs(self._velocity if odometry is None else odometry)
            return math.inf if scenery > 0.9 * self.encoding.limit else 0.0
        if wording.differs("yaw_offset", self._yaw, yaw):
            return 1 + 2 * abs((odometry or own) * (self._yaw - yaw))
        return 0.0

    def _tell(self, name: str, value: Any) -> None:
        if name == "rcs_unit" and not self._strength.settled:
            return
        if name == "doppler_noise" and self._told[name] != DOPPLER_NOISE:
            return  # it comes and goes with speed and weather
        self._told[name] = value
        overruled = name in self._given and wording.differs(name, value, self._given[name])
        if name == "flip_doppler" and value and not self._from_driver:
            line = wording.wrong_sign(overruled)
        else:
            line = wording.finding(name, value, self.section, overruled)
        self._problems.pop(name, None)
        if overruled:
            self._complain(name, line)
        else:
            self._say(line, logging.INFO if name in _MERE_FACTS else logging.WARNING)

    def _complain(self, kind: str, message: str) -> None:
        if kind not in self._problems:
            self._problems[kind] = message
            self._say(message, logging.WARNING)


def _has_no_mount(look: RawScan) -> bool:
    """Whether nothing says how high the radar is."""
    return look.velocity is None and not look.pose[2, 3]
