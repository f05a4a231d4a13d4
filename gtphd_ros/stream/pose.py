"""Rigid motions as plain floats. For one small matrix, a call of NumPy costs more than the sums."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from gtphd_ros.arrays import Floats

Pose = tuple[float, ...]  # the top three rows of a (4, 4) matrix, one after the other
Vector = tuple[float, float, float]

IDENTITY: Pose = (1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0)


def from_sample(sample: Sequence[float]) -> Pose:
    """From x, y, z and a quaternion w, x, y, z of any length."""
    x, y, z, w, i, j, k = sample
    s = 2 / (w * w + i * i + j * j + k * k or 1.0)
    return (
        1 - s * (j * j + k * k), s * (i * j - w * k), s * (i * k + w * j), x,
        s * (i * j + w * k), 1 - s * (i * i + k * k), s * (j * k - w * i), y,
        s * (i * k - w * j), s * (j * k + w * i), 1 - s * (i * i + j * j), z,
    )  # fmt: skip


def quaternion_of(pose: Floats) -> tuple[float, float, float, float]:
    """x, y, z, w of a (4, 4) pose, with w at least 0."""
    (a, b, c), (d, e, f), (g, h, i) = pose[:3, :3].tolist()
    multiples = (  # Each is 4 x, 4 y, 4 z or 4 w times the quaternion. The largest rounds least.
        (1 + a - e - i, b + d, c + g, h - f),
        (b + d, 1 - a + e - i, f + h, c - g),
        (c + g, f + h, 1 - a - e + i, d - b),
        (h - f, c - g, d - b, 1 + a + e + i),
    )
    x, y, z, w = multiples[max(range(4), key=lambda k: multiples[k][k])]
    size = math.copysign(math.hypot(x, y, z, w), w)
    return x / size, y / size, z / size, w / size


def matrix(pose: Pose) -> Floats:
    """(4, 4) of the same motion."""
    return np.array((*pose, 0.0, 0.0, 0.0, 1.0)).reshape(4, 4)


def compose(outer: Pose, inner: Pose) -> Pose:
    """The product of the two matrices."""
    if outer is IDENTITY or inner is IDENTITY:
        return inner if outer is IDENTITY else outer
    a, b, c, x, d, e, f, y, g, h, i, z = outer
    A, B, C, X, D, E, F, Y, G, H, J, Z = inner
    return (
        a * A + b * D + c * G, a * B + b * E + c * H, a * C + b * F + c * J,
        a * X + b * Y + c * Z + x,
        d * A + e * D + f * G, d * B + e * E + f * H, d * C + e * F + f * J,
        d * X + e * Y + f * Z + y,
        g * A + h * D + i * G, g * B + h * E + i * H, g * C + h * F + i * J,
        g * X + h * Y + i * Z + z,
    )  # fmt: skip


def inverse(pose: Pose) -> Pose:
    a, b, c, x, d, e, f, y, g, h, i, z = pose
    x, y, z = unrotate(pose, (x, y, z))
    return a, d, g, -x, b, e, h, -y, c, f, i, -z


def rotate(pose: Pose, vector: Vector) -> Vector:
    """A direction in the pose's own frame, as its parent sees it."""
    a, b, c, _, d, e, f, _, g, h, i, _ = pose
    x, y, z = vector
    return a * x + b * y + c * z, d * x + e * y + f * z, g * x + h * y + i * z


def unrotate(pose: Pose, vector: Vector) -> Vector:
    """A direction in the pose's parent, as its own frame sees it."""
    a, b, c, _, d, e, f, _, g, h, i, _ = pose
    x, y, z = vector
    return a * x + d * y + g * z, b * x + e * y + h * z, c * x + f * y + i * z


def ground(pose: Pose) -> complex:
    """Where it is in the plane, as x + iy."""
    return complex(pose[3], pose[7])


def turn(before: Pose, after: Pose) -> float:
    """The angle about the vertical between two poses, however their frame is tilted."""
    a, b, c, _, d, e, f, _, _, _, _, _ = before
    A, B, C, _, D, E, F, _, _, _, _, _ = after
    sin = D * a + E * b + F * c - A * d - B * e - C * f
    return math.atan2(sin, A * a + B * b + C * c + D * d + E * e + F * f)
