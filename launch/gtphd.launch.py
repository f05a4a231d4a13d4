"""The tracker, on live radars or a bag: ros2 launch gtphd_ros gtphd.launch.py topic:=/radar"""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    ExecuteProcess,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.conditions import IfCondition
from launch.event_handlers import OnProcessIO
from launch.events import matches_action
from launch.events.process import ShutdownProcess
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
    ("namespace", "", "The vehicle's top-level namespace, which also holds its tf and tf_static."),
    ("respawn", "false", "Start the tracker again 2 s after it has died."),
]


def generate_launch_description():
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, default, meaning in ARGUMENTS
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def start(context):
    topic, config, bag, namespace = (
        LaunchConfiguration(name).perform(context)
        for name in ("topic", "config", "bag", "namespace")
    )
    sim_time, respawn, show = (
        IfCondition(LaunchConfiguration(name)).evaluate(context)
        for name in ("use_sim_time", "respawn", "rviz")
    )
    bag = bag and Path(bag).expanduser()
    if bag and not bag.exists():
        raise FileNotFoundError(f"no bag at '{bag}': give its folder or file")
    common = {"use_sim_time": sim_time or bool(bag)}
    parameters = {**common, "config": ParameterValue(config, value_type=str)}
    if topic:
        parameters["input.topics"] = ParameterValue(topic, value_type=str)
    rviz = node("open_rviz", namespace, common)
    # A launch file that includes this one has other nodes, which must outlive the tracker.
    close_rviz = EmitEvent(event=ShutdownProcess(process_matcher=matches_action(rviz)))
    end = Shutdown() if bag else close_rviz
    after = {"respawn": True, "respawn_delay": 2.0} if respawn else {"on_exit": end}
    tracker = node("gtphd_node", namespace, parameters, **after)
    return [*([play_when_ready(tracker, bag)] if bag else []), tracker, *([rviz] if show else [])]


def node(executable, namespace, parameters, **options):
    if namespace := namespace.strip("/"):
        # Absolute, since an including file may have pushed its own argument of the same name.
        options["namespace"] = f"/{namespace}"
        options["remappings"] = [("/tf", "tf"), ("/tf_static", "tf_static")]
    return Node(
        package="gtphd_ros",
        executable=executable,
        parameters=[parameters],
        output="screen",
        **options,
    )


def play_when_ready(tracker, bag):
    players = [ExecuteProcess(cmd=play_command(bag), output="screen")]

    def play(output):
        return players.pop() if players and b"ready for" in output.text else None

    return RegisterEventHandler(OnProcessIO(target_action=tracker, on_stdout=play, on_stderr=play))
