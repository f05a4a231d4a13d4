"""How a radar moves over the ground, and whether its pose has jumped."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from gtphd_ros.stream.pose import Pose, Vector, ground, rotate, turn, unrotate
from gtphd_ros.stream.step import SECOND

# Poses are differenced over this long: less would amplify their noise, more would lag.
BASELINE = SECOND // 10


class Motion(NamedTuple):
    """A radar's state in the odometry frame."""

    time: int
    pose: Pose
    velocity: Vector
    yaw_rate: float


def from_poses(pose: Pose, earlier: Pose) -> tuple[Vector, float]:
    """The velocity and yaw rate that led to `pose` from that a `BASELINE` before."""
    rate, angle = SECOND / BASELINE, turn(earlier, pose)
    dx, dy, dz = pose[3] - earlier[3], pose[7] - earlier[7], pose[11] - earlier[11]
    # In a bend the chord points where the radar was heading half way along it.
    cos, sin = math.cos(angle / 2), math.sin(angle / 2)
    return (rate * (cos * dx - sin * dy), rate * (sin * dx + cos * dy), rate * dz), rate * angle


def from_twist(twist: Sequence[float], mount: Pose, pose: Pose) -> Vector:
    """The velocity of a radar at `mount` in the frame of `twist`, turned by its `pose`."""
    vx, vy, vz, wx, wy, wz = twist
    x, y, z = mount[3::4]
    carried = vx + wy * z - wz * y, vy + wz * x - wx * z, vz + wx * y - wy * x
    return rotate(pose, unrotate(mount, carried))


def jumped(before: Motion, after: Motion) -> bool:
    """Whether no vehicle could have gone from one state to the other."""
    dt = (after.time - before.time) / SECOND
    if dt > 1:
        return False
    velocity = complex(*before.velocity[:2])
    step = ground(after.pose) - ground(before.pose)
    miss = min(abs(step - velocity * dt), abs(step))  # Odometry that freezes has not jumped.
    swerve = abs(turn(before.pose, after.pose) - before.yaw_rate * dt)
    # The margins leave room for hard braking, a sudden turn and jitter in the stamps.
    return miss > 0.5 + (3 + 0.2 * abs(velocity)) * dt or swerve > 0.1 + 0.5 * dt
