"""All of a tracker's radars on one vehicle, and the order in which a scan is corrected."""

from __future__ import annotations

import logging
import math
import re
from collections.abc import Container
from functools import partial
from typing import NamedTuple

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.ego.motion import Estimator
from gtphd_ros.ego.scenery import Scenery
from gtphd_ros.parameters import Config
from gtphd_ros.radar.calibration import errors, wording
from gtphd_ros.radar.calibration.calibrator import Calibrator
from gtphd_ros.radar.calibration.encoding import Encoding
from gtphd_ros.radar.calibration.findings import Finding, Findings, Say
from gtphd_ros.radar.calibration.state import Calibration
from gtphd_ros.radar.coverage import LASTING
from gtphd_ros.radar.limits import within_range
from gtphd_ros.radar.raw_scan import MOST_RADARS, RawScan

_NOT_NAMES = ("true", "false", "yes", "no", "on", "off", "null")  # to YAML
_REVIEW = 0.2  # s between two reviews of the errors


class Corrected(NamedTuple):
    """A scan as a plain radar, mounted and timed as TF says, would have had it."""

    scan: RawScan
    velocity: Floats  # (3,) of the radar over the ground
    informative: bool  # false if the radar is blind, frozen or in doubt
    revised: bool  # its Doppler has just turned out to mean something else
    dropped: dict[str, int]  # returns that were left out, by cause


class Radars:
    """Keeps the estimator, and a calibrator for each radar."""

    def __init__(self, config: Config, from_driver: bool = True) -> None:
        """`radar.flip_doppler` holds only if the scans come straight `from_driver`."""
        self.say: Say = _log
        self.by_name: dict[str, Calibrator] = {}  # the real ones
        self.estimator = Estimator(config.input.odom_scale)
        self.findings = Findings(partial(self._say, ""))  # of the odometry
        self._config, self._from_driver = config, from_driver
        self._by_source: dict[tuple[str, str], Calibrator] = {}
        self.start_over()

    def start_over(self) -> None:
        """Time or place has jumped. What was learnt stays."""
        self.estimator.restart()
        self._velocity = np.zeros(3)
        self._reviewed = -math.inf
        for radar in self.by_name.values():
            radar.doppler.start_over()

    def correct(self, raw: RawScan, learn: bool = True) -> Corrected:
        """Take in a scan as it was sent. Nothing is tested of one that is taken a second time."""
        radar, estimator, dropped = self._find(raw), self.estimator, dict[str, int]()
        settings, speed = radar.settings, math.hypot(*self._velocity.tolist())
        is_real = settings.model == "real"
        scan = within_range(raw, settings, radar.last is None, radar.findings, dropped)
        scan = sent = radar.band.cut(scan, speed, dropped)
        frozen = is_real and learn and radar.coverage.is_frozen(scan)
        scan = radar.decode(scan, self._velocity) if is_real else scan
        scenery, over_ground = Scenery(scan, radar.noise, speed), radar.encoding.over_ground
        measures = scan.doppler is not None and not (frozen or settings.fixed)
        measures &= not over_ground or scan.velocity is None
        test = radar.doppler
        checked = test.checked and test.is_used
        estimator.update(scan, radar.number, scenery, measures, checked, test.seed(scan.t))
        informative, revised = True, False
        if is_real:
            informative = radar.coverage.sees(scan, scenery, frozen)
            informative &= not (estimator.doubtful and settings.calibrate)
        if is_real and learn:
            suspect = estimator.doubtful or (estimator.disputed and not estimator.contradicted)
            revised = not frozen and radar.learn(sent, scenery, suspect)
            self._watch(scan.t, radar)
        scan, self._velocity = radar.align(scan, estimator.velocity(), estimator.turn_rate)
        return Corrected(scan, self._velocity, informative, revised, dropped)

    def _watch(self, t: float, radar: Calibrator) -> None:
        """Say what has lasted, and what is over."""
        estimator, findings = self.estimator, radar.findings
        is_open = estimator.doubtful or (estimator.disputed and not radar.doppler.checked)
        line = wording.IN_DOUBT if estimator.doubtful else wording.UNRESOLVED
        if is_open and not estimator.doubtful:  # Another problem may name the cause.
            is_open = set(findings.problems()) <= {wording.IN_DOUBT, wording.UNRESOLVED}
        findings.report("its Doppler", line * findings.has_lasted("doubt", t, 2 * LASTING, is_open))
        findings.report("its view", wording.VIEWS[radar.coverage.fault])
        if t - self._reviewed >= _REVIEW:
            self._reviewed, radars = t, list(self.by_name.values())
            errors.review(t, estimator, radars, self.findings, self._config.input.odom_scale)

    def states(self) -> dict[str, Calibration]:
        """By radar. A second one on the same topic has its frame after a space."""
        return {name: calibrator.state for name, calibrator in self.by_name.items()}

    def by_topic(self) -> dict[str, dict[str, Calibration]]:
        """By topic, and then by frame."""
        topics: dict[str, dict[str, Calibration]] = {}
        for (topic, frame), radar in self._real().items():
            topics.setdefault(topic, {})[frame] = radar.state
        return topics

    def describe(self, topic: str) -> tuple[dict[str, str], list[Finding]]:
        """In words, what is known of the radars on a topic, and what is wrong with them."""
        facts: dict[str, str] = {}
        findings: list[Finding] = []
        for (on, frame), radar in self._real().items():
            if on == topic:
                which = f" of {frame}" if facts else ""
                facts.update({name + which: text for name, text in radar.state.summary().items()})
                findings += [one for one in radar.findings.active.values() if one not in findings]
        return facts, findings

    def is_blind(self, topic: str) -> bool:
        """Whether every radar on a topic is blind or frozen."""
        faults = [radar.coverage.fault for (on, _), radar in self._real().items() if on == topic]
        return bool(faults) and all(faults)

    def encoding(self, topic: str, frame: str) -> Encoding:
        """How a radar's Doppler is read by now."""
        radar = self._by_source.get((topic, frame))
        return radar.encoding if radar else Encoding()

    def _say(self, prefix: str, line: str, level: int) -> None:
        self.say(prefix + line, level)

    def _real(self) -> dict[tuple[str, str], Calibrator]:
        return {key: it for key, it in self._by_source.items() if it.settings.model == "real"}

    def _find(self, raw: RawScan) -> Calibrator:
        source = raw.radar, raw.frame
        if source not in self._by_source and len(self._by_source) >= MOST_RADARS:
            source = raw.radar, ""
            if source not in self._by_source and len(self._by_source) >= 2 * MOST_RADARS:
                return next(reversed(self._by_source.values()))
        return self._by_source.get(source) or self._add(*source)

    def _add(self, topic: str, frame: str) -> Calibrator:
        settings = self._config.radar_for(topic)
        name = f"{topic} {frame}" if topic in self.by_name else topic
        prefix = f"{name}: " if name else ""
        number = self.estimator.add_radar(settings.yaw_offset, settings.delay)
        radar = self._by_source[topic, frame] = Calibrator(
            settings, number, partial(self._say, prefix), self._from_driver
        )
        if settings.model == "real":
            self.by_name[name] = radar
        for other, calibrator in self.by_name.items():
            own = section_of(self._config, other.partition(" ")[0])
            if len(self.by_name) > 1 or own.partition(".")[2] in self._config.radars:
                calibrator.section = own
        return radar


def section_of(config: Config, topic: str, taken: Container[str] = ()) -> str:
    """The `radars.NAME` that holds the parameters of the radar on `topic`, or that could."""
    for name, own in config.radars.items():
        if own["topic"].strip("/") == topic.strip("/"):
            return f"radars.{name}"
    name = re.sub(r"\W+", "_", topic, flags=re.ASCII).strip("_")
    if not name[:1].isalpha() or name.lower() in _NOT_NAMES:
        name = f"radar_{name}"
    while name in config.radars or f"radars.{name}" in taken:
        name += "_"
    return f"radars.{name}"


def _log(line: str, level: int) -> None:
    logging.getLogger("gtphd_ros").log(level, "%s", line)
