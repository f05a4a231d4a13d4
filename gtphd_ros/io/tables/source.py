"""The scans of a table, and their way into the pipeline."""

from __future__ import annotations

import logging
import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gtphd_ros.errors import InputError
from gtphd_ros.io.columns import doppler_name
from gtphd_ros.io.reading import Mount, Reading
from gtphd_ros.io.tables import messages
from gtphd_ros.io.tables.detections import Detections
from gtphd_ros.io.tables.ego import Ego
from gtphd_ros.io.tables.index import is_mark
from gtphd_ros.io.tables.spool import Spool
from gtphd_ros.parameters import Config
from gtphd_ros.stream.cloud import RowScan
from gtphd_ros.stream.step import SECOND, Step

if TYPE_CHECKING:
    from gtphd_ros.io.bag import Record
    from gtphd_ros.stream.pipeline import Pipeline

_LOG = logging.getLogger("gtphd_ros")
_TOPIC, _FRAME = "csv", "sensor"  # of a radar with no name


class TableSource:
    """Each sensor is a topic. Without mounts they all stand at the origin, and share one frame."""

    def __init__(self, path: Path, config: Config, reading: Reading, spool: Spool) -> None:
        self.detections = detections = Detections(path, config, reading, spool)
        self.warnings = detections.warnings
        self.on_record: Callable[[Record], None] | None = None  # hears each message that is made
        self._path, self._config, self._told = path, config, 0
        self._ego = Ego(detections.columns, self._warn)
        # Rows with no sensor and no position are there for the vehicle's pose alone.
        sensors = detections.sensors
        sensors = [s for s in sensors if s or detections.of(s)["returns"].any()] or sensors
        self.topics = {sensor: sensor or _TOPIC for sensor in sensors}
        self.radars = self._choose_radars()
        self.scans = sum(len(detections.of(sensor)) for sensor in self.radars)
        self._mounts = self._match_mounts(reading.mounts)

    def steps(self, pipeline: Pipeline) -> Iterator[Step]:
        """Run every scan through `pipeline`."""
        columns, config = self.detections.columns, self._config
        used = {column.place for column in columns.values()}
        unused = tuple(name for i, name in enumerate(self.detections.names) if i not in used)
        doppler = doppler_name(columns)
        # A radar whose height is unknown must not seem to be on the ground, so it is what moves.
        moving = config.base_frame_id if self._mounts else _FRAME
        frames = {sensor: self._frame(sensor) for sensor in self.radars}
        mounts = {frames[sensor]: mount for sensor, mount in self._mounts.items()}
        for t, sensor, rows in self.detections:
            self._tell()
            ns = math.floor(t) * SECOND + round(t % 1 * SECOND)
            if mounts:
                message, mounts = messages.transforms(ns, moving, mounts), {}
                pipeline.add_transforms(message, ns, static=True)
                self._record("/tf_static", message, ns)
            if state := self._ego.advance(t, rows):
                message = messages.odometry(ns, config.odom_frame_id, moving, state)
                pipeline.add_odometry(message, ns)
                self._record("/odom", message, ns)
            if sensor in frames:
                if (marks := is_mark(rows)).any():
                    rows = rows[~marks]
                if "z" in columns:
                    rows["z"][rows["z"] != rows["z"]] = 0.0
                scan = RowScan(messages.header(ns, frames[sensor]), rows, doppler, unused)
                pipeline.add_returns(self.topics[sensor], scan, ns)
                self._record(f"/{_ros_name(sensor)}/points", scan, ns)
                yield from pipeline.process(ns)
        yield from pipeline.finish()
        self._tell()

    def _frame(self, sensor: str) -> str:
        """Empty where there is nothing to place a radar by."""
        if self._mounts:
            return _ros_name(sensor)
        return _FRAME if self._ego.moves else ""

    def _record(self, topic: str, message: Any, ns: int) -> None:
        if self.on_record:
            from gtphd_ros.io.records import record  # loads rosbags

            self.on_record(record(topic, message, ns))

    def _warn(self, text: str) -> None:
        if (warning := f"{self._path}: {text}") not in self.warnings:
            self.warnings.append(warning)

    def _tell(self) -> None:
        for warning in self.warnings[self._told :]:
            _LOG.warning(warning)
        self._told = len(self.warnings)

    def _choose_radars(self) -> list[str]:
        asked = {topic.strip("/") for topic in self._config.input.topics}
        chosen = [sensor for sensor in self.topics if sensor.strip("/") in asked]
        unknown = asked - {sensor.strip("/") for sensor in chosen}
        if unknown and len(self.topics) > 1:  # perhaps the vehicle's own configuration
            self._warn(f"it has no radar '{min(unknown)}', only {', '.join(self.topics.values())}")
        return chosen or list(self.topics)

    def _match_mounts(self, mounts: dict[str, Mount]) -> dict[str, Mount]:
        names = ", ".join(self.topics.values())
        if not mounts:
            if len(self.radars) > 1:
                self._warn(f"the radars {names} are taken to share one place; --mount gives each")
            return {}
        if len(self.radars) == 1 and list(mounts) == [""]:
            return {self.radars[0]: mounts[""]}
        if unplaced := [self.topics[s] for s in self.radars if self.topics[s] not in mounts]:
            raise InputError(
                f"{self._path} has the radars {names}: add --mount {unplaced[0]}=X,Y,Z,YAW"
            )
        return {sensor: mounts[self.topics[sensor]] for sensor in self.radars}


def _ros_name(sensor: str) -> str:
    """A name that ROS accepts in a topic, and that no other sensor or frame has."""
    if not sensor:
        return "radar"
    return "radar_" + re.sub("[^A-Za-z0-9_]", lambda other: f"x{ord(other[0]):02x}", sensor)
