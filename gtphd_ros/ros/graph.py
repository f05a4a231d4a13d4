"""The topics that other nodes publish, by what they may be to a tracker."""

from __future__ import annotations

import time
from typing import NamedTuple

from rclpy.node import Node

from gtphd_ros.stream.topics import sounds_like_radar

CLOUD, SCAN = "sensor_msgs/msg/PointCloud2", "radar_msgs/msg/RadarScan"
RADAR_TYPES = (CLOUD, SCAN, "sensor_msgs/msg/PointCloud")  # in order of preference
TRANSFORMS = "tf2_msgs/msg/TFMessage"
_ODOMETRY = "nav_msgs/msg/Odometry"
_SHARE = 0.002  # of one core, for reading the graph
_STALEST = 1.0  # s, well within the delay of a bag's player


class Graph(NamedTuple):
    clouds: dict[str, str]  # one of RADAR_TYPES, by topic
    odometries: list[str]
    transforms: list[str]

    @property
    def radars(self) -> list[str]:
        """The clouds that their names or types give away."""
        return [t for t, kind in self.clouds.items() if kind == SCAN or sounds_like_radar(t)]


class GraphReader:
    """Reads less often where that costs more: a whole vehicle may have a thousand topics."""

    def __init__(self, node: Node) -> None:
        self._node, self._graph, self._due = node, Graph({}, [], []), 0.0

    def recent(self) -> Graph:
        if (now := time.monotonic()) >= self._due:
            began = time.thread_time()
            self._graph = _read(self._node)
            self._due = now + min((time.thread_time() - began) / _SHARE, _STALEST)
        return self._graph


def _read(node: Node) -> Graph:
    graph, own = Graph({}, [], []), node.resolve_topic_name("~/returns")
    for topic, types in sorted(node.get_topic_names_and_types()):
        wanted = {*RADAR_TYPES, _ODOMETRY, TRANSFORMS}.intersection(types)
        # A subscription alone also puts a topic in the graph.
        if not wanted or topic == own or not node.count_publishers(topic):
            continue
        if _ODOMETRY in wanted:
            graph.odometries.append(topic)
        elif TRANSFORMS in wanted:
            graph.transforms.append(topic)
        else:
            graph.clouds[topic] = min(wanted, key=RADAR_TYPES.index)
    return graph


def listed(topics: list[str], most: int = 12) -> str:
    """For a line of the log."""
    more = f" and {len(topics) - most} more" if len(topics) > most else ""
    return ", ".join(topics[:most]) + more if topics else "none"
