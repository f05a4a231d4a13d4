"""What the tracker reports. Units are metres, seconds and radians, in the tracking frame."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from gtphd_ros.arrays import Bools, Floats, Ints

__all__ = ["CLASSES", "PATH_TIMES", "Motion", "Tracks", "Trajectory"]

CLASSES = ("pedestrian", "two-wheeler", "car", "large vehicle")
PATH_TIMES = (0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0)  # s ahead, of the points of a predicted path

_HISTORY = np.dtype(
    [(name, float) for name in ("t", "x", "y", "vx", "vy", "length", "width", "yaw")]
)


class Motion(IntEnum):
    """Whether an object moves over the ground."""

    NEVER_MOVED = 1
    MOVING = 2
    STOPPED = 3


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One target, from its birth to the latest scan.

    `length` and `width` are a vehicle's own. Of any other extended target they are the axes of the
    ellipse two standard deviations from the mean of its returns. A point target has neither, and
    its `yaw` is the direction of its velocity.
    """

    id: int
    kind: Literal["point", "extended"]
    existence: float
    birth_time: float
    position: Floats  # (2,)
    velocity: Floats  # (2,)
    covariance: Floats  # (4, 4) of x, y, vx, vy
    length: float
    width: float
    yaw: float  # of the long axis, towards the end that leads
    detection_rate: float  # returns expected from a scan that sees the target
    history: NDArray[np.void]  # fields t, x, y, vx, vy, length, width, yaw; oldest first, ends now
    turn_rate: float = 0.0  # rad/s, positive to the left
    class_probabilities: Floats = field(default_factory=lambda: np.zeros(4))  # (4,) of CLASSES

    @property
    def class_name(self) -> str:
        """The likeliest of `CLASSES`, or "" if the tracker was told to know no road users."""
        known = self.class_probabilities.any()
        return CLASSES[self.class_probabilities.argmax()] if known else ""


@dataclass(frozen=True, eq=False)
class Tracks:
    """The n targets after one scan, in order of id.

    The arrays are ready at no cost. Iterating gives a `Trajectory` each, and traces the histories.
    """

    t: float
    id: Ints  # (n,)
    extended: Bools  # (n,)
    existence: Floats  # (n,)
    birth_time: Floats  # (n,)
    state: Floats  # (n, 4) x, y, vx, vy
    covariance: Floats  # (n, 4, 4)
    extent: Floats  # (n, 3) length, width, yaw
    detection_rate: Floats  # (n,)
    _trace: Callable[[], list[Floats]] = field(repr=False)
    turn_rate: Floats = field(default_factory=lambda: np.zeros(0))  # (n,)
    class_probabilities: Floats = field(default_factory=lambda: np.zeros((0, 4)))  # (n, 4)
    # For each return of the scan, in the order given: the id of the track that took it, or 0.
    labels: Ints = field(default_factory=lambda: np.zeros(0, int))

    def __post_init__(self) -> None:
        if len(self.turn_rate) != len(self.id):  # made by a program that knows of neither
            object.__setattr__(self, "turn_rate", np.zeros(len(self.id)))
            object.__setattr__(self, "class_probabilities", np.zeros((len(self.id), 4)))

    def __len__(self) -> int:
        return len(self.id)

    def __iter__(self) -> Iterator[Trajectory]:
        return iter(self._trajectories)

    def __getitem__(self, index: int) -> Trajectory:
        return self._trajectories[index]

    @cached_property
    def _trajectories(self) -> list[Trajectory]:
        columns = (  # in the order of a trajectory's fields
            self.id.tolist(),
            np.where(self.extended, "extended", "point").tolist(),
            self.existence.tolist(),
            self.birth_time.tolist(),
            self.state[:, :2],
            self.state[:, 2:],
            self.covariance,
            *self.extent.T.tolist(),
            self.detection_rate.tolist(),
            [np.frombuffer(np.ascontiguousarray(rows), _HISTORY) for rows in self._trace()],
            self.turn_rate.tolist(),
            self.class_probabilities,
        )
        return list(map(Trajectory, *columns))
