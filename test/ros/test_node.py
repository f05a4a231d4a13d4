import copy
import os
import signal
import subprocess
import time
from math import atan2, hypot
from pathlib import Path

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import PointCloud2, PointField
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

from gtphd_ros.demo.harness import executable, private_domain, values
from gtphd_ros.ros.interfaces import message_class
from gtphd_ros.ros.outputs import Outputs
from gtphd_ros.sim.radar import Radar
from gtphd_ros.sim.world import Route
from support.live import RADAR, assert_two_cars, clouds, in_this_process, messages, running


def as_radar_scan(cloud):
    scan = message_class("radar_msgs/msg/RadarScan")(header=cloud.header)
    for x, y, _, doppler, _ in np.frombuffer(cloud.data, "<f4").reshape(-1, 5).tolist():
        fields = {"range": hypot(x, y), "azimuth": atan2(y, x), "doppler_velocity": doppler}
        scan.returns.append(message_class("radar_msgs/msg/RadarReturn")(**fields))
    return scan


def test_it_finds_a_vehicles_topics_and_leaves_out_the_rest():
    pytest.importorskip("radar_msgs")
    items = []
    for topic, message in messages(vehicle=Route(speed=3)):
        if topic == RADAR:
            last = message
            items += [("/radar/front/scan", as_radar_scan(message)), ("/lidar/points", message)]
        if topic == "/odom":
            other = copy.deepcopy(message)
            other.header.frame_id, other.pose.pose.position.y = "map", 500.0
            items.append(("/gps/odom", other))
        items.append((topic, message))
    # Under use_sim_time with no /clock, a timer on the node's clock would never run.
    with running({"use_sim_time": True, "output.history_length": 7}) as live:
        returns = live.harness.listen(PointCloud2, "/gtphd/returns")
        live.send([item for item in items if item[0] != "/tf"])
        array = live.wait_for(last)
        assert array.header.frame_id == "odom"
        assert_two_cars(array)
        assert {len(track.history_time) for track in array.trajectories} == {7}
        assert live.harness.diagnostics().keys() == {"tracker", RADAR}
        assert "left out /lidar/points" in live.log
        assert returns[-1].header == array.header
        assert returns[-1].width == last.width


def test_a_named_topic_may_carry_radar_scans():
    pytest.importorskip("radar_msgs")
    scans = [("/scan", as_radar_scan(cloud)) for _, cloud in clouds()]
    with running({"input.topics": "scan"}) as live:
        live.send(scans)
        array = live.wait_for(scans[-1][1])
    assert array.header.frame_id == "radar_front"
    assert_two_cars(array, offset=Radar().offset)


def test_when_input_stops_tracks_end_and_diagnostics_name_the_topic():
    with running({"input.topics": [RADAR, "/absent"], "source_timeout": 1}) as live:
        markers = live.harness.listen(MarkerArray, "/gtphd/markers")
        live.send(clouds())
        assert_two_cars(live.wait_for(clouds()[-1][1]), offset=Radar().offset)
        live.wait(lambda: len(markers) == len(live.arrays) == len(clouds()) + 1)
        assert not live.arrays[-1].trajectories
        assert sum(marker.type == Marker.TEXT_VIEW_FACING for marker in markers[-2].markers) == 2
        assert [marker.action for marker in markers[-1].markers] == [Marker.DELETEALL]
        statuses = live.harness.diagnostics()
    for topic in (RADAR, "/absent"):
        assert statuses[topic].level == DiagnosticStatus.ERROR
        assert topic in statuses[topic].message


def test_reset_ends_the_tracks_and_their_ids():
    scans = clouds(duration=4)
    with running({"source_timeout": 60}) as live:
        live.send(scans[:25])
        before = live.wait_for(scans[24][1])
        assert live.harness.call(Trigger, "/gtphd/reset").success
        live.wait(lambda: not live.arrays[-1].trajectories)
        live.send(scans[25:])
        after = live.wait_for(scans[-1][1])
    assert len({track.id for track in (*before.trajectories, *after.trajectories)}) == 4


def with_late_poses():
    """Messages in order, the scans of the next half second, and the poses that those wait for."""
    items = messages()
    cut = [index for index, (topic, _) in enumerate(items) if topic == RADAR][-6]
    scans = [item for item in items[cut:] if item[0] == RADAR]
    return items[:cut], scans, [item for item in items[cut:] if item[0] != RADAR]


def test_reset_drops_the_scans_that_wait():
    before, (*waiting, last), poses = with_late_poses()
    with running({"source_timeout": 60, "transform_tolerance": 5}) as live:
        live.send(before)
        live.wait_for(clouds()[-7][1])
        live.send(waiting)
        assert live.harness.call(Trigger, "/gtphd/reset").success
        live.send([*poses, last])
        live.wait_for(last[1])
        _, counts = live.status()
    assert int(counts["dropped scans: reset"]) == len(waiting)
    assert int(counts["scans"]) == len(clouds()) - len(waiting)
    assert not live.arrays[-2].trajectories


def test_bad_clouds_are_counted_and_the_tracks_go_on():
    scans = clouds()
    cut, bare, strange, garbage, stray = (scans[i][1] for i in (12, 14, 16, 18, 20))
    cut.data = cut.data[:7]
    bare.fields = []
    strange.fields = [PointField(name="x", offset=2**31, datatype=99, count=0)]
    garbage.data = b"\xff" * len(garbage.data)
    stray.header.stamp.sec = -5
    with running() as live:
        live.send(scans)
        assert_two_cars(live.wait_for(scans[-1][1]), offset=Radar().offset)
        _, counts = live.status()
    assert counts["dropped scans"] == "4"
    assert int(counts["dropped points"]) >= garbage.width


def test_a_flood_is_skipped_through_to_its_newest_scan():
    scans = clouds(duration=4)
    with in_this_process({"input.max_latency": 0.01, "source_timeout": 60}) as live:
        live.send(scans[:20], batch=5)
        live.wait_for(scans[19][1])
        live.publish(scans[20:40])
        time.sleep(0.1)
        live.wait_for(scans[39][1])
        status, counts = live.status()
    assert int(counts["dropped scans: overload"]) > 0
    assert status.level == DiagnosticStatus.WARN
    assert "faster than the filter" in status.message


def test_diagnostics_go_on_while_a_backlog_is_worked_off(monkeypatch):
    scans, publish = clouds(), Outputs.publish
    with in_this_process({"input.max_latency": 3600, "source_timeout": 60}) as live:
        live.send(scans[:20])
        live.wait_for(scans[19][1])
        reports = live.harness.listen(DiagnosticArray, "/diagnostics")
        monkeypatch.setattr(Outputs, "publish", lambda *step: (time.sleep(0.3), publish(*step)))
        live.publish(scans[20:32])
        live.wait_for(scans[31][1])
    counts = {int(values(report.status[0])["scans"]) for report in reports}
    # One in every second, which has room for four steps.
    assert np.diff(sorted({20, *counts, 32})).max() <= 5


def test_the_last_scan_waits_for_nothing_once_its_publisher_has_gone():
    before, (*waiting, last), _ = with_late_poses()
    # Its time stands still, so no wait ends by itself.
    with in_this_process({"use_sim_time": True, "transform_tolerance": 5}) as live:
        clock = live.harness.node.create_publisher(Clock, "/clock", 1)
        live.harness.connect(clock)
        clock.publish(Clock())
        live.harness.node.create_timer(0.05, lambda: clock.publish(Clock()))
        live.send([*before, *waiting, last])
        assert not any(array.header.stamp == last[1].header.stamp for array in live.arrays)
        live.withdraw(RADAR)
        assert live.wait_for(last[1]).header.frame_id == "odom"


def test_a_transforms3d_that_is_too_old_for_numpy_gets_one_line(tmp_path):
    (tmp_path / "transforms3d.py").write_text("import numpy\nnumpy.a_name_that_is_gone\n")
    with private_domain() as environment:
        environment["PYTHONPATH"] = f"{tmp_path}{os.pathsep}{environment['PYTHONPATH']}"
        command = [executable("gtphd_node")]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2 and "too old for NumPy" in line and "pip install" in line


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_quietly(number):
    with running() as live:
        live.harness.connect()
        before = live.log
        live.harness.process.send_signal(number)
        assert live.harness.process.wait(30) == 0
        assert live.log == before


def test_ctrl_c_during_start_up_is_quiet_too():
    with private_domain():
        node = subprocess.Popen([executable("gtphd_node")], stderr=subprocess.PIPE, text=True)
        # NumPy loads after our handler is in place, and before the node is ready.
        while node.poll() is None and "numpy" not in Path(f"/proc/{node.pid}/maps").read_text():
            time.sleep(0.01)
        node.send_signal(signal.SIGINT)
        assert "Traceback" not in node.communicate(timeout=30)[1]
    assert node.returncode == 0
