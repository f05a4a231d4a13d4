"""Becomes RViz, with the tracking frame as its fixed frame.

No saved configuration can name that frame: with no TF it is the radar's own, whatever that is.
"""

from __future__ import annotations

import os
import shutil
import tempfile
from pathlib import Path

import rclpy
from ament_index_python.packages import get_package_share_directory
from rclpy.node import Node

from gtphd_ros.errors import InputError
from gtphd_ros.msg import TrajectoryArray
from gtphd_ros.ros.view import view_frame
from gtphd_ros.stream.vehicle import VIEW_FRAME


def create() -> Node:
    if shutil.which("rviz2") is None:
        raise InputError("RViz is not installed (sudo apt install ros-$ROS_DISTRO-rviz2)")
    node = Node("gtphd_rviz")
    sim_time = f"use_sim_time:={str(node.get_parameter('use_sim_time').value).lower()}"

    def become_rviz(message: TrajectoryArray) -> None:
        layout = _layout(node.resolve_topic_name("gtphd"))
        options = ["-d", str(layout), "-f", message.header.frame_id]
        remaps = [f"{topic}:={node.resolve_topic_name(topic)}" for topic in ("/tf", "/tf_static")]
        ros_options = ["-p", sim_time]
        for remap in (f"__ns:={node.get_namespace()}", *remaps):
            ros_options += ["-r", remap]
        node.destroy_node()
        rclpy.shutdown()
        os.execvp("rviz2", ["rviz2", *options, "--ros-args", *ros_options])

    node.create_subscription(TrajectoryArray, "gtphd/trajectories", become_rviz, 1)
    node.get_logger().info("RViz opens once the first scan is tracked")
    return node


def _layout(tracker: str) -> Path:
    """The saved one, or a copy whose camera follows the `tracker` in a namespace."""
    saved = Path(get_package_share_directory("gtphd_ros"), "config", "gtphd.rviz")
    if view_frame(tracker) == VIEW_FRAME:
        return saved
    with tempfile.NamedTemporaryFile("w", suffix=".rviz", delete=False) as copy:
        copy.write(saved.read_text("utf-8").replace(VIEW_FRAME, view_frame(tracker)))
    return Path(copy.name)
