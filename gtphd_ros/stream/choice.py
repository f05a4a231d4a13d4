"""Which topics to use when the parameters do not say. The node and the command line share it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from gtphd_ros.parameters import Config
from gtphd_ros.stream.layout import hides_invalid
from gtphd_ros.stream.topics import has_doppler, why_not_radar
from gtphd_ros.stream.transforms import frame_name


def choose_radars(samples: Mapping[str, Any]) -> dict[str, str | None]:
    """Why each topic is left out, or None to track it, from one of its clouds or RadarScans."""
    verdicts = {topic: why_not_radar(topic, message) for topic, message in samples.items()}
    # Some drivers publish each scan both ways. The cloud is quicker to read, but may lack Doppler.
    clouds = {
        _sensor(topic, message): topic
        for topic, message in samples.items()
        if verdicts[topic] is None and not hasattr(message, "returns")
    }
    for topic, message in samples.items():
        if hasattr(message, "returns") and (twin := clouds.get(_sensor(topic, message))):
            complete = has_doppler(samples[twin]) and not hides_invalid(samples[twin])
            kept, spare = (twin, topic) if complete else (topic, twin)
            verdicts[spare] = f"it seems to be the same radar as {kept}"
    return verdicts


def _sensor(topic: str, message: Any) -> str:
    """Its frame, or failing that its namespace."""
    return frame_name(message.header.frame_id) or "/" + topic.rpartition("/")[0]


def choose_odometry(samples: Mapping[str, Any], config: Config) -> str | None:
    """The topic likeliest to be the vehicle's own odometry, from one Odometry message of each."""

    def merit(topic: str) -> tuple[bool, bool, bool, int]:
        message = samples[topic]
        return (
            frame_name(message.header.frame_id) in (frame_name(config.odom_frame_id), ""),
            frame_name(message.child_frame_id) in (frame_name(config.base_frame_id), ""),
            bool(re.search("filtered|fused|ekf|kinematic_state", topic.lower())),
            -len(topic),
        )

    return max(sorted(samples), key=merit, default=None)
