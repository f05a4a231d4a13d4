"""All that the node subscribes to: radars, odometry and TF."""

from __future__ import annotations

import logging
import time
from functools import partial

from rclpy.exceptions import NameValidationException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.validate_topic_name import validate_topic_name

from gtphd_ros.errors import ConfigError, InputError
from gtphd_ros.parameters import Config
from gtphd_ros.ros.graph import TRANSFORMS, Graph, GraphReader
from gtphd_ros.ros.interfaces import message_class
from gtphd_ros.ros.mailbox import Mailbox
from gtphd_ros.ros.odometry_inputs import FoundOdometry, NamedOdometry
from gtphd_ros.ros.radar_inputs import FoundRadars, NamedRadars
from gtphd_ros.stream.namespaces import holding
from gtphd_ros.stream.pipeline import Pipeline

LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)

# Seconds after the start, by when each input should have been heard.
_PATIENCE = 4.0  # Fast DDS may take 3 to find another process.
_PATIENCE_IN_SIMULATION = 7.0  # A bag's player starts after the node.


class Inputs:
    """Passes their messages to the pipeline, and says which are missing."""

    def __init__(self, node: Node, mailbox: Mailbox, pipeline: Pipeline, config: Config) -> None:
        self._node, self._health, self._graph = node, pipeline.health, GraphReader(node)
        simulated = node.get_parameter("use_sim_time").value
        self._due = time.monotonic() + (_PATIENCE_IN_SIMULATION if simulated else _PATIENCE)
        _subscribe_to_transforms(mailbox, pipeline)

        namespace, asked = f"{node.get_namespace().rstrip('/')}/", config.input
        names = {self._resolve(name): name for name in asked.topics}
        self._radars = radars = (
            NamedRadars(node, mailbox, pipeline, names)
            if names
            else FoundRadars(namespace, mailbox, pipeline)
        )
        self._odometry: NamedOdometry | FoundOdometry | None = None
        if not asked.odom_topic:
            self._odometry = FoundOdometry(namespace, radars.topics, mailbox, pipeline, config)
        elif asked.odom_topic.lower() != "none":
            topic = self._resolve(asked.odom_topic)
            self._odometry = NamedOdometry(asked.odom_topic, topic, mailbox, pipeline)

    def _resolve(self, topic: str) -> str:
        try:
            validate_topic_name(topic)
            return self._node.resolve_topic_name(topic)
        except (NameValidationException, RuntimeError):
            raise ConfigError(f"{topic!r} is no topic name: see `ros2 topic list`") from None

    def discover(self) -> None:
        """Take up what has appeared in the graph."""
        graph, overdue = self._graph.recent(), time.monotonic() > self._due
        self._radars.discover(graph, overdue)
        if self._odometry:
            self._odometry.discover(graph, overdue)
        self._check_transforms(graph)

    def have_ended(self) -> bool:
        """Whether no radar has a publisher left, as at the end of a bag."""
        return not any(self._node.count_publishers(topic) for topic in self._radars.topics)

    def _check_transforms(self, graph: Graph) -> None:
        """Like tf2, the node reads /tf in any namespace. A vehicle may have its own."""
        for space in holding(self._radars.topics):
            own = {f"{space}tf", f"{space}tf_static"}.intersection(graph.transforms)
            if own and space != "/" and self._resolve("/tf") == "/tf":
                cure = f"add -r /tf:={space}tf -r /tf_static:={space}tf_static"
                text = f"reading /tf, though {space} has TF of its own: {cure}"
                self._health.warn("", "other TF", text, repeat=False)


def _subscribe_to_transforms(mailbox: Mailbox, pipeline: Pipeline) -> None:
    try:
        kind = message_class(TRANSFORMS)
    except InputError as error:
        pipeline.health.tell(f"cannot read TF, as {error}", logging.WARNING)
        return
    add_static = partial(pipeline.add_transforms, static=True)
    mailbox.subscribe(kind, "/tf", pipeline.add_transforms)
    mailbox.subscribe(kind, "/tf_static", add_static, LATCHED)
    # A bag that was converted from ROS 1 plays this topic without latching.
    mailbox.subscribe(kind, "/tf_static", add_static)
