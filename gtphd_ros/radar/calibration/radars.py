"""The calibrators of all of a tracker's radars."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Container

from gtphd_ros.arrays import Floats
from gtphd_ros.parameters import Config
from gtphd_ros.radar.calibration.calibrator import Calibrator
from gtphd_ros.radar.calibration.encoding import Encoding
from gtphd_ros.radar.calibration.state import Calibration
from gtphd_ros.radar.raw_scan import MOST_RADARS, RawScan

_NOT_NAMES = ("true", "false", "yes", "no", "on", "off", "null")  # to YAML
_PLAIN = Encoding()


class Radars:
    """Finds each look's calibrator. `say` takes a line for the log, and its level."""

    def __init__(self, config: Config) -> None:
        self.say: Callable[[str, int], None] = _log
        self.by_name: dict[str, Calibrator] = {}
        self._config = config
        self._by_source: dict[tuple[str, str], Calibrator | None] = {}

    def mend(self, look: RawScan, own: Floats, from_driver: bool = True) -> RawScan:
        """The look as a plain radar would have had it. `own` is the (3,) velocity of late.

        `radar.flip_doppler` holds only for a radar whose looks come straight `from_driver`.
        """
        source = look.radar, look.frame
        if source not in self._by_source:
            if len(self._by_source) >= MOST_RADARS:
                source = look.radar, ""
            self._by_source[source] = self._by_source.get(source) or self._add(*source, from_driver)
        calibrator = self._by_source[source]
        return calibrator.mend(look, own) if calibrator else look

    def states(self) -> dict[str, Calibration]:
        """By radar. A second one on the same topic has its frame after a space."""
        return {name: calibrator.state for name, calibrator in self.by_name.items()}

    def by_topic(self) -> dict[str, dict[str, Calibration]]:
        """By topic, and then by frame."""
        topics: dict[str, dict[str, Calibration]] = {}
        for (topic, frame), calibrator in self._by_source.items():
            if calibrator:
                topics.setdefault(topic, {})[frame] = calibrator.state
        return topics

    def describe(self, topic: str) -> tuple[dict[str, str], list[str]]:
        """In words, what is known of the radars on a topic, and what is wrong and not mended."""
        facts: dict[str, str] = {}
        problems: list[str] = []
        for (on, frame), calibrator in self._by_source.items():
            if calibrator and on == topic:
                state, which = calibrator.state, f" of {frame}" if facts else ""
                facts.update({name + which: text for name, text in state.summary().items()})
                problems += [problem for problem in state.problems if problem not in problems]
        return facts, problems

    def encoding(self, topic: str, frame: str) -> Encoding:
        """How a radar's Doppler is read by now."""
        calibrator = self._by_source.get((topic, frame))
        return calibrator.encoding if calibrator else _PLAIN

    def start_over(self) -> None:
        """Time or place has jumped. What was learnt stays."""
        for calibrator in self.by_name.values():
            calibrator.start_over()

    def _add(self, topic: str, frame: str, from_driver: bool) -> Calibrator | None:
        settings = self._config.radar_for(topic)
        if settings.model != "real":
            return None
        name = f"{topic} {frame}" if topic in self.by_name else topic
        prefix = f"{name}: " if name else ""
        self.by_name[name] = Calibrator(
            settings, lambda line, level: self.say(prefix + line, level), from_driver
        )
        for other, calibrator in self.by_name.items():
            own = section_of(self._config, other.partition(" ")[0])
            if len(self.by_name) > 1 or own.partition(".")[2] in self._config.radars:
                calibrator.section = own
        return self.by_name[name]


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
