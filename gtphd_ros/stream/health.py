"""What comes out, what was lost and why: for the log, /diagnostics and summaries."""

from __future__ import annotations

import logging
from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from gtphd_ros.parameters import Config
from gtphd_ros.radar.calibration.findings import Finding
from gtphd_ros.radar.calibration.radars import Radars
from gtphd_ros.radar.raw_scan import MOST_RADARS
from gtphd_ros.stream.step import SECOND, RadarId
from gtphd_ros.stream.waiting import SKEW, START_UP

OK, WARN, ERROR = 0, 1, 2  # as in diagnostic_msgs/DiagnosticStatus

_LOG = logging.getLogger("gtphd_ros")
_LOG_LEVELS = {WARN: logging.WARNING, ERROR: logging.ERROR}
_REPEAT = 10 * SECOND  # A lasting fault is logged this often,
_RECENT = 5 * SECOND  # and shows in diagnostics for this long after it was last seen.
_DROUGHT = 7 * SECOND // 10  # in which every scan is dropped, after which an input has failed
_LONGEST_WAIT = START_UP + 2 * SKEW  # of a scan in a sound pipeline, beside that for its transform
_MOST_NOTES = 200
_LATEST_STEPS = 10


class Status(NamedTuple):
    """One entry of /diagnostics."""

    name: str
    level: int
    message: str
    values: dict[str, str]


@dataclass
class _Fault:
    message: str
    level: int
    seen: int | None  # None once it is known to be over
    logged: int
    open: bool = True  # the log has reported it, and not yet of its end


@dataclass
class _Input:
    """The account of a topic, or of one of the radars on it."""

    radars: dict[str, _Input] = field(default_factory=dict)  # a topic's, by frame
    arrivals: deque[int] = field(default_factory=lambda: deque(maxlen=50))
    wanted: bool = True
    messages: int = 0
    tracked: int = 0
    dropped: int = 0
    # Since its last scan was tracked:
    unanswered: int | None = None  # when the first message came
    losses: int = 0  # how many were dropped
    reason: str = ""  # why the last of them was
    routine: bool = False  # whether the log kept quiet about that


class Health:
    """Counts, and speaks of each fault once or at a gentle rate."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.now = self._watched = 0
        self.frame_id = ""
        self.radars = Radars(config)  # the tracker's, once there is one
        self.scans = 0  # tracked
        self.dropped_scans: Counter[str] = Counter()
        self.dropped_points: Counter[str] = Counter()
        self.warnings: list[str] = []  # the first of each kind
        self._inputs: dict[str, _Input] = {}
        self._faults: dict[tuple[str, str], _Fault] = {}
        self._told: set[str] = set()
        self._timings: deque[tuple[float, float]] = deque(maxlen=100)

    def tell(self, message: str, level: int = logging.INFO) -> None:
        """Log a fact, once. It is no fault, so diagnostics stay as they are."""
        if message not in self._told and len(self._told) < _MOST_NOTES:
            self._told.add(message)
            _LOG.log(level, "%s", message)
            if level >= logging.WARNING:
                self.warnings.append(message)

    def say(self, message: str, level: int) -> None:
        """Log a finding of the tracker's, at a level of `logging`."""
        if level < logging.WARNING:
            _LOG.log(level, "%s", message)
        else:
            self.announce(message, ERROR if level > logging.WARNING else WARN)

    def announce(self, message: str, level: int = WARN) -> None:
        """Log an event, each time that it happens."""
        _LOG.log(_LOG_LEVELS[level], "%s", message)
        if message not in self.warnings and len(self.warnings) < _MOST_NOTES:
            self.warnings.append(message)

    def warn(
        self, topic: str, kind: str, message: str, repeat: bool = True, level: int = WARN
    ) -> None:
        """Report a fault of one input, or with no `topic` of the tracker as a whole."""
        fault = self._faults.get((topic, kind))
        line = f"{topic}: {message}" if topic else message
        if fault is None:
            self._faults[topic, kind] = _Fault(message, level, self.now, self.now)
            self.announce(line, level)
            return
        fault.message, fault.level, fault.seen = message, level, self.now
        if (repeat or not fault.open) and abs(self.now - fault.logged) >= _REPEAT:
            fault.logged, fault.open = self.now, True
            _LOG.log(_LOG_LEVELS[level], "%s", line)

    def resolve(self, topic: str, kind: str, news: str = "") -> None:
        """End a fault at once. The log gets the `news`, if it had the fault."""
        if fault := self._faults.get((topic, kind)):
            if fault.open and news:
                _LOG.info("%s", news)
            fault.seen, fault.open = None, False

    def heard(self, radar: RadarId, received: int) -> None:
        """Count a message."""
        topic, frame = radar
        radars = (self._inputs.get(topic) or self._inputs.setdefault(topic, _Input())).radars
        if frame not in radars and len(radars) < MOST_RADARS:
            radars[frame] = _Input()
        for source in self._accounts(radar):
            source.arrivals.append(received)
            source.messages += 1
            if source.unanswered is None:
                source.unanswered = received
        self.now = received

    def _accounts(self, radar: RadarId) -> list[_Input]:
        topic, frame = radar
        source = self._inputs[topic]
        return [source, source.radars[frame]] if frame in source.radars else [source]

    def forget(self, topic: str) -> None:
        """Expect no more of an input that was taken up by mistake."""
        if source := self._inputs.get(topic):
            source.wanted = False

    def has_heard(self, topic: str) -> bool:
        """Whether a message has come. A relative name is heard under the node's namespace."""
        if topic in self._inputs:
            return True
        unnamed = self._inputs.keys() - self.config.input.topics
        return any(f"/{name.strip('/')}".endswith(f"/{topic.strip('~/')}") for name in unnamed)

    def drop(self, radar: RadarId, cause: str, message: str, routine: bool = False) -> None:
        """Count a scan that is not tracked. A `routine` loss is no fault, until all are lost."""
        self.dropped_scans[cause] += 1
        for source in self._accounts(radar):
            source.dropped += 1
            source.losses, source.reason, source.routine = source.losses + 1, message, routine
        if not routine:
            self.warn(radar[0], cause, message)

    def discard(self, radar: RadarId, cause: str) -> None:
        """Count a scan that is not tracked at the user's wish, which says nothing of its radar."""
        self.dropped_scans[cause] += 1
        for source in self._accounts(radar):
            source.dropped += 1
            source.unanswered = None

    def tracked(self, radar: RadarId, seconds: float, latency: float) -> None:
        """Count a step, with its cost and the time from its scan's arrival to its end."""
        self.scans += 1
        self._timings.append((seconds, latency))
        for source in self._accounts(radar):
            source.tracked += 1
            source.unanswered, source.losses = None, 0

    def step_time(self) -> float:
        """Seconds that the slower of the latest steps took. One alone does not count."""
        latest = sorted(seconds for seconds, _ in islice(reversed(self._timings), _LATEST_STEPS))
        return latest[-2] if len(latest) > 1 else 0.0

    def watch(self, now: int) -> None:
        """Log the inputs that have stopped, or failed without a word. It looks once a second."""
        self.now = now
        if abs(now - self._watched) < SECOND:
            return
        self._watched = now
        for topic, source in self._wanted().items():
            if silence := self._silence(source, now):
                self.warn(topic, "silent", silence, repeat=False)
            else:
                self.resolve(topic, "silent", f"{topic} is heard again")
                said = source.losses and not source.routine
                if not said and (drought := self._drought(source, now)):
                    self.tell(f"{topic}: {drought}", logging.ERROR)
                self._watch_radars(topic, source, now)

    def _watch_radars(self, topic: str, source: _Input, now: int) -> None:
        """One radar's scans must not hide that another on the same topic has failed."""
        for frame, radar in _sharing(source).items():
            if failure := self._silence(radar, now) or self._drought(radar, now):
                self.warn(topic, f"radar {frame}", f"radar '{frame}': {failure}", repeat=False)
            else:
                self.resolve(topic, f"radar {frame}", f"{topic}: '{frame}' is tracked again")

    def lacks_a_radar(self) -> bool:
        """Whether one that was heard is blind or has stopped."""
        return any(
            self.radars.is_blind(topic) or self._silence(source, self.now)
            for topic, source in self._wanted().items()
        )

    def status(self, now: int) -> list[Status]:
        """The state of the tracker, then that of each input."""
        inputs = [self._input_status(topic, now) for topic in sorted(self._wanted())]
        for topic in self.config.input.topics:
            if not self.has_heard(topic):
                why = self._recent_faults(topic, now)[1] or "check its name and driver"
                inputs.append(Status(topic, ERROR, f"no message yet on {topic}: {why}", {}))
        return [Status("tracker", *self._overall(inputs, now), self._totals()), *inputs]

    def _wanted(self) -> dict[str, _Input]:
        return {topic: source for topic, source in self._inputs.items() if source.wanted}

    def _silence(self, source: _Input, now: int) -> str:
        seconds = (now - source.arrivals[-1]) / SECOND
        if seconds <= self.config.source_timeout:
            return ""
        return f"silent for {seconds:.1f} s: check the radar and its driver"

    def _drought(self, source: _Input, now: int) -> str:
        """Why messages come in and no step comes out, if that is so."""
        waited = 0 if source.unanswered is None else now - source.unanswered
        if source.losses > 1 and waited > _DROUGHT:
            return f"every scan is dropped: {source.reason}"
        if not source.losses and waited > _LONGEST_WAIT + self.config.transform_tolerance * SECOND:
            return "its scans are held back, for their transforms or another radar's: check those"
        return ""

    def _recent_faults(self, topic: str, now: int) -> tuple[int, str]:
        """The worst level among them, and their messages, worst first."""
        faults = [
            fault
            for (about, _), fault in self._faults.items()
            if about == topic and fault.seen is not None and abs(now - fault.seen) < _RECENT
        ]
        faults.sort(key=lambda fault: -fault.level)
        return faults[0].level if faults else OK, "; ".join(fault.message for fault in faults)

    def _input_status(self, topic: str, now: int) -> Status:
        source = self._inputs[topic]
        values = self._counts(source, now)
        for frame, radar in _sharing(source).items():
            values.update({f"{name} of {frame}": n for name, n in self._counts(radar, now).items()})
        facts, findings = self.radars.describe(topic)
        values.update(facts)
        if silence := self._silence(source, now):
            return Status(topic, ERROR, f"{topic} is {silence}", values)
        if drought := self._drought(source, now):
            return Status(topic, ERROR, drought, values)
        level, faults = _with(*self._recent_faults(topic, now), findings)
        if self.radars.is_blind(topic) and all(
            self._has_failed(other, now) for other in self._wanted()
        ):
            level = ERROR
        return Status(topic, level, faults or "receiving", values)

    def _has_failed(self, topic: str, now: int) -> bool:
        source = self._inputs[topic]
        return bool(
            self.radars.is_blind(topic) or self._silence(source, now) or self._drought(source, now)
        )

    def _counts(self, source: _Input, now: int) -> dict[str, str]:
        span = (source.arrivals[-1] - source.arrivals[0]) / SECOND
        flowing = span > 0 and not self._silence(source, now)
        return {
            "rate (Hz)": f"{(len(source.arrivals) - 1) / span if flowing else 0:.1f}",
            "messages": str(source.messages),
            "tracked scans": str(source.tracked),
            "dropped scans": str(source.dropped),
        }

    def _overall(self, inputs: list[Status], now: int) -> tuple[int, str]:
        """The tracker is no better than its inputs, and has failed if all that it hears have."""
        level, faults = _with(*self._recent_faults("", now), self.radars.findings.active.values())
        if not (heard := self._wanted()):
            absent = [status.name for status in inputs if self._recent_faults(status.name, now)[0]]
            waiting = "no radar heard yet: check the driver, or set 'input.topics'"
            notes = [faults, *(status.message for status in inputs if status.name in absent)]
            return ERROR if absent else max(level, WARN), "; ".join(filter(None, notes)) or waiting
        if all(self._silence(source, now) for source in heard.values()):
            return ERROR, f"no input from {', '.join(heard)}"
        ailing = [status for status in inputs if status.level]
        if sum(status.level == ERROR for status in ailing) == len(inputs):
            level = ERROR
        notes = [faults, *(_named(status) for status in ailing)]
        if not self.scans:
            notes.append("no scan is tracked yet")
        message = "; ".join(filter(None, notes))
        return (max(level, WARN), message) if message else (OK, "tracking")

    def _totals(self) -> dict[str, str]:
        values = {"tracking frame": self.frame_id, "scans": str(self.scans)}
        for column, name in enumerate(("step time", "latency")):
            times = [1000 * timing[column] for timing in self._timings] or [0.0]
            values[f"{name} (ms)"] = f"{sum(times) / len(times):.2f}"
            values[f"worst {name} (ms)"] = f"{max(times):.2f}"
        values["missing transforms"] = str(self.dropped_scans["no transform"])
        for name, counts in (("scans", self.dropped_scans), ("points", self.dropped_points)):
            values[f"dropped {name}"] = str(sum(counts.values()))
            values.update({f"dropped {name}: {cause}": str(n) for cause, n in counts.items()})
        return values


def _with(level: int, faults: str, findings: Iterable[Finding]) -> tuple[int, str]:
    """A level and a message, with those of the tracker's `findings` added."""
    for finding in findings:
        level = max(level, ERROR if finding.level > logging.WARNING else WARN)
        faults = "; ".join(filter(None, [faults, finding.message]))
    return level, faults


def _sharing(source: _Input) -> dict[str, _Input]:
    """A topic's radars, if it has several. A frame that was never tracked twice is a stray."""
    radars = {frame: radar for frame, radar in source.radars.items() if radar.tracked > 1}
    return radars if len(radars) > 1 else {}


def _named(status: Status) -> str:
    return status.message if status.name in status.message else f"{status.name}: {status.message}"
