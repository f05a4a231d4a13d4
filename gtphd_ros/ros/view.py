"""A frame for a viewer's camera to follow, since a vehicle that has only Odometry is not in TF."""

from __future__ import annotations

from contextlib import suppress

from rclpy.node import Node
from rclpy.publisher import Publisher

from gtphd_ros.errors import InputError
from gtphd_ros.messages.transform import level_transform
from gtphd_ros.ros.graph import TRANSFORMS
from gtphd_ros.ros.interfaces import message_class
from gtphd_ros.stream.step import Step
from gtphd_ros.stream.vehicle import VIEW_FRAME


def view_frame(tracker: str) -> str:
    """The frame of the node with this full name. Trackers may share /tf, so each has its own."""
    return f"{tracker.removesuffix('/gtphd')}/{VIEW_FRAME}".lstrip("/")


class View:
    """Sends the vehicle's pose. Until first asked to, the node is no publisher of /tf."""

    def __init__(self, node: Node) -> None:
        self._node, self._frame = node, view_frame(node.get_fully_qualified_name())
        self._publisher: Publisher | None = None
        self._radar: str | None = None  # the first, which stands for a vehicle with no base frame

    def publish(self, step: Step) -> None:
        if self._radar is None:
            self._radar = step.radar_frame_id
            with suppress(InputError):  # The log has said that tf2_msgs is missing.
                kind = message_class(TRANSFORMS)
                self._publisher = self._node.create_publisher(kind, "/tf", 100)
        if self._publisher is None or (step.mount is None and step.radar_frame_id != self._radar):
            return
        pose = step.vehicle_pose
        self._publisher.publish(level_transform(step.stamp, step.frame_id, self._frame, pose))
