"""Any ROS bag as one stream of messages, in constant memory."""

from __future__ import annotations

import logging
import shutil
import struct
import tempfile
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from gtphd_ros import resources
from gtphd_ros.errors import InputError
from gtphd_ros.io.bag_files import find_files
from gtphd_ros.io.cloud_reader import CloudReader
from gtphd_ros.io.full_disk import writing_temporary
from gtphd_ros.io.storage import mcap, ros1, sqlite
from gtphd_ros.io.storage.base import (
    CUT_OFF,
    ZSTD_MAGIC,
    Channel,
    Storage,
    decompress,
    decompress_file,
)

CLOUD = "sensor_msgs/msg/PointCloud2"
OLD_CLOUD = "sensor_msgs/msg/PointCloud"
RADAR_SCAN = "radar_msgs/msg/RadarScan"
TRANSFORMS = "tf2_msgs/msg/TFMessage"
ODOMETRY = "nav_msgs/msg/Odometry"
TRAJECTORIES = "gtphd_ros/msg/TrajectoryArray"
SCANS = (CLOUD, OLD_CLOUD, RADAR_SCAN)
_DECODED = (*SCANS, TRANSFORMS, ODOMETRY)
CORRUPT = (SerdeError, struct.error, ValueError, LookupError, AssertionError)

_READERS: dict[bytes, type[Storage]] = {
    mcap.MAGIC: mcap.Mcap,
    sqlite.MAGIC: sqlite.Sqlite,
    ros1.MAGIC: ros1.Ros1Bag,
}
_RADAR_TYPES = {
    "radar_msgs/msg/RadarReturn": "float32 range\nfloat32 azimuth\nfloat32 elevation\n"
    "float32 doppler_velocity\nfloat32 amplitude",
    RADAR_SCAN: "std_msgs/Header header\nradar_msgs/RadarReturn[] returns",
}


class Topic(NamedTuple):
    msgtype: str  # as ROS 2 spells it
    messages: int


class Record(NamedTuple):
    topic: str
    msgtype: str
    received: int  # ns
    data: bytes  # CDR for the types that the tracker reads, also from a ROS 1 bag


@cache
def typestore() -> Typestore:
    """The standard types and RadarScan. No release has changed those that the tracker reads,
    so a bag needs no definitions of its own."""
    store = get_typestore(Stores.ROS2_JAZZY)
    for name, definition in _RADAR_TYPES.items():
        store.register(get_types_from_msg(definition, name))
    return store


@cache
def register_our_types() -> None:
    """Add the tracker's own messages to `typestore()`."""
    for file in resources.folder("msg").glob("*.msg"):
        name = f"gtphd_ros/msg/{file.stem}"
        typestore().register(get_types_from_msg(file.read_text("utf-8"), name))


class Bag:
    """A rosbag2 folder, one of its files or a ROS 1 bag. Use it in a `with` statement.

    What is cut off or damaged is left out, logged and listed in `warnings`.
    """

    def __init__(self, path: Path | str) -> None:
        self._clouds: dict[str, CloudReader] = defaultdict(
            lambda: CloudReader(lambda data: typestore().deserialize_cdr(data, CLOUD))
        )
        self.path = Path(path)
        self.topics: dict[str, Topic] = {}
        self.decoders: dict[str, Callable[[bytes], Any]] = {}  # for topics of no standard type
        self.warnings: list[str] = []
        self._storages: list[Storage] = []
        with ExitStack() as self._scratch:
            files, listed = find_files(self.path, self.warn)
            for file in files:
                if storage := self._open(file):
                    self._storages.append(storage)
                elif len(files) > 1:
                    self.warn(f"{file} holds nothing readable; using the other files")
            if not self._storages:
                raise InputError(
                    f"{self.path} is no bag, or is cut off before its first message: "
                    "give an MCAP, SQLite or ROS 1 bag, or a CSV file"
                )
            self._count_topics(listed)
            self._scratch = self._scratch.pop_all()

    def __enter__(self) -> Bag:
        return self

    def __exit__(self, *_: object) -> None:
        self._scratch.close()

    def messages(self, topics: Collection[str] | None = None) -> Iterator[Record]:
        """The messages on `topics`, or on all, in the order in which they were recorded."""
        for storage in self._storages:
            channels = {
                key: (channel.topic, _modern(channel.msgtype), channel.encoding == "ros1")
                for key, channel in storage.channels.items()
                if storage.counts[key] and (topics is None or channel.topic in topics)
            }
            for received, key, data in storage.messages(channels) if channels else ():
                topic, msgtype, from_ros1 = channels[key]
                if not from_ros1 and data.startswith(ZSTD_MAGIC):  # which CDR never does
                    data = decompress(data, "zstd")
                elif from_ros1 and msgtype in _DECODED:
                    with suppress(*CORRUPT):  # then `decode` reports it
                        data = bytes(typestore().ros1_to_cdr(data, msgtype))
                yield Record(topic, msgtype, received, data)

    def channel(self, topic: str) -> Channel:
        """How the messages of a topic that has some are stored."""
        return next(
            channel
            for storage in self._storages
            for key, channel in storage.channels.items()
            if channel.topic == topic and storage.counts[key]
        )

    def decode(self, record: Record) -> Any:
        """The message in a record. Raises InputError if it is corrupt."""
        if record.topic in self.decoders:
            return self.decoders[record.topic](record.data)
        try:
            if record.msgtype == CLOUD:
                return self._clouds[record.topic](record.data)
            return typestore().deserialize_cdr(record.data, record.msgtype)
        except CORRUPT:
            raise InputError(f"a message on {record.topic} is no valid {record.msgtype}") from None

    def warn(self, text: str) -> None:
        """Log something about this bag, once."""
        if text not in self.warnings:
            self.warnings.append(text)
            logging.getLogger("gtphd_ros").warning(text)

    def _open(self, file: Path) -> Storage | None:
        def report(fault: str) -> None:
            self.warn(f"{file} {fault}; using the messages that are whole")

        with writing_temporary():
            readable = self._make_readable(file, report)
        start = _start(readable)
        for magic, reader in _READERS.items():
            if start.startswith(magic):
                storage = reader(readable, report)
                return storage if storage.channels or not self.warnings else None
        return None

    def _make_readable(self, file: Path, report: Callable[[str], None]) -> Path:
        """`file` itself, or a temporary copy if it is compressed or has a journal to apply."""
        journals = [file.with_name(file.name + ending) for ending in ("-wal", "-journal")]
        journals = [journal for journal in journals if journal.is_file() and _start(journal)]
        if not journals and not _start(file).startswith(ZSTD_MAGIC):
            return file
        folder = self._scratch.enter_context(tempfile.TemporaryDirectory(prefix="gtphd-"))
        copy = Path(folder, file.name)
        if journals:
            for source in (file, *journals):
                shutil.copyfile(source, copy.with_name(source.name))
            sqlite.apply_journal(copy)
        if journals or not decompress_file(file, copy):
            report(CUT_OFF)
        return copy

    def _count_topics(self, listed: dict[str, str]) -> None:
        topics = {name: Topic(_modern(msgtype), 0) for name, msgtype in listed.items()}
        for storage in self._storages:
            for key, channel in storage.channels.items():
                if listed and channel.topic not in listed and not storage.counts[key]:
                    continue
                known = topics.get(channel.topic, Topic("", 0))
                msgtype = known.msgtype if known.messages else _modern(channel.msgtype)
                topics[channel.topic] = Topic(msgtype, known.messages + storage.counts[key])
        self.topics = dict(sorted(topics.items()))


def _start(file: Path) -> bytes:
    with file.open("rb") as opened:
        return opened.read(16)


def _modern(msgtype: str) -> str:
    """ROS 1 and the first ROS 2 releases wrote pkg/Type for pkg/msg/Type."""
    name = msgtype.replace("/", "/msg/") if msgtype.count("/") == 1 else msgtype
    return TRANSFORMS if name == "tf/msg/tfMessage" else name
