"""The tracker, on live radars or a bag: ros2 launch gtphd_ros gtphd.launch.py topic:=/radar"""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.conditions import IfCondition
from launch.event_handlers import OnProcessIO
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from gtphd_ros.ros.player import play_command

ARGUMENTS = [
    ("topic", "", "Radar topics, with commas between. Empty finds them."),
    ("config", "default", "Name of a configuration, or a parameter file."),
    ("use_sim_time", "false", "Follow /clock. A bag turns this on."),
    ("bag", "", "A bag to play once the tracker is ready."),
    ("rviz", "false", "Show the returns and tracks in RViz."),
]


def generate_launch_description():
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, default, meaning in ARGUMENTS
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def start(context):
    topic, config, bag = (
        LaunchConfiguration(name).perform(context) for name in ("topic", "config", "bag")
    )
    bag = bag and Path(bag).expanduser()
    if bag and not bag.exists():
        raise FileNotFoundError(f"no bag at '{bag}': give its folder or file")
    sim_time = bool(bag) or IfCondition(LaunchConfiguration("use_sim_time")).evaluate(context)
    parameters = {"use_sim_time": sim_time, "config": ParameterValue(config, value_type=str)}
    if topic:
        parameters["input.topics"] = ParameterValue(topic, value_type=str)
    tracker = Node(
        package="gtphd_ros",
        executable="gtphd_node",
        parameters=[parameters],
        output="screen",
        on_exit=Shutdown(),
    )
    rviz = Node(
        package="gtphd_ros",
        executable="open_rviz",
        parameters=[{"use_sim_time": sim_time}],
        output="screen",
        condition=IfCondition(LaunchConfiguration("rviz")),
    )
    return [*([play_when_ready(tracker, bag)] if bag else []), tracker, rviz]


def play_when_ready(tracker, bag):
    command = play_command(bag)

    def play(output):
        return ExecuteProcess(cmd=command, output="screen") if b"ready for" in output.text else None

    return RegisterEventHandler(OnProcessIO(target_action=tracker, on_stdout=play, on_stderr=play))
