"""Waking the executor for subscriptions whose messages it must leave where they are."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.subscription import Subscription
from rclpy.waitable import NumberOfEntities, Waitable


class SubscriptionWaitable(Waitable):
    """Calls `callback` while any of the subscriptions that `watched` gives has a message."""

    def __init__(
        self, watched: Callable[[], Sequence[Subscription]], callback: Callable[[], None]
    ) -> None:
        super().__init__(ReentrantCallbackGroup())
        self._watched, self._callback = watched, callback
        self._places: list[int] = []  # in the wait set

    # With one thread, nothing can destroy a subscription during the wait.
    def __enter__(self) -> SubscriptionWaitable:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def get_num_entities(self) -> NumberOfEntities:
        return NumberOfEntities(num_subs=len(self._watched()))

    def add_to_wait_set(self, wait_set: Any) -> None:
        self._places = [wait_set.add_subscription(each.handle) for each in self._watched()]

    def is_ready(self, wait_set: Any) -> bool:
        return any(wait_set.is_ready("subscription", place) for place in self._places)

    def take_data(self) -> None:
        pass

    async def execute(self, taken_data: None) -> None:
        self._callback()
