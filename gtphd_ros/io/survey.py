"""What a recording holds and what is wrong with it, as plain data for `gtphd inspect`."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from gtphd_ros.errors import InputError
from gtphd_ros.io.bag import ODOMETRY, SCANS, TRANSFORMS, Bag, Record
from gtphd_ros.io.bag_source import BagSource
from gtphd_ros.io.columns import Columns, doppler_name
from gtphd_ros.io.tables.source import TableSource
from gtphd_ros.parameters import Config
from gtphd_ros.stream.cloud import decode
from gtphd_ros.stream.step import SECOND
from gtphd_ros.stream.transforms import frame_name, stamp_of

_OPENING = 16  # characters by which a fault is known, before its figures, which change
_MOST_FRAMES = 100  # that are listed for a topic
# What is tracked to learn the radars, which takes a few seconds at most.
_MOST_SCANS, _MOST_RETURNS = 3000, 1_000_000


def survey_bag(source: BagSource, records: Iterable[Record], config: Config) -> dict[str, Any]:
    """The survey of a bag, from all of its `records`."""
    bag = source.bag
    topics = {name: _TopicSurvey(name, bag, config) for name in bag.topics}
    for record in records:
        topics[record.topic].add(record)
    uses = {
        **dict.fromkeys(source.radars, "radar"),
        **dict.fromkeys(source.transforms + source.static_transforms, "transforms"),
        **({source.odometry: "odometry"} if source.odometry else {}),
    }
    found = {name: {"columns": _names(own.columns)} for name, own in source.vendors.used.items()}
    heard = [topic for topic in topics.values() if topic.messages]
    start = min((topic.first for topic in heard), default=0)
    return {
        "input": str(bag.path),
        "start": start / SECOND,
        "duration": (max((topic.last for topic in heard), default=0) - start) / SECOND,
        "topics": [
            {
                **topic.result(),
                **found.get(name, {}),
                "use": uses.get(name),
                "left_out": source.left_out.get(name),
            }
            for name, topic in topics.items()
        ],
        "warnings": [*bag.warnings, *filter(None, [source.problem])],
    }


def survey_table(source: TableSource, path: Path) -> dict[str, Any]:
    """The survey of a table, in which each sensor counts as a topic with a message a scan."""
    detections, topics = source.detections, []
    for sensor, name in source.topics.items():
        scans = detections.of(sensor)
        topics.append(
            {
                "name": name,
                "type": detections.format,
                "messages": len(scans),
                "rate": _rate(len(scans), float(scans["t"][-1] - scans["t"][0])),
                "frames": [],
                "fields": list(detections.names),
                "columns": _names(detections.columns),
                "doppler_field": doppler_name(detections.columns),
                "points": round(float(scans["returns"].mean()), 1),
                "problems": [],
                "use": "radar" if sensor in source.radars else None,
                "left_out": None,
            }
        )
    times = detections.scans["t"]
    return {
        "input": str(path),
        "start": float(times[0]),
        "duration": float(times[-1] - times[0]),
        "topics": topics,
        "warnings": source.warnings,
    }


def add_calibration(
    survey: dict[str, Any], source: BagSource | TableSource, config: Config
) -> None:
    """Add to each radar's topic what the start of the recording shows of it, and warnings."""
    from gtphd_ros.stream.pipeline import Pipeline  # slow, and not needed if there is no radar

    pipeline, scans, returns = Pipeline(config), Counter[str](), 0
    with suppress(InputError):  # what cannot be tracked may still be listed
        for step in source.steps(pipeline):
            scans[step.topic] += 1
            returns += len(step.returns)
            if scans.total() >= _MOST_SCANS or returns >= _MOST_RETURNS:
                break
    # The survey has its own words for faulty stamps, and the log's for all else.
    said = [
        line
        for line in pipeline.health.warnings
        if "stamps are" not in line or "other radars" in line
    ]
    for topic in survey["topics"]:
        state, findings = pipeline.radars.describe(topic["name"])
        problems = [finding.message for finding in findings]
        if state:
            learnt = {"scans": scans[topic["name"]], "state": state, "problems": problems}
            topic["calibration"] = learnt
        listed = tuple(f"{topic['name']}: {problem[:_OPENING]}" for problem in problems)
        said = [line for line in said if not line.startswith(listed)]
    survey["warnings"] = list(dict.fromkeys([*survey["warnings"], *said]))


def _names(columns: Columns) -> dict[str, str]:
    return {quantity: column.name for quantity, column in columns.items()}


def _rate(messages: int, seconds: float) -> float | None:
    return round((messages - 1) / seconds, 2) if seconds > 0 else None


class _TopicSurvey:
    """Running figures of one topic, in constant memory."""

    def __init__(self, name: str, bag: Bag, config: Config) -> None:
        self.messages = 0
        self.first, self.last = math.inf, -math.inf
        self._name, self._bag, self._settings = name, bag, config.radar_for(name)
        self._msgtype = bag.topics[name].msgtype
        self._is_scan = self._msgtype in SCANS or name in bag.decoders
        self._frames: set[str] = set()
        self._stamps: dict[str, int] = {}  # the last, by frame
        self._problems: Counter[str] = Counter()
        self._unreadable = ""
        self._fields: tuple[str, ...] = ()
        self._doppler_field: str | None = None
        self._points = 0

    def add(self, record: Record) -> None:
        self.messages += 1
        self.first, self.last = min(self.first, record.received), max(self.last, record.received)
        if not self._is_scan and record.msgtype not in (TRANSFORMS, ODOMETRY):
            return
        try:
            message = self._bag.decode(record)
            if self._is_scan:
                self._add_scan(message, record.received)
                return
        except InputError as error:
            self._unreadable = self._unreadable or f"cannot be read ({error})"
            self._problems[self._unreadable] += 1
            return
        faults = set()
        for link in message.transforms if record.msgtype == TRANSFORMS else [message]:
            frame = f"{frame_name(link.header.frame_id)} -> {frame_name(link.child_frame_id)}"
            faults.add(self._check_stamp(frame, stamp_of(link.header), record.received))
        if not self._name.endswith("tf_static"):
            self._problems.update(filter(None, faults))

    def _add_scan(self, message: Any, received: int) -> None:
        frame = frame_name(message.header.frame_id)
        if not frame:
            self._problems["have no frame_id"] += 1
        if fault := self._check_stamp(frame, stamp_of(message.header), received):
            self._problems[fault] += 1
        if hasattr(message, "point_step"):
            self._fields = self._fields or tuple(field.name for field in message.fields)
        returns = decode(message, self._settings)
        self._fields = self._fields or returns.fields
        self._doppler_field = self._doppler_field or returns.doppler_field
        self._points += len(returns)

    def _check_stamp(self, frame: str, stamp: int, received: int) -> str | None:
        step = stamp - self._stamps.get(frame, -(2**63))
        if frame in self._frames or len(self._frames) < _MOST_FRAMES:
            self._frames.add(frame)
            self._stamps[frame] = stamp
        if stamp == 0:
            return "have a zero stamp"
        if abs(step) < SECOND // 1000:
            return "have a frozen or repeated stamp"
        if step < 0:
            return "have a stamp earlier than the one before"
        if abs(stamp - received) > SECOND:
            return "have a stamp more than 1 s from bag time"
        return None

    def result(self) -> dict[str, Any]:
        result = {
            "name": self._name,
            "type": self._msgtype,
            "messages": self.messages,
            "rate": _rate(self.messages, (self.last - self.first) / SECOND),
            "frames": sorted(filter(None, self._frames)),
        }
        if self._is_scan:
            result["fields"] = list(self._fields)
            result["doppler_field"] = self._doppler_field
            result["points"] = round(self._points / max(self.messages, 1), 1)
        problems = self._problems.most_common()
        result["problems"] = [f"{n} of {self.messages} messages {fault}" for fault, n in problems]
        return result
