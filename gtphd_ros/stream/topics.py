"""Telling radar detections from the other things that travel as point clouds."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Any

from gtphd_ros.errors import InputError
from gtphd_ros.stream.layout import field_names, layout_of

_OBJECT_TOPIC = re.compile(r"object|obstacle|(?<![a-z])(track(s|ed)?|trk)(?![a-z])")
_OBJECT_FIELDS = {"length", "width", "heading", "orientation", "yaw", "track_id"}
_RADAR_TOPIC = re.compile(r"radar|mmwave")
_OPTICAL_TOPIC = re.compile(
    r"lidar|laser|velodyne|ouster|os_cloud|livox|hesai|pandar|robosense|luminar|aeva"
    r"|camera|depth|stereo|realsense|kinect"
)
# These tell even a lidar that measures Doppler.
_BEAM_FIELDS = {"ring", "laser_id", "line", "line_index", "ambient", "near_ir", "return_type"}
# Radars have these too, but seldom without Doppler.
_OPTICAL_FIELDS = {
    *("reflectivity", "channel", "tag", "rgb", "rgba"),
    *("t", "time", "timestamp", "time_stamp", "offset_time"),
}
_MOST_POINTS_WITHOUT_DOPPLER = 8000
# As in Ainstein's cloud/raw and cloud/filtered, and Oculii's radar_pcl and radar_enhanced_pcl.
_PROCESSED = {"filtered", "enhanced"}


def why_not_radar(topic: str, message: Any) -> str | None:
    """The reason not to track a topic unasked, from one of its messages. None if there is none."""
    if hasattr(message, "returns"):
        return None
    name = topic.lower()
    fields = {field.lower() for field in field_names(message)}
    if "ground_range_rate" in fields:
        return "it is a tracker's own output"
    if _OBJECT_TOPIC.search(name.rstrip("/").rpartition("/")[2]) or "/objects/" in name:
        return "its name suggests a list of objects, not detections"
    if found := fields & _OBJECT_FIELDS:
        return f"its field '{min(found)}' suggests a list of objects, not detections"
    if found := fields & _BEAM_FIELDS:
        return f"its field '{min(found)}' suggests a lidar"
    if _RADAR_TOPIC.search(name):
        return None
    if _OPTICAL_TOPIC.search(name):
        return "its name suggests a lidar or camera"
    if has_doppler(message):
        return None
    if hasattr(message, "channels"):
        return "its old type and lack of Doppler suggest a lidar or camera"
    if found := fields & _OPTICAL_FIELDS:
        return f"its field '{min(found)}' and lack of Doppler suggest a lidar or camera"
    if (size := message.width * message.height) > _MOST_POINTS_WITHOUT_DOPPLER:
        return f"{size} points with no Doppler suggest a lidar or camera"
    return None


def processed_copies(radars: Collection[str]) -> dict[str, str]:
    """Why to leave out each topic that is named as a processed form of another."""
    words = {topic: re.split("[/_]", topic.lower()) for topic in radars}
    stems = {t: tuple(w for w in words[t] if w not in {"raw", *_PROCESSED}) for t in radars}
    processed = [topic for topic in radars if _PROCESSED.intersection(words[topic])]
    originals = {stems[topic]: topic for topic in radars if topic not in processed}
    return {
        topic: f"it seems to be the same radar as {originals[stems[topic]]}"
        for topic in processed
        if stems[topic] in originals
    }


def sounds_like_radar(topic: str) -> bool:
    """Whether the name alone suggests a radar's detections."""
    return bool(_RADAR_TOPIC.search(topic.lower())) and not _OBJECT_TOPIC.search(topic.lower())


def has_doppler(cloud: Any) -> bool:
    """Whether a cloud has a field that is known to hold Doppler."""
    try:
        return layout_of(cloud).doppler_field is not None
    except InputError:
        return False
