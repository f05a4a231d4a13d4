"""The vehicle's odometry: the topic that 'input.odom_topic' names, or else the one that fits."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.subscription import Subscription

from gtphd_ros.parameters import Config
from gtphd_ros.ros.graph import Graph, listed
from gtphd_ros.ros.mailbox import Mailbox
from gtphd_ros.stream.choice import doubt_between, likeliest_odometry
from gtphd_ros.stream.namespaces import namespaces
from gtphd_ros.stream.pipeline import Pipeline


class NamedOdometry:
    def __init__(self, name: str, topic: str, mailbox: Mailbox, pipeline: Pipeline) -> None:
        self._topic, self._pipeline, self._heard = topic, pipeline, False
        mailbox.subscribe(Odometry, name, self._add)

    def _add(self, message: Any, received: int) -> None:
        self._heard = True
        self._pipeline.add_odometry(message, received)

    def discover(self, graph: Graph, overdue: bool) -> None:
        health = self._pipeline.health
        if self._heard:
            health.resolve("", "no odometry", f"{self._topic} is heard")
        elif overdue:
            text = f"no Odometry yet on {self._topic}: check its node and 'input.odom_topic'"
            others = listed([topic for topic in graph.odometries if topic != self._topic])
            health.warn("", "no odometry", f"{text}. Other odometry: {others}")


class FoundOdometry:
    """Chooses anew as topics appear. Where two vehicles' fit equally well, it takes neither."""

    def __init__(
        self,
        namespace: str,
        radars: Sequence[str],
        mailbox: Mailbox,
        pipeline: Pipeline,
        config: Config,
    ) -> None:
        """`radars` are the topics being tracked, in a list that grows as they are found."""
        self._namespace, self._radars, self._config = namespace, radars, config
        self._mailbox, self._pipeline = mailbox, pipeline
        self._graph = Graph({}, [], [])
        self._subscriptions: dict[str, Subscription] = {}
        self._samples: dict[str, Any] = {}
        self._candidates: list[str] = []
        self._chosen: str | None = None
        self._chosen_for: list[str] = []  # these radars

    def discover(self, graph: Graph, overdue: bool) -> None:
        changed, self._graph = graph != self._graph, graph
        if changed or self._chosen_for != self._radars:
            self._choose()
        health = self._pipeline.health
        if len(self._candidates) < 2:
            health.resolve("", "odometry")
        elif self._radars:
            health.warn("", "odometry", doubt_between(self._candidates), repeat=False)
        if overdue and self._radars and not self._candidates and graph.odometries:
            text = f"using none of {listed(graph.odometries)}, as silent or another vehicle's"
            health.tell(f"{text}; 'input.odom_topic' chooses", logging.WARNING)

    def _try(self, topic: str, message: Any, received: int) -> None:
        if topic not in self._samples or self._chosen_for != self._radars:
            self._samples[topic] = message
            self._choose()
        if topic == self._chosen:
            self._pipeline.add_odometry(message, received)

    def _choose(self) -> None:
        graph, radars = self._graph, list(self._radars)
        # A topic whose node has ended stays in the running, as it may start again.
        near = self._near([*graph.odometries, *self._samples])
        samples = {topic: self._samples[topic] for topic in near if topic in self._samples}
        landmarks = graph.radars + graph.transforms
        self._candidates = likeliest_odometry(samples, self._config, radars, landmarks)
        chosen = self._candidates[0] if len(self._candidates) == 1 else None
        if chosen != self._chosen and self._chosen:
            self._pipeline.forget_odometry()
        if chosen and radars:
            self._pipeline.health.tell(f"using odometry from {chosen}")
        self._chosen, self._chosen_for = chosen, radars
        # Until a radar is known any may win, and the winner is needed from the first scan on.
        self._listen({t for t in near if t == chosen or t not in samples or not radars})

    def _near(self, topics: list[str]) -> list[str]:
        """Those in the node's namespace. Failing any, those beside a radar or right above it."""
        own = [topic for topic in topics if topic.startswith(self._namespace)]
        around = {space for name in (self._namespace, *self._radars) for space in namespaces(name)}
        beside = tuple(space for space in around if not self._namespace.startswith(space))
        return own or [t for t in topics if namespaces(t)[-1] in around or t.startswith(beside)]

    def _listen(self, topics: set[str]) -> None:
        for topic in self._subscriptions.keys() - topics:
            self._mailbox.unsubscribe(self._subscriptions.pop(topic))
        for topic in topics - self._subscriptions.keys():
            handler = partial(self._try, topic)
            self._subscriptions[topic] = self._mailbox.subscribe(Odometry, topic, handler)
