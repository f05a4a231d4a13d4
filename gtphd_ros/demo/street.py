"""A node that plays the simulated street in real time, again and again."""

from __future__ import annotations

import time
from collections.abc import Iterator
from itertools import count
from typing import Any

from rclpy.node import Node
from rclpy.publisher import Publisher

from gtphd_ros.ros.inputs import LATCHED
from gtphd_ros.ros.interfaces import message_class
from gtphd_ros.sim.messages import scene_messages
from gtphd_ros.sim.scenes import SCENES
from gtphd_ros.stream.step import SECOND


class Street(Node):
    def __init__(self) -> None:
        super().__init__("simulated_street")
        self._publishers_by_topic: dict[str, Publisher] = {}
        self._messages = self._laps()
        self._next = next(self._messages)
        self.create_timer(0.005, self._publish_due)

    def _publish_due(self) -> None:
        now = time.time_ns()
        while self._next[0] <= now:
            _, topic, message = self._next
            if topic not in self._publishers_by_topic:
                qos = LATCHED if topic == "/tf_static" else 100
                name = topic.lstrip("/")  # within the node's namespace
                self._publishers_by_topic[topic] = self.create_publisher(type(message), name, qos)
            self._publishers_by_topic[topic].publish(message)
            self._next = next(self._messages)

    def _laps(self) -> Iterator[tuple[int, str, Any]]:
        scene = SCENES["street"]()
        for seed in count():
            yield from scene_messages(scene, seed, message_class, time.time_ns() + SECOND // 10)
            self.get_logger().info("end of the street: the vehicle jumps back to its start")


def create() -> Node:
    return Street()
