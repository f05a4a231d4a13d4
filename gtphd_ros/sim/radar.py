"""How a radar sees the world.

It has noise in range, bearing and range rate, misses, false alarms and double bounces. It has no
elevation and no Doppler ambiguity, and no body hides another.
"""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from dataclasses import dataclass
from math import radians

import numpy as np

from gtphd_ros.arrays import Bools, Floats
from gtphd_ros.sim.world import Body, Guardrail, Motion, Places

_POST_DETECTION = 0.7
_STATIC_RCS, _FALSE_RCS, _ECHO_LOSS, _RCS_SPREAD = 3.0, -8.0, 6.0, 5.0  # dB
_FALSE_DOPPLER = 15.0  # m/s either way


@dataclass(frozen=True)
class Radar:
    """A radar and its place on the vehicle."""

    name: str = "front"
    offset: complex = 3.5  # m ahead of and to the left of the rear axle's centre
    yaw: float = 0.0
    height: float = 0.5
    field_of_view: float = radians(140)
    max_range: float = 100.0
    near: float = 20.0  # m, beyond which the returns from a body thin out as 1 / range
    period: float = 0.075  # s
    delay: float = 0.0  # s, of the first scan
    noise: tuple[float, float, float] = (0.12, 0.01, 0.07)  # m, rad, m/s: 1 sigma
    false_alarms: float = 2.0  # mean in a scan, even over the view and in range rate

    @property
    def topic(self) -> str:
        return f"/radar/{self.name}/points"

    @property
    def frame_id(self) -> str:
        return f"radar_{self.name}"

    @property
    def mount(self) -> Floats:
        """(4, 4) from the radar's frame to the vehicle's."""
        return Motion(self.offset, self.yaw, 0, 0).matrix(self.height)

    def motion(self, vehicle: Motion) -> Motion:
        """The radar's own motion, lever arm included."""
        place = vehicle.to_ground(self.offset)
        return Motion(place, vehicle.heading + self.yaw, vehicle.velocity_at(place), vehicle.turn)

    def covers(self, places: Places) -> Bools:
        """Which of `places`, in the radar's frame, are in view."""
        in_range = (np.abs(places) > 0.3) & (np.abs(places) < self.max_range)
        return in_range & (np.abs(np.angle(places)) < self.field_of_view / 2)


@dataclass(frozen=True)
class Sweep:
    """One look by a radar. Each method gives returns as (n, 4): range, bearing, range rate, RCS."""

    radar: Radar
    own: Motion
    random: np.random.Generator

    def body(self, body: Body, motion: Motion) -> Floats:
        """No return on a miss; else one, and a Poisson number more if the body is near enough."""
        distance = abs(motion.place - self.own.place)
        mean = body.returns * self.radar.near / max(distance, self.radar.near)
        detected = self.random.random() < body.detection
        count = 1 + self.random.poisson(max(mean - 1, 0)) if detected else 0
        places = motion.to_ground(self._reflectors(body, motion.to_body(self.own.place), count))
        direct = self._exact(places, motion.velocity_at(places), body.rcs)
        direct[:, 2] += self.random.normal(0, body.flutter, len(direct))
        echoes = direct[self.random.random(len(direct)) < body.echo]
        echoes = echoes * (2, 1, 2, 1) - (0, 0, 0, _ECHO_LOSS)
        return self._noisy(np.vstack([direct, echoes[echoes[:, 0] < self.radar.max_range]]))

    def scenery(self, guardrails: Sequence[Guardrail], posts: Sequence[complex]) -> Floats:
        """Returns from all that stands still."""
        found = [np.array(posts, complex)[self.random.random(len(posts)) < _POST_DETECTION]]
        for rail in guardrails:
            span = rail.end - rail.start
            shares = self.random.random(self.random.poisson(rail.density * abs(span)))
            places = rail.start + span * shares
            chance = self.radar.near / np.abs(places - self.own.place)
            found.append(places[self.random.random(len(places)) < chance])
        return self._noisy(self._exact(np.concatenate(found), 0j, _STATIC_RCS))

    def false_alarms(self) -> Floats:
        """Returns from nothing."""
        count, half = self.random.poisson(self.radar.false_alarms), self.radar.field_of_view / 2
        return np.column_stack(
            [
                self.radar.max_range * np.sqrt(self.random.random(count)),
                self.random.uniform(-half, half, count),
                self.random.uniform(-_FALSE_DOPPLER, _FALSE_DOPPLER, count),
                self.random.normal(_FALSE_RCS, _RCS_SPREAD, count),
            ]
        )

    def _reflectors(self, body: Body, eye: complex, count: int) -> Places:
        """In the body's frame. Each face that `eye` sees gets returns by how wide it looks."""
        along, across = self.random.uniform(-0.5, 0.5, (2, count))
        end = body.width * max(abs(eye.real) - body.length / 2, 0)
        side = body.length * max(abs(eye.imag) - body.width / 2, 0)
        if body.faces and end + side:
            lot, of_end = self.random.random(count) / body.faces, end / (end + side)
            along[lot < of_end] = np.sign(eye.real) / 2
            across[(of_end <= lot) & (lot < 1)] = np.sign(eye.imag) / 2
        return along * body.length + 1j * across * body.width

    def _exact(self, places: Places, velocities: Places | complex, rcs: float) -> Floats:
        seen = self.own.to_body(places)
        bearing = np.angle(seen)
        relative = (velocities - self.own.velocity) * cmath.exp(-1j * self.own.heading)
        rate = (relative * np.exp(-1j * bearing)).real
        returns = np.column_stack([np.abs(seen), bearing, rate, np.full(len(seen), rcs)])
        return returns[self.radar.covers(seen)]

    def _noisy(self, returns: Floats) -> Floats:
        return returns + self.random.normal(0, (*self.radar.noise, _RCS_SPREAD), returns.shape)
