"""The radars' topics: those that 'input.topics' names, or else those that look right."""

from __future__ import annotations

import logging
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.subscription import Subscription
from sensor_msgs.msg import PointCloud2

from gtphd_ros.errors import InputError
from gtphd_ros.ros.graph import CLOUD, RADAR_TYPES, Graph, listed
from gtphd_ros.ros.interfaces import message_class
from gtphd_ros.ros.mailbox import Mailbox
from gtphd_ros.stream.choice import choose_radars
from gtphd_ros.stream.health import ERROR, Health
from gtphd_ros.stream.namespaces import are_apart
from gtphd_ros.stream.pipeline import Pipeline

_LOG = logging.getLogger("gtphd_ros")


class NamedRadars:
    def __init__(
        self, node: Node, mailbox: Mailbox, pipeline: Pipeline, names: dict[str, str]
    ) -> None:
        """`names` has each as it was given, by its resolved topic."""
        self.topics = list(names)
        self._node, self._mailbox, self._pipeline, self._names = node, mailbox, pipeline, names
        # Before any publisher shows its type, so that not even the first cloud is lost.
        self._subscriptions = {topic: self._subscribe(PointCloud2, topic) for topic in names}

    def _subscribe(self, kind: type, topic: str) -> Subscription:
        name = self._names[topic]
        handler = partial(self._pipeline.add_cloud, name)
        return self._mailbox.subscribe(kind, name, handler, urgent=True)

    def discover(self, graph: Graph, overdue: bool) -> None:
        health = self._pipeline.health
        for topic, name in self._names.items():
            if health.has_heard(name):
                health.resolve(name, "absent", f"{topic} is heard")
            elif self._check_type(topic) and overdue:
                subject = "it" if topic == name else topic
                if topic in graph.clouds:
                    why = f"{subject} has a publisher that sends nothing: check the radar"
                else:
                    why = f"{subject} has no publisher: check the driver and 'input.topics'"
                others = listed([other for other in graph.clouds if other != topic])
                health.warn(name, "absent", f"{why}. Other clouds: {others}", level=ERROR)

    def _check_type(self, topic: str) -> bool:
        """Whether its publishers' type can be read. The subscription follows it to another."""
        subscription, name = self._subscriptions[topic], self._names[topic]
        types = [each.topic_type for each in self._node.get_publishers_info_by_topic(topic)]
        if not types or CLOUD in types or subscription.msg_type is not PointCloud2:
            return True
        if not (known := [each for each in RADAR_TYPES if each in types]):
            text = f"it carries {types[0]}: name a topic of PointCloud2 or RadarScan"
            self._pipeline.health.warn(name, "type", text, level=ERROR)
            return False
        kind = _readable(name, known[0], self._pipeline.health)
        if kind:
            self._mailbox.unsubscribe(subscription)
            self._subscriptions[topic] = self._subscribe(kind, topic)
        return kind is not None


class FoundRadars:
    """Looks only in the node's namespace, and takes one vehicle's radars at most."""

    def __init__(self, namespace: str, mailbox: Mailbox, pipeline: Pipeline) -> None:
        self.topics: list[str] = []  # that are tracked
        self._namespace, self._mailbox, self._pipeline = namespace, mailbox, pipeline
        self._graph = Graph({}, [], [])
        self._subscriptions: dict[str, Subscription] = {}
        self._samples: dict[str, Any] = {}  # of those in use, a message that shows what each is
        self._held: dict[str, list[tuple[Any, int]]] = {}  # from radars not yet judged
        self._left_out: dict[str, str] = {}  # the reason, by topic
        self._disputed: set[str] = set()  # radars that were left out for another vehicle's

    def discover(self, graph: Graph, overdue: bool) -> None:
        self._graph, health = graph, self._pipeline.health
        for topic, type_name in graph.clouds.items():
            known = topic in self._subscriptions or topic in self._left_out
            if topic.startswith(self._namespace) and not known:
                self._subscribe(topic, type_name)
        if self.topics:
            health.resolve("", "absent")
        elif overdue:
            clouds = listed([f"{topic} ({self._why_not(topic)})" for topic in graph.clouds])
            text = f"no radar heard in {self._namespace}: check the driver, or set 'input.topics'"
            health.warn("", "absent", f"{text}. Clouds: {clouds}", level=ERROR)

    def _subscribe(self, topic: str, type_name: str) -> None:
        if kind := _readable(topic, type_name, self._pipeline.health):
            self._held[topic], handler = [], partial(self._try, topic)
            self._subscriptions[topic] = self._mailbox.subscribe(kind, topic, handler, urgent=True)
        else:
            self._left_out[topic] = "its type is not installed"

    def _why_not(self, topic: str) -> str:
        if not topic.startswith(self._namespace):
            return "outside the node's namespace"
        return self._left_out.get(topic, "silent")

    def _try(self, topic: str, message: Any, received: int) -> None:
        if topic in self._left_out:
            return  # It was collected before the verdict.
        if topic not in self._samples or _is_blank(self._samples[topic]):
            self._samples[topic] = message
            self._judge(topic)
        if topic in self._left_out:
            return
        if topic not in self._held:
            self._pipeline.add_cloud(topic, message, received)
            return
        self._held[topic].append((message, received))
        # Some drivers send each scan in both types. By the second, its twin has shown itself.
        if len(self._held[topic]) > 1 or not self._may_have_twin(topic):
            _LOG.info("tracking %s", topic)
            self.topics.append(topic)
            for held in self._held.pop(topic):
                self._pipeline.add_cloud(topic, *held)

    def _judge(self, newcomer: str) -> None:
        for topic, reason in choose_radars(self._samples).items():
            if reason:
                self._leave_out(topic, reason)
        if newcomer in self._held and (rivals := self._rivals(newcomer)):
            self._disputed.add(newcomer)
            self._leave_out(newcomer, f"it seems to be on another vehicle than {listed(rivals)}")

    def _rivals(self, topic: str) -> list[str]:
        """Other vehicles' radars. Once one vehicle is tracked, those that come later lose."""
        graph = self._graph
        radars = self.topics or {*graph.radars, *self._samples, *self._disputed}
        poses = graph.odometries + graph.transforms
        inside = [radar for radar in sorted(radars) if radar.startswith(self._namespace)]
        return [radar for radar in inside if are_apart(topic, radar, poses)]

    def _leave_out(self, topic: str, reason: str) -> None:
        _LOG.warning("left out %s, as %s; 'input.topics' chooses", topic, reason)
        self._left_out[topic] = reason
        self._mailbox.unsubscribe(self._subscriptions.pop(topic))
        self._held.pop(topic, None)
        del self._samples[topic]
        if topic in self.topics:
            self.topics.remove(topic)
            self._pipeline.health.forget(topic)

    def _may_have_twin(self, topic: str) -> bool:
        kind = self._subscriptions[topic].msg_type
        return any(self._subscriptions[other].msg_type is not kind for other in self._held)


def _readable(topic: str, type_name: str, health: Health) -> Any:
    """The message class, or None if it is not installed."""
    try:
        return message_class(type_name)
    except InputError as error:
        health.warn(topic, "type", f"cannot read it, as {error}", level=ERROR)
        return None


def _is_blank(message: Any) -> bool:
    return isinstance(message, PointCloud2) and not (message.width and message.fields)
