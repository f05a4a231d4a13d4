"""Dead reckoning from Doppler, for when odometry has stopped.

The static returns of a scan give its radar's velocity. A Kalman filter turns those into the
vehicle's speed and yaw rate: a vehicle hardly slides, so a radar ahead of its axle that moves
sideways is turning. With one radar on the axle, a turn cannot be seen and is taken to ease off.
"""

from __future__ import annotations

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from gtphd_ros.stream.cloud import Returns
from gtphd_ros.stream.motion import Motion
from gtphd_ros.stream.pose import (
    IDENTITY,
    Pose,
    Vector,
    compose,
    ground,
    inverse,
    level_motion,
    matrix,
    turn,
)
from gtphd_ros.stream.step import SECOND

# Of the state: speed ahead and sideways in m/s, yaw rate in rad/s, acceleration in m/s².
_NOISE = np.array([0.15, 0.1, 0.3, 3.0])  # random change in one second, 1 sigma
_MEMORY = np.array([np.inf, 1.0, 5.0, 1.0])  # s in which each fades while nothing measures it
_FIT_NOISE = 0.05  # m/s, of a velocity fitted to one scan
# The tracker believes wheels that stand, and would never see the vehicle pull away.
_CREEP = 0.06  # m/s: the least that it is told, and below which the vehicle does stand
_HARDEST = 12.0  # m/s², beyond any tyre
_STEP = 0.15  # m/s between the speeds that are tried, and the scatter of static range rates
_FEWEST, _STATIC_SHARE = 4, 0.2  # of the returns, that must stand for a speed to be believed
_SAMPLE = 300  # returns are plenty to try a speed on


class Reckoning:
    """The pose of a vehicle's body in the odometry frame, from the last that was known."""

    def __init__(self, last: Motion, mount: Pose) -> None:
        """`last` is the motion of the radar at `mount` on the body."""
        self.time = self.corrected = self._locked = last.time
        self._body = compose(last.pose, inverse(mount))
        self._lever = self._lever_to(last.pose)
        own = complex(*last.velocity[:2]) / self._ahead - 1j * last.yaw_rate * self._lever
        self._state = np.array([own.real, own.imag, last.yaw_rate, 0.0])
        self._covariance = np.diag(0.1 * _NOISE**2)

    @property
    def _ahead(self) -> complex:
        """The body's heading, as a unit vector."""
        return cmath.rect(1, turn(IDENTITY, self._body))

    def _lever_to(self, radar: Pose) -> complex:
        return (ground(radar) - ground(self._body)) / self._ahead

    def advance(self, time: int, mount: Pose) -> Pose:
        """Go on to `time`, and give the pose of the radar at `mount`."""
        dt, self.time = max(time - self.time, 0) / SECOND, time
        step = np.diag(np.exp(-dt / _MEMORY))
        step[0, 3] = _MEMORY[3] * (1 - step[3, 3])
        before, self._state = self._state, step @ self._state
        self._covariance = step @ self._covariance @ step.T + np.diag(dt * _NOISE**2)
        forward, sideways, angle, _ = (dt * (before + self._state) / 2).tolist()
        start = ground(self._body)
        chord = complex(forward, sideways) * self._ahead * cmath.rect(1, angle / 2)
        self._body = compose(level_motion(start, start + chord, angle), self._body)
        pose = compose(self._body, mount)
        self._lever = self._lever_to(pose)
        return pose

    def velocity(self, pose: Pose, returns: Returns) -> Vector:
        """The velocity of that radar, near enough for the tracker to fit it to the `returns`."""
        forward, sideways, yaw_rate, _ = self._state.tolist()
        velocity = self._ahead * (complex(forward, sideways) + 1j * yaw_rate * self._lever)
        if returns.doppler is not None and len(returns):
            offsets = returns.points @ matrix(pose)[:3, :3].T
            rays = offsets[:, :2] @ (1, 1j) / np.linalg.norm(offsets, axis=1)
            velocity += self._ahead * self._surprise(rays.conj(), returns, velocity)
        if abs(velocity) <= _CREEP:
            velocity = self._ahead * _CREEP
        return velocity.real, velocity.imag, 0.0

    def _surprise(self, rays: NDArray[np.complex128], returns: Returns, velocity: complex) -> float:
        """The change of speed that makes the scenery stand, if it does not at `velocity`.

        The tracker's fit reaches only as far as odometry errs, and sudden braking goes further.
        """
        every = len(rays) // _SAMPLE + 1
        assert returns.doppler is not None
        rays, doppler = rays[::every], returns.doppler[::every]
        reach = math.ceil(_HARDEST * min(self.time - self._locked, SECOND) / SECOND / _STEP)
        changes = _STEP * np.arange(-reach, reach + 1)
        scenery = -(rays * (velocity + changes[:, None] * self._ahead)).real
        residual = returns.encoding.misfit(doppler, scenery, scenery)
        support = np.exp(-0.5 * (residual / _STEP) ** 2).sum(axis=1)
        enough = max(_FEWEST, _STATIC_SHARE * len(rays))
        best = reach if support[reach] >= enough else int(support.argmax())
        if support[best] < enough:
            return 0.0
        self._locked = self.time
        return float(changes[best])

    def correct(self, fitted: complex) -> None:
        """Take in the velocity that the tracker found for that radar."""
        self.corrected = self.time
        own = fitted / self._ahead if abs(fitted) > _CREEP else 0j
        H = np.array([[1, 0, -self._lever.imag, 0], [0, 1, self._lever.real, 0]])
        P = self._covariance
        gain = np.linalg.solve(H @ P @ H.T + _FIT_NOISE**2 * np.eye(2), H @ P).T
        self._state = self._state + gain @ ((own.real, own.imag) - H @ self._state)
        self._covariance = P - gain @ H @ P
