"""Keeping the tracks when odometry returns, at another pose than was reckoned.

The filter stays in the frame that it has been using, where nothing has jumped. Scans are moved
into that frame, and tracks out of it.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.stream.pose import IDENTITY, Pose, compose, inverse, matrix, turn
from gtphd_ros.trajectory import Tracks


class Drift:
    """A level motion from the odometry frame to the filter's."""

    def __init__(self, pose: Pose, earlier: Drift | None) -> None:
        """`pose` leads to the odometry frame as it was while `earlier` held."""
        self._pose: Pose = compose(earlier._pose, pose) if earlier else pose
        self._inward, self._outward = matrix(self._pose), matrix(inverse(self._pose))
        self._angle = turn(self._pose, IDENTITY)
        self._turn = np.kron(np.eye(2), self._outward[:2, :2])  # of x, y, vx, vy
        self._shift = np.array([*self._outward[:2, 3], 0, 0])

    def inward(self, pose: Floats, velocity: Floats | None) -> tuple[Floats, Floats | None]:
        """A radar's (4, 4) pose and (3,) velocity, for the filter."""
        return self._inward @ pose, None if velocity is None else self._inward[:3, :3] @ velocity

    def outward(self, tracks: Tracks, velocity: Floats) -> tuple[Tracks, Floats]:
        """The filter's tracks and its radar's (3,) velocity, in the odometry frame."""

        def trace() -> list[Floats]:
            histories = tracks._trace()
            for history in histories:
                history[:, 1:5] = self._states(history[:, 1:5])
                history[:, 7] = self._yaws(history[:, 7])
            return histories

        extent = tracks.extent.copy()
        extent[:, 2] = self._yaws(extent[:, 2])
        state, covariance = (
            self._states(tracks.state),
            self._turn @ tracks.covariance @ self._turn.T,
        )
        moved = replace(tracks, state=state, covariance=covariance, extent=extent, _trace=trace)
        return moved, self._outward[:3, :3] @ velocity

    def _states(self, states: Floats) -> Floats:
        return states @ self._turn.T + self._shift

    def _yaws(self, yaws: Floats) -> Floats:
        return (yaws + self._angle + math.pi) % math.tau - math.pi
