"""nav_msgs/Odometry, as a source of the vehicle's twist and, failing TF, of its pose."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from transforms3d.quaternions import qmult, rotate_vector

from gtphd_ros.stream.series import Sample, Series
from gtphd_ros.stream.step import SECOND
from gtphd_ros.stream.transforms import Edge, Transforms, frame_name, pose_sample, stamp_of
from gtphd_ros.stream.waiting import SKEW

_ORIGIN = (0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0)


class Odometry:
    """The history of one odometry topic."""

    def __init__(self, transforms: Transforms, odom_frame: str, base_frame: str) -> None:
        self.twists = Series()  # linear and angular velocity, in `frame`
        self._transforms = transforms
        self._poses = Series()
        self._defaults = odom_frame, base_frame
        self._edge = Edge("", "", self._poses)

    @property
    def frame(self) -> str:
        """The frame that moves."""
        return self._edge.child

    @property
    def parent(self) -> str:
        """The frame that it moves in, or "" before any message."""
        return self._edge.parent

    def forget(self) -> None:
        """Forget all messages."""
        self._poses.clear()
        self.twists.clear()
        self._edge = Edge("", "", self._poses)
        self._transforms.set_spare(None)

    def add(self, message: Any, received: int) -> bool:
        """Take in a message. False if it tells nothing, as when a filter has diverged to NaN."""
        parent = frame_name(message.header.frame_id) or self._defaults[0]
        child = frame_name(message.child_frame_id) or self._defaults[1]
        if parent != self._edge.parent or child != self._edge.child:
            self.forget()
            self._edge = Edge(parent, child, self._poses, "odometry")
            self._transforms.set_spare(self._edge)
        stamp = stamp_of(message.header) or received
        linear, angular = message.twist.twist.linear, message.twist.twist.angular
        twist: Sample = linear.x, linear.y, linear.z, angular.x, angular.y, angular.z
        pose = pose_sample(message.pose.pose.position, message.pose.pose.orientation)
        if not math.hypot(*twist) < 1e4:
            if pose is None:
                return False
            twist = (0.0,) * 6
        self.twists.add(stamp, twist, received)
        if pose is None or pose == _ORIGIN:
            pose = self._integrate(stamp, twist)
        self._edge.add(stamp, pose, received)
        return True

    def _integrate(self, stamp: int, twist: Sample) -> Sample:
        """The pose by dead reckoning, for a vehicle that reports only speed and yaw rate."""
        if not self._poses.stamps or stamp < self._poses.stamps[-1] - SKEW:
            return _ORIGIN
        last = self._poses.samples[-1]
        dt = min(stamp - self._poses.stamps[-1], SECOND) / SECOND
        half_turn = np.array([1.0, *(rate * dt / 4 for rate in twist[3:])])
        half_turn /= np.linalg.norm(half_turn)
        midway = qmult(last[3:], half_turn)
        position = last[:3] + dt * rotate_vector(twist[:3], midway)
        return (*position.tolist(), *qmult(midway, half_turn).tolist())
