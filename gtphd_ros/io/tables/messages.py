"""A table's poses as the messages that a vehicle would publish, made without ROS or rosbags."""

from __future__ import annotations

import math
from collections.abc import Mapping
from types import SimpleNamespace as Message

import numpy as np
from transforms3d.euler import euler2quat

from gtphd_ros.io.reading import Mount
from gtphd_ros.io.tables.ego import State
from gtphd_ros.stream.step import SECOND

_UNKNOWN = np.zeros(36)  # a covariance


def header(ns: int, frame: str) -> Message:
    sec, nanosec = divmod(ns, SECOND)
    return Message(stamp=Message(sec=sec, nanosec=nanosec), frame_id=frame)


def transforms(ns: int, parent: str, mounts: Mapping[str, Mount]) -> Message:
    """A TFMessage with the mount of each frame."""
    links = []
    for frame, mount in mounts.items():
        w, x, y, z = euler2quat(mount.roll, mount.pitch, mount.yaw).tolist()
        pose = Message(translation=_vector(*mount[:3]), rotation=Message(x=x, y=y, z=z, w=w))
        links.append(Message(header=header(ns, parent), child_frame_id=frame, transform=pose))
    return Message(transforms=links)


def odometry(ns: int, parent: str, child: str, state: State) -> Message:
    """A nav_msgs/Odometry."""
    half = state.heading / 2
    pose = Message(
        position=_vector(state.place.real, state.place.imag),
        orientation=Message(x=0.0, y=0.0, z=math.sin(half), w=math.cos(half)),
    )
    twist = Message(linear=_vector(state.speed), angular=_vector(z=state.turn_rate))
    return Message(
        header=header(ns, parent),
        child_frame_id=child,
        pose=Message(pose=pose, covariance=_UNKNOWN),
        twist=Message(twist=twist, covariance=_UNKNOWN),
    )


def _vector(x: float = 0.0, y: float = 0.0, z: float = 0.0) -> Message:
    return Message(x=x, y=y, z=z)
