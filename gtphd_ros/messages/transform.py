"""tf2_msgs/TFMessage."""

from __future__ import annotations

from math import atan2, cos, sin

from gtphd_ros.arrays import Floats
from gtphd_ros.messages.cdr import Cdr


def level_transform(stamp: int, parent: str, child: str, pose: Floats) -> bytes:
    """The serialized place and yaw of a (4, 4) `pose`, at height 0 as the tracks are."""
    yaw = atan2(pose[1, 0], pose[0, 0])
    message = Cdr()
    message.put("I", 1)
    message.header(stamp, parent)
    message.string(child)
    message.put("d" * 7, pose[0, 3], pose[1, 3], 0, 0, 0, sin(yaw / 2), cos(yaw / 2))
    return bytes(message)
