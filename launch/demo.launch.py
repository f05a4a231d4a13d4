"""A simulated street, for those with no radar: ros2 launch gtphd_ros demo.launch.py"""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    IncludeLaunchDescription,
    RegisterEventHandler,
    Shutdown,
)
from launch.conditions import UnlessCondition
from launch.event_handlers import OnProcessExit
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node


def generate_launch_description():
    tracker = PythonLaunchDescriptionSource(str(Path(__file__).with_name("gtphd.launch.py")))
    street = Node(
        package="gtphd_ros",
        executable="simulated_street",
        namespace=LaunchConfiguration("namespace"),
        output="screen",
    )
    end = Shutdown(condition=UnlessCondition(LaunchConfiguration("respawn")))
    return LaunchDescription(
        [
            DeclareLaunchArgument("rviz", default_value="true", description="Show it in RViz."),
            RegisterEventHandler(OnProcessExit(target_action=is_tracker, on_exit=[end])),
            IncludeLaunchDescription(tracker),
            street,
        ]
    )


def is_tracker(action):
    return isinstance(action, Node) and action.node_executable == "gtphd_node"
