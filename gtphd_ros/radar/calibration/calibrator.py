"""All that is known of one radar, by which its scans are corrected."""

from __future__ import annotations

import logging
from dataclasses import replace
from typing import Any

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.ego.band import HeightBand
from gtphd_ros.ego.scenery import Scenery
from gtphd_ros.parameters import Radar
from gtphd_ros.radar.calibration import wording
from gtphd_ros.radar.calibration.content import Strength
from gtphd_ros.radar.calibration.doppler import DopplerTest
from gtphd_ros.radar.calibration.encoding import UNITS, Encoding, wrapped
from gtphd_ros.radar.calibration.findings import Findings, Say
from gtphd_ros.radar.calibration.hypotheses import SCANS
from gtphd_ros.radar.calibration.state import PLAIN, Calibration, given
from gtphd_ros.radar.coverage import LASTING, Coverage
from gtphd_ros.radar.raw_scan import RawScan, turned

_AS_SENT = Encoding()
_MERE_FACTS = ("doppler_noise", "mount_height", "rcs_unit")  # that are no fault of a radar's
_KINDS = {"yaw_offset": "its heading", "pitch_offset": "its pitch", "delay": "its stamps"}


class Calibrator:
    """One radar's, whose `number` is the estimator's for it."""

    def __init__(self, settings: Radar, number: int, say: Say, from_driver: bool) -> None:
        self.settings = settings if from_driver else replace(settings, flip_doppler=False)
        self.number, self.findings, self._from_driver = number, Findings(say), from_driver
        self.section = "radar"  # where its parameters are
        self._given = given(self.settings)
        self._reported = {**PLAIN, **self._given}
        self._use(self._reported)
        self.doppler = DopplerTest(self.encoding, self.noise)
        self.band, self.coverage, self._strength = HeightBand(settings), Coverage(), Strength()
        self.off: dict[str, float] = {}  # what is found of its mount and clock, if not as is set
        self.yaw_checked = False
        self.last: RawScan | None = None  # as it was sent
        self._yaw, self._delay = settings.yaw_offset, settings.delay

    @property
    def state(self) -> Calibration:
        """What is known by now."""
        found = self._found()
        found.update({name: self.off.get(name, getattr(self.settings, name)) for name in _KINDS})
        return Calibration(
            **found,
            doppler_step=self.doppler.step,
            doppler_checked=self.doppler.checked,
            yaw_checked=self.yaw_checked,
            problems=self.findings.problems(),
        )

    def decode(self, raw: RawScan, own: Floats) -> RawScan:
        """With Doppler and strength as a plain radar has them. `own` is the velocity of late."""
        changes: dict[str, Any] = {}
        if not self._strength.settled:
            self._strength.add(raw.rcs)
            if (
                self._strength.settled
                or self._strength.is_dbsm is False
                or self._rcs_unit != "dBsm"
            ):
                self._conclude()
        if self._rcs_unit != "dBsm":
            changes["rcs"] = np.zeros(len(raw.rcs))
        if raw.doppler is not None and (
            self.encoding != _AS_SENT or self.noise != self.settings.least_doppler_noise
        ):
            scenery = raw.doppler
            if self.encoding.over_ground:
                if raw.velocity is None and (found := self.doppler.velocity) is not None:
                    own = np.array([found.real, found.imag, 0])
                own = own if raw.velocity is None else raw.velocity
                scenery = -(raw.rays() @ own)
            changes["doppler"] = self.encoding.decode(raw.doppler, scenery)
            changes["doppler_period"], changes["doppler_noise"] = (
                2 * self.encoding.limit,
                self.noise,
            )
        return replace(raw, **changes) if changes else raw

    def learn(self, raw: RawScan, scenery: Scenery, suspect: bool) -> bool:
        """Test the Doppler of a scan as sent. True if its scenery now reads otherwise."""
        last, self.last, before = self.last, raw, self.encoding
        if raw.doppler is None or not len(raw.doppler):
            return False
        if not self.doppler.add(raw, last.doppler if last else None, scenery, suspect):
            return False
        self._conclude()
        limit = self.encoding.limit
        newly_wraps = suspect and wording.differs("doppler_limit", limit, before.limit)
        return self.encoding[:2] != before[:2] or newly_wraps

    def align(self, scan: RawScan, velocity: Floats, turn_rate: float) -> tuple[RawScan, Floats]:
        """A scan and its radar's (3,) velocity, with the errors of yaw and delay taken out."""
        if not (self._yaw or self._delay):
            return scan, velocity
        velocity = turned(np.eye(4), self._yaw)[:3, :3] @ velocity
        pose, points = turned(scan.pose, self._yaw - turn_rate * self._delay), scan.points
        if self._delay:
            # Scans stay in the order of their stamps, so what moves is brought up to the stamp.
            pose[:3, 3] -= self._delay * velocity
            if scan.doppler is not None:
                rates = wrapped(scan.doppler + scan.rays() @ velocity, scan.doppler_period)
                ranges = np.linalg.norm(points, axis=1) + 1e-9
                points = points * np.maximum(1 + self._delay * rates / ranges, 0.5)[:, None]
        return replace(scan, points=points, pose=pose), velocity

    def correct(
        self, t: float, name: str, value: float, matters: bool, caveat: str = "", said: bool = True
    ) -> None:
        """Take up a value of its yaw, pitch or delay if the error `matters`, or else leave it."""
        if not (matters or name in self.off):
            return
        overruled = name in self._given
        line = wording.finding(name, value, self.section, overruled, caveat)
        # It takes a moment to see how large an error is, and whether other radars share it.
        said = self.findings.has_lasted(name, t, LASTING / 2, matters and said)
        self.findings.report(_KINDS[name], line * said, not overruled)
        self.off[name] = value
        if not matters:
            del self.off[name]
        used = {**self.off, **self._given}
        self._yaw = used.get("yaw_offset", self.settings.yaw_offset)
        self._delay = used.get("delay", self.settings.delay)

    def _found(self) -> dict[str, Any]:
        encoding, dbsm = self.doppler.encoding, self._strength.is_dbsm
        return {
            "flip_doppler": encoding.scale < 0,
            "doppler_unit": encoding.unit,
            "doppler_relative_to": "ground" if encoding.over_ground else "radar",
            "doppler_limit": encoding.limit,
            "doppler_noise": self.doppler.noise,
            "mount_height": self.band.mount_height,
            "rcs_unit": self._reported["rcs_unit"] if dbsm is None else "dBsm" if dbsm else "other",
        }

    def _use(self, values: dict[str, Any]) -> None:
        scale = UNITS[values["doppler_unit"]] * (-1 if values["flip_doppler"] else 1)
        over_ground = values["doppler_relative_to"] == "ground"
        self.encoding = Encoding(scale, over_ground, values["doppler_limit"])
        self._rcs_unit: str = values["rcs_unit"]
        self.noise: float = values["doppler_noise"]

    def _conclude(self) -> None:
        """Use and say what the test of Doppler has found."""
        test, found = self.doppler, self._found()
        self.findings.report(
            "its unit", wording.odd_scale(test.odd_scale) if test.odd_scale else ""
        )
        if test.stacked in (0, SCANS):
            self.findings.report("its driver", wording.STACKED * bool(test.stacked))
        self._use({**found, **self._given})
        test.is_used = test.encoding == self.encoding
        for name, value in found.items():
            if value != self._reported[name] and wording.differs(name, value, self._reported[name]):
                self._report(name, value)

    def _report(self, name: str, value: Any) -> None:
        if name == "rcs_unit" and not self._strength.settled:
            return
        if name in _MERE_FACTS[:2] and self._reported[name] != PLAIN[name]:
            return  # it comes and goes with speed, load and weather
        self._reported[name] = value
        overruled = name in self._given and wording.differs(name, value, self._given[name])
        if name == "flip_doppler" and value and not self._from_driver:
            line = wording.wrong_sign(overruled)
        else:
            line = wording.finding(name, value, self.section, overruled)
        self.findings.active.pop(name, None)
        if overruled:
            self.findings.report(name, line)
        else:
            self.findings.say(line, logging.INFO if name in _MERE_FACTS else logging.WARNING)
