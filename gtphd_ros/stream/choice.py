"""Which topics to use when the parameters do not say. The node and the command line share it."""

from __future__ import annotations

import logging
import re
from collections.abc import Collection, Mapping
from typing import Any

from gtphd_ros.parameters import Config
from gtphd_ros.stream.layout import hides_invalid
from gtphd_ros.stream.namespaces import holding, is_foreign, namespaces
from gtphd_ros.stream.topics import has_doppler, processed_copies, why_not_radar
from gtphd_ros.stream.transforms import frame_name

_FUSED = re.compile("filtered|fused|ekf|kinematic_state")
_ESTIMATES = re.compile("/(odom|ekf|locali[sz]ation)")


def choose_radars(samples: Mapping[str, Any]) -> dict[str, str | None]:
    """Why each topic is left out, or None to track it, from one of its clouds or RadarScans."""
    verdicts = {topic: why_not_radar(topic, message) for topic, message in samples.items()}
    verdicts.update(processed_copies([topic for topic in samples if not verdicts[topic]]))
    # Some drivers publish each scan in two types. A cloud is quicker to read, but may lack Doppler.
    types = {topic: _type(message) for topic, message in samples.items() if not verdicts[topic]}
    clouds = {
        _sensor(topic, samples[topic]): topic
        for kind in ("PointCloud", "PointCloud2")  # of which the later prevails
        for topic in types
        if types[topic] == kind
    }
    for topic, kind in types.items():
        if (twin := clouds.get(_sensor(topic, samples[topic]))) and types[twin] != kind:
            complete = has_doppler(samples[twin]) and not hides_invalid(samples[twin])
            kept, spare = (twin, topic) if complete else (topic, twin)
            verdicts[spare] = f"it seems to be the same radar as {kept}"
    return verdicts


def _type(message: Any) -> str:
    if hasattr(message, "returns"):
        return "RadarScan"
    return "PointCloud" if hasattr(message, "channels") else "PointCloud2"


def _sensor(topic: str, message: Any) -> str:
    """Its frame, or failing that its namespace."""
    return frame_name(message.header.frame_id) or "/" + topic.rpartition("/")[0]


def choose_odometry(
    samples: Mapping[str, Any], config: Config, radars: Collection[str] = ()
) -> str | None:
    """The vehicle's own odometry, from one message of each topic. If in doubt, the log says so."""
    candidates = likeliest_odometry(samples, config, radars)
    if len(candidates) > 1:
        logging.getLogger("gtphd_ros").warning("%s", doubt_between(candidates))
    return candidates[0] if len(candidates) == 1 else None


def doubt_between(candidates: Collection[str]) -> str:
    return (
        f"using no odometry, as any of {', '.join(candidates)} may be this vehicle's: "
        "name it in 'input.odom_topic', or set that to 'none'"
    )


def likeliest_odometry(
    samples: Mapping[str, Any],
    config: Config,
    radars: Collection[str],
    landmarks: Collection[str] = (),
) -> list[str]:
    """The topics that fit the frames and `radars` best. More than one means a doubt."""
    own = holding(radars) | {"/"}

    def fit(topic: str) -> tuple[bool, bool, int, bool]:
        message = samples[topic]
        return (
            frame_name(message.header.frame_id) in (frame_name(config.odom_frame_id), ""),
            frame_name(message.child_frame_id) in (frame_name(config.base_frame_id), ""),
            len(own.intersection(namespaces(topic))),
            _owner(topic) in own,
        )

    topics = [topic for topic in sorted(samples) if not is_foreign(topic, radars, landmarks)]
    best = max(map(fit, topics), default=None)
    fitting = [topic for topic in topics if fit(topic) == best]
    return [topic for topic in fitting if not any(_outranks(other, topic) for other in fitting)]


def _outranks(first: str, second: str) -> bool:
    """Among one owner's estimates, a fused one is the best, and then one with the usual name."""
    ranks = [
        (bool(_FUSED.search(topic)), topic.endswith(("/odom", "/odometry", "/filtered")))
        for topic in (first.lower(), second.lower())
    ]
    return _owner(first) == _owner(second) and ranks[0] > ranks[1]


def _owner(topic: str) -> str:
    """Its namespace, short of those that only group estimates, as in /odometry/filtered."""
    return [space for space in namespaces(topic) if not _ESTIMATES.search(space.lower())][-1]
