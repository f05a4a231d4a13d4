"""What there is to see. Places and velocities on the ground are complex numbers, x + iy."""

from __future__ import annotations

import cmath
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from gtphd_ros.arrays import Floats

Places = NDArray[np.complex128]
Where = TypeVar("Where", complex, Places)


@dataclass(frozen=True)
class Motion:
    """A rigid body at one instant."""

    place: complex
    heading: float  # rad
    velocity: complex
    turn: float  # rad/s

    def to_ground(self, offset: Where) -> Where:
        """The place of a part that is `offset` ahead (real) and to the left (imaginary)."""
        return self.place + offset * cmath.exp(1j * self.heading)

    def to_body(self, place: Where) -> Where:
        """The inverse of `to_ground`."""
        return (place - self.place) * cmath.exp(-1j * self.heading)

    def velocity_at(self, place: Where) -> Where:
        """The velocity over ground of the part that is at `place`."""
        return self.velocity + 1j * self.turn * (place - self.place)

    def matrix(self, height: float = 0.0) -> Floats:
        """(4, 4) from the body's frame to the ground's."""
        cos, sin = np.cos(self.heading), np.sin(self.heading)
        x, y = self.place.real, self.place.imag
        return np.array([[cos, -sin, 0, x], [sin, cos, 0, y], [0, 0, 1, height], [0, 0, 0, 1]])


@dataclass(frozen=True)
class Route:
    """A path of lines and arcs, and the speed along it."""

    start: complex = 0
    heading: float = 0.0  # rad, at the start
    speed: float | Mapping[float, float] = 0.0  # m/s, or m/s by time from 0, linear between
    legs: Sequence[tuple[float, float]] = ()  # length and curvature (+ left); then straight on

    def at(self, t: float) -> Motion:
        """Where the body is, t seconds after the start."""
        left, speed = self._progress(t)
        place, heading = self.start, self.heading
        for length, curvature in [*self.legs, (np.inf, 0.0)]:
            step = min(left, length)
            angle = step * curvature
            chord = step * float(np.sinc(angle / (2 * np.pi)))
            place += cmath.rect(chord, heading + angle / 2)
            heading += angle
            left -= step
            if left <= 0:
                break
        return Motion(place, heading, cmath.rect(speed, heading), speed * curvature)

    def _progress(self, t: float) -> tuple[float, float]:
        """Distance covered, and speed."""
        if not isinstance(self.speed, Mapping):
            return self.speed * t, self.speed
        times = [*(knot for knot in self.speed if knot < t), t]
        speeds = np.interp(times, list(self.speed), list(self.speed.values()))
        return float(np.diff(times) @ (speeds[1:] + speeds[:-1]) / 2), float(speeds[-1])


@dataclass(frozen=True)
class Body:
    """A rectangle that returns from the faces turned to a radar, and evenly from all over."""

    length: float  # m
    width: float  # m
    returns: float  # mean in a scan that detects it, when near
    detection: float  # probability that a scan does
    rcs: float  # dBsm, mean of a return
    flutter: float  # m/s, 1 sigma: what wheels and limbs add to the range rate
    echo: float = 0.0  # share of the returns that bounce twice between body and radar
    faces: float = 0.0  # share of them that come from those faces


# The rest of a vehicle's returns come by way of the road, from its axles and far wheels.
CAR = Body(4.5, 1.8, returns=10, detection=0.95, rcs=5, flutter=0.1, faces=0.75)
BUS = Body(12.0, 2.5, returns=20, detection=0.98, rcs=12, flutter=0.1, faces=0.75)
CYCLIST = Body(1.8, 0.6, returns=4, detection=0.9, rcs=-3, flutter=0.25)
PEDESTRIAN = Body(0.4, 0.4, returns=1.5, detection=0.8, rcs=-8, flutter=0.2)


@dataclass(frozen=True)
class RoadUser:
    """A body whose centre follows a route."""

    body: Body
    route: Route


@dataclass(frozen=True)
class Guardrail:
    """A straight rail or wall, which returns from new places in every scan."""

    start: complex
    end: complex
    density: float = 0.6  # returns per metre in a scan, when near
