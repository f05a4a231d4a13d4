"""Both launch files under `ros2 launch`, and the executables that they start."""

import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
import yaml
from ament_index_python.packages import get_package_share_directory
from rcl_interfaces.srv import GetParameters
from visualization_msgs.msg import MarkerArray

from gtphd_ros.config import load_config
from gtphd_ros.demo.harness import executable, private_domain, start
from gtphd_ros.msg import TrajectoryArray
from gtphd_ros.ros.interfaces import message_class
from gtphd_ros.sim.world import Route
from gtphd_ros.stream.transforms import stamp_of
from support.live import START, clouds, messages, running

ROS2 = shutil.which("ros2")


@pytest.fixture
def launch():
    # `import launch` proves nothing: from the repository it finds our folder of that name.
    pytest.importorskip("launch_ros", reason="this ROS has no `ros2 launch`")
    return [ROS2, "launch", "gtphd_ros"]


@pytest.fixture
def spy(tmp_path, monkeypatch):
    """Puts a program of some name first on the path. It writes its arguments to the file given."""

    def install(name):
        program, record = tmp_path / name, tmp_path / f"{name}.txt"
        note = f'echo "$@" > "{record}~"; mv "{record}~" "{record}"'
        program.write_text(f'#!/bin/sh\ncase "$*" in "bag info"*|*--help) exit; esac\n{note}\n')
        program.chmod(0o755)
        monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
        return record

    return install


def test_the_demo_shows_traffic(launch, spy):
    rviz = spy("rviz2")
    with start([*launch, "demo.launch.py"]) as harness:
        arrays = harness.listen(TrajectoryArray, "/gtphd/trajectories")
        harness.wait(lambda: rviz.exists() and arrays and len(arrays[-1].trajectories) >= 2)
    assert arrays[-1].header.frame_id == "odom"
    assert "-f odom" in rviz.read_text()


def test_arguments_reach_the_node_and_the_bag_waits_for_it(launch, spy, tmp_path):
    player = spy("ros2")
    arguments = "topic:=/a,/b", "config:=paper", f"bag:={tmp_path}"
    with start([*launch, "gtphd.launch.py", *arguments]) as harness:
        harness.wait(player.exists)
        names = ["input.topics", "filter.partitions", "use_sim_time"]
        got = harness.call(GetParameters, "/gtphd/get_parameters", names=names).values
    assert got[0].string_array_value == ["/a", "/b"]
    assert got[1].string_value == load_config("paper").filter.partitions
    assert got[2].bool_value
    assert player.read_text().startswith(f"bag play {tmp_path} --delay 2 --clock")


@pytest.mark.parametrize(
    "arguments",
    [["gtphd.launch.py"], ["gtphd.launch.py", "rviz:=true"], ["demo.launch.py"]],
    ids=["alone", "with RViz", "demo"],
)
def test_a_bad_configuration_ends_the_launch(launch, spy, arguments):
    spy("rviz2")
    with private_domain():
        command = [*launch, *arguments, "config:=nonesuch"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert "no configuration 'nonesuch'" in done.stdout


VEHICLE = """
from launch import LaunchDescription
from launch.actions import ExecuteProcess, GroupAction, IncludeLaunchDescription
from launch_ros.actions import PushRosNamespace

def generate_launch_description():
    tracker = GroupAction([PushRosNamespace("robot2"), IncludeLaunchDescription({path!r})])
    return LaunchDescription([ExecuteProcess(cmd=["sh", "-c", {other!r}]), tracker])
"""


@pytest.fixture
def vehicle(launch, tmp_path):
    """A launch file that includes ours. Its other process answers `ping` with `pong`."""
    path = Path(get_package_share_directory("gtphd_ros"), "launch", "gtphd.launch.py")
    other = f"cd '{tmp_path}'; until [ -e ping ]; do sleep 0.1; done; sleep 1; touch pong"
    (tmp_path / "vehicle.launch.py").write_text(VEHICLE.format(path=str(path), other=other))
    return [*launch[:2], str(tmp_path / "vehicle.launch.py")]


def trackers(log):
    return re.findall(r"gtphd_node-\d+\]: process started with pid \[(\d+)", log.read_text())


@pytest.mark.parametrize("respawn", [False, True])
def test_a_vehicles_other_nodes_outlive_the_tracker(vehicle, tmp_path, respawn):
    log = tmp_path / "log"
    with log.open("wb") as file, start([*vehicle, f"respawn:={respawn}"], file) as harness:
        harness.wait(lambda: "ready for" in log.read_text())
        os.kill(int(trackers(log)[0]), signal.SIGKILL)
        harness.wait(lambda: "process has died" in log.read_text())
        (tmp_path / "ping").touch()
        harness.wait((tmp_path / "pong").exists if respawn else lambda: harness.process.poll() == 0)
        harness.wait(lambda: log.read_text().count("ready for") == 1 + respawn)
    assert (tmp_path / "pong").exists()


@pytest.mark.parametrize(("namespace", "tf"), [([], "/tf"), (["namespace:=robot2"], "/robot2/tf")])
def test_a_pushed_namespace_is_not_doubled_and_only_the_argument_moves_tf(vehicle, namespace, tf):
    with start([*vehicle, *namespace], namespace="/robot2") as harness:
        harness.sync()
        harness.wait(lambda: harness.node.count_subscribers(f"{tf}_static"))
        harness.wait(lambda: harness.node.count_subscribers(tf))


def test_the_demo_runs_in_a_namespace(launch, spy):
    rviz = spy("rviz2")
    with start([*launch, "demo.launch.py", "namespace:=robot2"]) as harness:
        arrays = harness.listen(TrajectoryArray, "/robot2/gtphd/trajectories")
        harness.wait(lambda: rviz.exists() and arrays and arrays[-1].header.frame_id == "odom")
        assert not harness.node.count_publishers("/tf")
    Path(rviz.read_text().split()[1]).unlink()
    assert "/tf:=/robot2/tf " in rviz.read_text()


def test_the_simulated_street_feeds_the_node():
    with running() as live, subprocess.Popen([executable("simulated_street")]) as street:
        try:
            live.harness.wait(lambda: live.arrays and len(live.arrays[-1].trajectories) >= 2)
        finally:
            street.terminate()
    assert street.returncode == 0
    assert live.arrays[-1].header.frame_id == "odom"


def test_rviz_opens_in_the_radars_frame_when_there_is_no_tf(spy):
    record = spy("rviz2")
    with running() as live, subprocess.Popen([executable("open_rviz")]) as opener:
        try:
            live.wait(lambda: live.harness.node.count_subscribers("/gtphd/trajectories") == 2)
            live.send(clouds())
            live.wait(record.exists)
            published = dict(live.harness.node.get_publisher_names_and_types_by_node("gtphd", "/"))
        finally:
            opener.terminate()
    layout = Path(get_package_share_directory("gtphd_ros"), "config", "gtphd.rviz")
    assert record.read_text().startswith(f"-d {layout} -f radar_front ")
    displays = yaml.safe_load(layout.read_text())["Visualization Manager"]["Displays"]
    shown = {f"/{display['Topic']['Value']}" for display in displays if "Topic" in display}
    assert shown and shown <= published.keys()


def test_rviz_follows_a_vehicle_that_has_odometry_and_no_tf(spy):
    record = spy("rviz2")
    items = [item for item in messages(vehicle=Route(speed=3)) if item[0] != "/tf"]
    items = [(f"/robot2{t}" if t != "/tf_static" else t, message) for t, message in items]
    last = clouds()[-1][1]
    command = [executable("open_rviz"), "--ros-args", "-r", "__ns:=/robot2"]
    with running(namespace="/robot2") as live, subprocess.Popen(command) as opener:
        try:
            node = live.harness.node
            live.harness.listen(MarkerArray, "gtphd/markers")
            # As RViz would, it has /tf before the tracker sends there.
            sent = live.harness.listen(message_class("tf2_msgs/msg/TFMessage"), "/tf")
            live.wait(lambda: node.count_subscribers("/robot2/gtphd/trajectories") == 2)
            live.send(items[: len(items) // 2])
            live.wait(lambda: record.exists() and node.count_publishers("/tf"))
            live.send(items[len(items) // 2 :])
            live.wait(lambda: sent and sent[-1].transforms[0].header.stamp == last.header.stamp)
        finally:
            opener.terminate()
    _, layout, _, fixed_frame, *options = record.read_text().split()
    view = yaml.safe_load(Path(layout).read_text())["Visualization Manager"]["Views"]["Current"]
    Path(layout).unlink()
    (link,) = sent[-1].transforms
    assert (link.header.frame_id, link.child_frame_id) == (fixed_frame, view["Target Frame"])
    assert (fixed_frame, view["Target Frame"]) == ("odom", "robot2/gtphd_view")
    assert link.transform.translation.x == pytest.approx(3 * (stamp_of(link.header) - START) / 1e9)
    assert "__ns:=/robot2" in options
