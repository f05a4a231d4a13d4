"""Which of a bag's topics of no standard type are a radar's detections."""

from __future__ import annotations

import re
from itertools import islice
from typing import TYPE_CHECKING

from gtphd_ros.errors import InputError
from gtphd_ros.io.bag import Bag, typestore
from gtphd_ros.io.columns import doppler_name
from gtphd_ros.io.reading import Reading
from gtphd_ros.parameters import Config
from gtphd_ros.stream.topics import processed_copies

if TYPE_CHECKING:
    from gtphd_ros.io.vendor import DetectionList

_RADAR = re.compile(r"radar|mmwave|ars_?\d|[sml]rr")
_LIST = re.compile(r"detection|target|cluster|scan|return|point|location")
_OTHER = re.compile(r"object|obstacle|track(?!or)|lidar|laser|camera")
_SAMPLES = 100  # messages that show the units


class VendorTopics:
    """A definition takes a while to parse, so names decide first which are worth it."""

    def __init__(self, bag: Bag, config: Config, reading: Reading) -> None:
        self._bag, self._config, self._reading = bag, config, reading
        self.used: dict[str, DetectionList] = {}
        self._names = {
            name: f"{name.rpartition('/')[2]} {topic.msgtype.rpartition('/')[2]}".lower()
            for name, topic in bag.topics.items()
            if topic.messages and topic.msgtype not in typestore().types
        }
        self.topics = list(self._names)
        self.likely = [
            topic
            for topic, names in self._names.items()
            if _RADAR.search(f"{topic} {bag.topics[topic].msgtype}".lower())
            and _LIST.search(names)
            and not _OTHER.search(names)
        ]

    def choose(self, needed: bool) -> dict[str, str | None]:
        """Why each likely topic is left out, or None for one that is now in use.

        They are `needed` only in a bag with no other radar, as drivers publish a scan many ways.
        """
        if not needed:
            return dict.fromkeys(self.likely, "it may repeat a radar that has a standard message")
        verdicts: dict[str, str | None] = {}
        for topic, names in self._names.items():
            if topic in self.likely or (not _OTHER.search(names) and self._measures_doppler(topic)):
                verdicts[topic] = self.use(topic)
        verdicts.update(processed_copies(self.used))
        return verdicts

    def use(self, topic: str) -> str | None:
        """Have the bag decode a topic as detections, or say why it cannot."""
        try:
            reader = self._reader(topic)
            samples = (record.data for record in islice(self._bag.messages([topic]), _SAMPLES))
            reader.learn_units(samples, lambda text: self._bag.warn(f"{topic}: {text}"))
        except InputError as error:
            return str(error)
        self.used[topic] = self._bag.decoders[topic] = reader
        return None

    def _reader(self, topic: str) -> DetectionList:
        from gtphd_ros.io.vendor import DetectionList

        msgtype, field = (
            self._bag.topics[topic].msgtype,
            self._config.radar_for(topic).doppler_field,
        )
        return DetectionList(self._bag.channel(topic), msgtype, self._reading, field)

    def _measures_doppler(self, topic: str) -> bool:
        """With a range and an azimuth too, since a planned path has positions and speeds."""
        if "[" not in self._bag.channel(topic).definition:
            return False
        try:
            columns = self._reader(topic).columns
        except InputError:
            return False
        return "azimuth" in columns and doppler_name(columns) is not None
