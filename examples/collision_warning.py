#!/usr/bin/env python3
"""Says on collision_warning whether we would hit something, if we kept our speed and turn."""

from contextlib import suppress

import numpy as np
import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from std_msgs.msg import Bool

from gtphd_ros.msg import Object, ObjectArray

REAR, FRONT, SIDE = -1.0, 3.9, 1.1  # m from our vehicle's frame, with a margin
AHEAD = np.arange(0, 2.5, 0.05)[:, None]  # s
OUTLINE = np.array([x + 1j * y for x in np.linspace(-0.5, 0.5, 7) for y in (-0.5, 0, 0.5)])


def is_hit(item: Object, array: ObjectArray) -> bool:
    """Whether a part of its box, on its likeliest path, gets into ours. Places are x + iy."""
    pose, velocity, path = array.vehicle_pose, array.vehicle_velocity, item.paths[0]
    angle = array.vehicle_turn_rate * AHEAD
    chord = AHEAD * np.exp(0.5j * angle) * np.sinc(angle / np.pi / 2)
    ours = complex(pose.position.x, pose.position.y) + complex(velocity.x, velocity.y) * chord
    heading = complex(pose.orientation.w, pose.orientation.z) ** 2 * np.exp(1j * angle)

    theirs = np.interp(AHEAD, path.time, np.array(path.position).view(complex))
    if abs(theirs - ours).min() > FRONT + item.length:
        return False
    yaw = np.interp(AHEAD, path.time, np.unwrap(path.yaw))
    box = (item.length * OUTLINE.real + 1j * item.width * OUTLINE.imag) * np.exp(1j * yaw)
    seen = (theirs + box - ours) / heading
    return bool(np.any((seen.real > REAR) & (seen.real < FRONT) & (abs(seen.imag) < SIDE)))


class CollisionWarning(Node):
    def __init__(self) -> None:
        super().__init__("collision_warning")
        self._warning = self.create_publisher(Bool, "collision_warning", 10)
        self.create_subscription(ObjectArray, "gtphd/objects", self._check, 1)

    def _check(self, array: ObjectArray) -> None:
        hit = [item.id for item in array.objects if is_hit(item, array)]
        self._warning.publish(Bool(data=bool(hit)))
        if hit:
            self.get_logger().warning(f"on course to hit {hit}", throttle_duration_sec=1)
        if array.degraded:
            self.get_logger().error("tracking is degraded: take over", throttle_duration_sec=5)


if __name__ == "__main__":
    rclpy.init()
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(CollisionWarning())
