"""Subscriptions that are emptied all at once, and the time at which each message came.

rclpy's executor takes one message from a topic between two runs of a timer. Behind a slow step, a
backlog would build up unseen in the middleware, and transforms would lag behind their scans.
"""

from __future__ import annotations

import heapq
import time
from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import partial
from operator import itemgetter
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription
from rosgraph_msgs.msg import Clock

from gtphd_ros.ros.waitable import SubscriptionWaitable
from gtphd_ros.stream.step import SECOND

Handler = Callable[[Any, int], None]  # takes a message and its time of arrival in ns

# Best effort matches every publisher. The depth holds what a fast replay sends during a long step.
BEST_EFFORT = QoSProfile(depth=400, reliability=ReliabilityPolicy.BEST_EFFORT)
_STALL = SECOND // 2  # without /clock, after which time goes on by the wall
_TICKS = 200  # of /clock, over which its speed is measured


class _Unserved(ReentrantCallbackGroup):
    """The executor takes nothing from its subscriptions."""

    def can_execute(self, entity: object) -> bool:
        return False


class Mailbox:
    """Times are the wall's, or with `use_sim_time` those of /clock once that has been heard."""

    def __init__(self, node: Node, on_mail: Callable[[], None]) -> None:
        """`on_mail` is called when there is something to collect."""
        self.lossy: set[str] = set()  # urgent topics that the last collection found a gap in
        self.urgent_only = False  # whether the other topics wait for the next collection
        self._node, self._group = node, _Unserved()
        self._subscriptions: list[Subscription] = []
        self._urgent: dict[Subscription, int | None] = {}  # the number of each one's last message
        node.add_waitable(SubscriptionWaitable(self._watched, on_mail))
        self._later: dict[Subscription, list[tuple[int, Handler, Any]]] = {}  # kept back
        self._notes_arrival = False  # whether the middleware has shown that it does
        self._ticks: list[tuple[int, int]] = []  # of /clock: the wall's time, and its own
        self._clock = None
        if node.get_parameter("use_sim_time").value:
            self._clock = self._create(Clock, "/clock", lambda *_: None, BEST_EFFORT)

    def _create(self, kind: type, topic: str, handler: Handler, qos: QoSProfile) -> Subscription:
        return self._node.create_subscription(kind, topic, handler, qos, callback_group=self._group)

    def subscribe(
        self,
        kind: type,
        topic: str,
        handler: Handler,
        qos: QoSProfile = BEST_EFFORT,
        urgent: bool = False,
    ) -> Subscription:
        subscription = self._create(kind, topic, handler, qos)
        self._subscriptions.append(subscription)
        if urgent:
            self._urgent[subscription] = None
        return subscription

    def unsubscribe(self, subscription: Subscription) -> None:
        self._subscriptions.remove(subscription)
        self._urgent.pop(subscription, None)
        self._node.destroy_subscription(subscription)

    def _watched(self) -> list[Subscription]:
        return list(self._urgent) if self.urgent_only else self._subscriptions

    @property
    def keeps_back(self) -> bool:
        """Whether messages came during the last collection. They will not wake the node."""
        return bool(self._later)

    def collect(self) -> tuple[int, list[Callable[[], None]]]:
        """The time now, and a call of its handler for each message so far, in order of arrival."""
        began, kept, self._later = time.time_ns(), self._later, {}
        self.lossy.clear()
        queues = []
        for subscription in self._subscriptions:
            queue = kept.get(subscription, [])
            for arrival, number, message in self._take_all(subscription, began):
                if subscription in self._urgent:
                    self._check_sequence(subscription, number)
                # What comes meanwhile is kept back, or it would overtake the topics already
                # emptied, and a scan's transform would seem overdue.
                keep = arrival > began or subscription in self._later
                pile = self._later.setdefault(subscription, []) if keep else queue
                pile.append((arrival, subscription.callback, message))
            if queue:
                queues.append(queue)
        # Last, so that every tick from before those messages is known.
        if self._clock is not None:
            del self._ticks[:-_TICKS]
            for wall, _, tick in self._take_all(self._clock, began):
                self._ticks.append((wall, tick.clock.sec * SECOND + tick.clock.nanosec))
        # Unlike a sort, this keeps each topic's order whatever its times are.
        mail = heapq.merge(*queues, key=itemgetter(0))
        calls: list[Callable[[], None]] = [
            partial(handler, message, self._at(wall)) for wall, handler, message in mail
        ]
        return self._at(began), calls

    def _take_all(
        self, subscription: Subscription, now: int
    ) -> Iterator[tuple[int, int | None, Any]]:
        """The wall time of arrival, the publisher's count if this ROS tells it, and the message."""
        with subscription.handle:
            for _ in range(BEST_EFFORT.depth):
                asked = time.time_ns()
                taken = subscription.handle.take_message(subscription.msg_type, False)
                if taken is None:
                    return
                message, info = taken
                # Cyclone DDS notes no arrival. It gives 0, or since Jazzy the time of taking.
                # One late time does not show that, as the message may have come that moment.
                noted = info.get("received_timestamp") or asked
                self._notes_arrival = self._notes_arrival or noted < asked
                arrival = noted if self._notes_arrival else now
                yield arrival, info.get("publication_sequence_number"), message

    def _check_sequence(self, subscription: Subscription, number: int | None) -> None:
        last, self._urgent[subscription] = self._urgent[subscription], number
        skipped = last and number and number > last + 1
        # Each publisher has its own numbers, and rclpy does not say whose a message is.
        if skipped and self._node.count_publishers(subscription.topic_name) == 1:
            self.lossy.add(subscription.topic)

    def now(self) -> int:
        return self._at(time.time_ns())

    def speed(self) -> float:
        """How many times as fast as the wall's this time runs. At least 1."""
        if len(self._ticks) < 2:
            return 1.0
        (wall, simulated), (last_wall, last_simulated) = self._ticks[0], self._ticks[-1]
        return max(1.0, (last_simulated - simulated) / max(last_wall - wall, 1))

    def _at(self, wall: int) -> int:
        if not self._ticks:
            return wall
        latest = bisect_right(self._ticks, wall, key=itemgetter(0)) - 1
        heard, simulated = self._ticks[max(latest, 0)]
        # /clock stops with its bag, and that input must count as stopped too.
        return simulated + max(0, wall - heard - _STALL)
