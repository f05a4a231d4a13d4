"""Between the frame that poses are given in and the ground, over which the filter works.

They are one while the odometry is sound. They part when it is wrong or stops, and when there is
none, so that the given frame rides with the radar.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from gtphd_ros.arrays import Floats, Rows
from gtphd_ros.ego.motion import Estimator
from gtphd_ros.trajectory import PATH_TIMES, Tracks

_LONGEST_TRAIL = 4096  # scans; older states are placed by the oldest that is kept


def level_motion(angle: float, shift: complex) -> Floats:
    """(4, 4) of a turn about the vertical, and then a shift."""
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array(
        [[cos, -sin, 0, shift.real], [sin, cos, 0, shift.imag], [0, 0, 1, 0], [0, 0, 0, 1]]
    )


class GivenFrame:
    """Tells tracks from the given frame, so that TF places them rightly about the vehicle."""

    def __init__(self, estimator: Estimator) -> None:
        self._estimator = estimator
        self._trail = [(-math.inf, 0.0, 0.0, 0.0, 0.0)]  # t, x, y, vx, vy of a frame that rides

    def riding(self, tracks: Tracks, t: float, velocity: Floats) -> Tracks:
        """Relative to a frame with that (3,) velocity, each state from where it was at the time."""
        if not self._estimator.shifted:
            return tracks
        shift = self._estimator.frame()[1]
        if len(self._trail) >= 2 * _LONGEST_TRAIL:
            self._trail = self._trail[_LONGEST_TRAIL:]
        trail = self._trail
        trail.append((t, shift.real, shift.imag, velocity.item(0), velocity.item(1)))
        length = len(trail)

        def trace() -> list[Floats]:
            histories = tracks._trace()
            since = min((history[0, 0] for history in histories if len(history)), default=t)
            first = next((i for i in range(length - 1, 0, -1) if trail[i][0] <= since), 0)
            states = np.array(trail[first:length])
            for history in histories:
                rows = np.maximum(states[:, 0].searchsorted(history[:, 0], "right") - 1, 0)
                history[:, 1:5] -= states[rows, 1:]
            return histories

        return replace(tracks, state=tracks.state - trail[-1][1:], _trace=trace)

    def grounded(self, tracks: Tracks, reckoned: bool) -> Tracks:
        """With velocities over the ground, and the doubt of a `reckoned` pose in the covariances.

        Odometry that is only wrong adds none, as tracks are then placed about the vehicle.
        """
        estimator = self._estimator
        if reckoned:
            tracks = replace(tracks, covariance=tracks.covariance + self._doubt(tracks.state))
        if not estimator.shifted:
            return tracks
        angle, shift = estimator.frame()
        turn = np.kron(np.eye(2), level_motion(-angle, 0j)[:2, :2])  # of x, y, vx, vy
        origin = np.array([shift.real, shift.imag, 0, 0])

        def trace() -> list[Floats]:
            histories = tracks._trace()
            for history in histories:
                history[:, 1:5] = (history[:, 1:5] - origin) @ turn.T
                history[:, 7] = _centred(history[:, 7] - angle)
            return histories

        extent = tracks.extent.copy()
        extent[:, 2] = _centred(extent[:, 2] - angle)
        state, covariance = (tracks.state - origin) @ turn.T, turn @ tracks.covariance @ turn.T
        return replace(tracks, state=state, covariance=covariance, extent=extent, _trace=trace)

    def place(self, riding: Floats | None) -> tuple[complex, complex, complex]:
        """Its origin, x axis and velocity over the ground, given the last if it is `riding`."""
        if not self._estimator.shifted:
            return 0, 1, 0
        angle, shift = self._estimator.frame()
        if riding is not None:
            return shift, 1, complex(*riding[:2])
        return shift, complex(math.cos(angle), math.sin(angle)), 0

    def doubted(self, objects: Rows) -> Rows:
        """Add the doubt of a reckoned pose to objects that are told from this frame."""
        if self._estimator.reckons:
            angle, shift = self._estimator.frame()
            turn = np.kron(np.eye(2), level_motion(-angle, 0j)[:2, :2])
            states = np.hstack([objects["position"], objects["velocity"]]) @ turn
            doubt = turn @ self._doubt(states + np.array([shift.real, shift.imag, 0, 0])) @ turn.T
            objects["covariance"] += doubt
            ahead = np.array([np.kron((1, t), np.eye(2)) for t in PATH_TIMES])
            objects["path_covariance"] += ahead @ doubt[:, None] @ ahead.transpose(0, 2, 1)
        return objects

    def _doubt(self, states: Floats) -> Floats:
        """(n, 4, 4) that the errors of the vehicle's x, y and heading add to (n, 4) states."""
        place = self._estimator.place
        J = np.zeros((len(states), 4, 3))
        J[:, 0, 0] = J[:, 1, 1] = 1
        J[:, :, 2] = (states - (place.real, place.imag, 0, 0))[:, (1, 0, 3, 2)] * (-1, 1, -1, 1)
        return J @ self._estimator.covariance() @ J.transpose(0, 2, 1)


def _centred(angles: Floats) -> Floats:
    return (angles + math.pi) % math.tau - math.pi
