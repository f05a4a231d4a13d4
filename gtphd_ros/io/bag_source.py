"""The messages of a bag that the tracker uses, and their way into the pipeline."""

from __future__ import annotations

import difflib
import logging
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING, Any

from gtphd_ros.errors import InputError
from gtphd_ros.io.bag import CLOUD, ODOMETRY, SCANS, TRANSFORMS, Bag, Record
from gtphd_ros.io.reading import Mount, Reading
from gtphd_ros.io.records import record as as_record
from gtphd_ros.io.tables import messages
from gtphd_ros.io.vendor_topics import VendorTopics
from gtphd_ros.parameters import Config
from gtphd_ros.stream.choice import choose_odometry, choose_radars
from gtphd_ros.stream.layout import hides_invalid
from gtphd_ros.stream.step import Step
from gtphd_ros.stream.transforms import frame_name

if TYPE_CHECKING:
    from gtphd_ros.stream.pipeline import Pipeline

_LOG = logging.getLogger("gtphd_ros")
_BATCH = 100_000  # bytes
_SAMPLES = 100  # messages among which to look for one that shows what a topic is like


class BagSource:
    """Chooses a bag's topics. If `problem` is set, it says why there is nothing to track."""

    def __init__(self, bag: Bag, config: Config, reading: Reading | None = None) -> None:
        reading = reading or Reading()
        self.bag = bag
        self.warnings = bag.warnings
        self.on_record: Callable[[Record], None] | None = None  # hears each message that is used
        self.left_out: dict[str, str] = {}  # the reason, by topic
        self.vendors = VendorTopics(bag, config, reading)
        self.radars = self._choose_radars(config.input.topics)
        self._check_flags(reading)
        self.odometry = self._choose_odometry(config)
        self.transforms = self._choose_transforms("tf")
        self.static_transforms = self._choose_transforms("tf_static")
        self._mounts = self._mount_records(reading.mounts, frame_name(config.base_frame_id))
        self.scans = sum(bag.topics[topic].messages for topic in self.radars)
        self.problem = "" if self.radars else self._why_no_radar()

    def explain_choice(self) -> None:
        """Log which topics are used, and which clouds are not."""
        odometry = f", with odometry from {self.odometry}" if self.odometry else ""
        _LOG.info("tracking %s%s", ", ".join(self.radars), odometry)
        for topic, reason in self.left_out.items():
            self.bag.warn(f"left out {topic}, as {reason}; --topic or 'input.topics' chooses")

    def records(self) -> Iterator[Record]:
        """The messages that are used, each of a type that the node reads."""
        for record in self._recorded():
            if record.topic not in self.bag.decoders:
                yield record
                continue
            with suppress(InputError):
                yield as_record(record.topic, self.bag.decode(record), record.received)

    def _recorded(self) -> Iterator[Record]:
        """In order, but with the static transforms moved first."""
        topics = [*self.radars, *self.transforms, *self.static_transforms]
        statics = self._first_statics() + self._mounts
        waiting = True
        for record in self.bag.messages([*topics, self.odometry] if self.odometry else topics):
            if waiting:
                yield from (static._replace(received=record.received) for static in statics)
                waiting = False
            if record.topic not in self.static_transforms or record not in statics:
                yield record

    def steps(self, pipeline: Pipeline) -> Iterator[Step]:
        """Run the bag through `pipeline`."""
        corrupt: Counter[str] = Counter()
        for record, message in self._decoded(corrupt):
            topic, msgtype, received, _ = record
            if self.on_record:
                is_standard = topic not in self.bag.decoders
                self.on_record(record if is_standard else as_record(topic, message, received))
            if msgtype == TRANSFORMS:
                pipeline.add_transforms(message, received, topic in self.static_transforms)
            elif msgtype == ODOMETRY:
                pipeline.add_odometry(message, received)
            elif msgtype in SCANS or topic in self.bag.decoders:
                pipeline.add_cloud(topic, message, received)
                yield from pipeline.process(received)
        yield from pipeline.finish()
        for topic, number in corrupt.items():
            total = self.bag.topics[topic].messages
            self.bag.warn(f"{topic}: skipped {number} of {total} messages, which are corrupt")

    def _decoded(self, corrupt: Counter[str]) -> Iterator[tuple[Record, Any]]:
        """Each record with its message. Decoding a batch at a time keeps the CPU's caches warm."""
        batch, size = [], 0
        for record in self._recorded():
            try:
                batch.append((record, self.bag.decode(record)))
            except InputError:
                corrupt[record.topic] += 1
            size += len(record.data)
            if size > _BATCH:
                yield from batch
                batch, size = [], 0
        yield from batch

    def _first_statics(self) -> list[Record]:
        """The messages that first give each static frame."""
        found, frames = [], set[str]()
        for record in self.bag.messages(self.static_transforms):
            with suppress(InputError):
                children = {item.child_frame_id for item in self.bag.decode(record).transforms}
                if children - frames:
                    frames |= children
                    found.append(record)
        return found

    def _mount_records(self, mounts: dict[str, Mount], base: str) -> list[Record]:
        """What --mount says, as a static transform for radars that the bag does not place."""
        if not (mounts and self.radars):
            return []
        if "" in mounts and len(self.radars) > 1:
            radars = ", ".join(self.radars)
            raise InputError(
                f"{self.bag.path} has the radars {radars}: write --mount TOPIC=X,Y,Z,YAW"
            )
        placed, frames = {base}, {}
        early = islice(self.bag.messages(self.transforms), _SAMPLES)
        for record in [*self._first_statics(), *early]:
            with suppress(InputError):
                placed |= {frame_name(t.child_frame_id) for t in self.bag.decode(record).transforms}
        for name, mount in mounts.items():
            topic = self._find(name, self.radars, "tracked") if name else self.radars[0]
            for sample in self._samples([topic]).values():
                frame = frame_name(sample.header.frame_id) or frame_name(topic)
                if frame in placed or frame in frames:
                    raise InputError(
                        f"{topic} is in the frame '{frame}', which already has its place on the "
                        "vehicle: leave out its --mount"
                    )
                frames[frame] = mount
        self.static_transforms = self.static_transforms or ["/tf_static"]
        return [as_record(self.static_transforms[0], messages.transforms(0, base, frames), 0)]

    def _of_type(self, *msgtypes: str) -> list[str]:
        topics = self.bag.topics.items()
        return [name for name, topic in topics if topic.msgtype in msgtypes and topic.messages]

    def _samples(self, topics: Sequence[str]) -> dict[str, Any]:
        """An early message of each topic. Of clouds, one with points if there is any."""
        samples = {}
        for topic in topics:
            for record in islice(self.bag.messages([topic]), _SAMPLES):
                with suppress(InputError):
                    samples[topic] = message = self.bag.decode(record)
                    if record.msgtype != CLOUD or (message.width and message.fields):
                        break
        return samples

    def _choose_radars(self, asked: Sequence[str]) -> list[str]:
        candidates = self._of_type(*SCANS)
        if asked:
            return list(dict.fromkeys(self._find_radar(name, candidates) for name in asked))
        samples = self._samples(candidates)
        verdicts = choose_radars(samples)
        for topic in candidates:
            if reason := verdicts.get(topic, "its messages are corrupt"):
                self.left_out[topic] = reason
            elif self.bag.topics[topic].msgtype == CLOUD and hides_invalid(samples[topic]):
                cure = "record the driver's scan_raw, which leaves them out"
                self.bag.warn(
                    f"{topic} may hold detections that the radar flags as invalid: {cure}"
                )
        radars = [topic for topic in candidates if topic not in self.left_out]
        verdicts = self.vendors.choose(needed=not radars)
        self.left_out.update({topic: reason for topic, reason in verdicts.items() if reason})
        return radars + [topic for topic, reason in verdicts.items() if not reason]

    def _find_radar(self, name: str, standard: Sequence[str]) -> str:
        own = [
            topic for topic in self.vendors.topics if f"/{topic}".endswith(f"/{name.strip('/')}")
        ]
        with suppress(InputError):
            return self._find(name, standard, "radar")
        topic = self._find(name, own or [*standard, *self.vendors.likely], "radar")
        if reason := self.vendors.use(topic):
            raise InputError(f"{self.bag.path} cannot be tracked on {topic}, as {reason}")
        return topic

    def _check_flags(self, reading: Reading) -> None:
        """Refuse flags that would do nothing."""
        if reading.names or reading.rate:
            raise InputError(
                f"{self.bag.path} is a bag, which has its own field names and times: "
                "leave out --rate and any --columns without ="
            )
        if (
            self.radars
            and not self.bag.decoders
            and (reading.units or {*reading.columns} - {"doppler"})
        ):
            raise InputError(
                f"{self.bag.path} has standard radar messages, of which only the Doppler field can "
                "be chosen: leave out --units and all of --columns but doppler=NAME"
            )

    def _choose_odometry(self, config: Config) -> str | None:
        asked, candidates = config.input.odom_topic, self._of_type(ODOMETRY)
        if asked.lower() == "none":
            return None
        if asked:
            return self._find(asked, candidates, "Odometry")
        return choose_odometry(self._samples(candidates), config, self.radars)

    def _choose_transforms(self, name: str) -> list[str]:
        """Those in the radars' namespaces, as another vehicle's frames have the same names."""
        spaces = {
            topic: f"/{topic.strip('/')}".removesuffix(name)
            for topic in self._of_type(TRANSFORMS)
            if topic.rpartition("/")[2] == name
        }
        radars = [f"/{radar.strip('/')}" for radar in self.radars]
        own = [t for t, space in spaces.items() if any(radar.startswith(space) for radar in radars)]
        return own or (list(spaces) if len(spaces) == 1 else [])

    def _find(self, name: str, candidates: Sequence[str], kind: str) -> str:
        """The topic that `name` stands for, which may lack the first slash or the namespace."""
        exact = [topic for topic in candidates if topic.strip("/") == name.strip("/")]
        relative = [topic for topic in candidates if topic.endswith(f"/{name}")]
        if exact or len(relative) == 1:
            return (exact or relative)[0]
        nearest = difflib.get_close_matches(name, candidates, n=5, cutoff=0)
        cure = f"choose from {', '.join(nearest)}" if nearest else "it has none on any topic"
        raise InputError(f"{self.bag.path} has no {kind} messages on '{name}': {cure}")

    def _why_no_radar(self) -> str:
        if not self.left_out:
            return (
                f"{self.bag.path} has no PointCloud2, RadarScan or other list of detections: "
                "`gtphd inspect` lists what it holds"
            )
        reasons = "; ".join(f"{topic}: {reason}" for topic, reason in self.left_out.items())
        cure = "choose with --topic or 'input.topics'"
        return f"{self.bag.path} has no topic that looks like radar ({reasons}): {cure}"
