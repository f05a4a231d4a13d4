"""What is wrong at present, said as it begins and as it ends."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import NamedTuple

Say = Callable[[str, int], None]  # takes a line for the log, and its level


class Finding(NamedTuple):
    """One fault, with its cure."""

    message: str
    level: int  # of `logging`
    corrected: bool


class Findings:
    """Those of one radar, or of the vehicle, by kind."""

    def __init__(self, say: Say) -> None:
        self.say = say
        self.active: dict[str, Finding] = {}
        self._since: dict[str, float] = {}
        self._mentioned: set[str] = set()

    def mention(self, message: str) -> None:
        """Warn once of something that is no lasting state."""
        if message not in self._mentioned:
            self._mentioned.add(message)
            self.say(message, logging.WARNING)

    def report(
        self, kind: str, message: str, corrected: bool = False, level: int = logging.WARNING
    ) -> None:
        """Hold that `message` is so, or with none that this `kind` of fault is over."""
        if message:
            if kind not in self.active:
                self.say(message, level)
            self.active[kind] = Finding(message, level, corrected)
        elif self.active.pop(kind, None):
            self.say(f"all is well again with {kind}", logging.INFO)

    def has_lasted(self, kind: str, t: float, seconds: float, is_so: bool) -> bool:
        """Whether something that `is_so` at `t` has been for so long."""
        if not is_so:
            self._since.pop(kind, None)
        return is_so and abs(t - self._since.setdefault(kind, t)) >= seconds

    def problems(self) -> tuple[str, ...]:
        """The messages of those that are not corrected."""
        return tuple(one.message for one in self.active.values() if not one.corrected)
