"""The node's diagnostics follow what comes out. /clock paces these, so they take no real time."""

import copy
import os

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.time import Time
from rclpy.utilities import get_rmw_implementation_identifier
from rosgraph_msgs.msg import Clock

from gtphd_ros.ros.mailbox import BEST_EFFORT
from gtphd_ros.sim.world import Guardrail, Route
from gtphd_ros.stream.transforms import stamp_of
from support.live import RADAR, START, assert_two_cars, clouds, in_this_process, messages, running

PARAMETERS = {"use_sim_time": True, "source_timeout": 60}
RAILS = [Guardrail(side, 80 + side) for side in (-9j, 10j)]  # Own motion shows in their Doppler.


def seconds(message):
    header = message.transforms[0].header if hasattr(message, "transforms") else message.header
    return (stamp_of(header) - START) / 1e9


def between(items, start, end):
    return [item for item in items if start <= seconds(item[1]) < end]


def tick(t):
    return "/clock", Clock(clock=Time(nanoseconds=START + round(t * 1e9)).to_msg())


def clocked(items):
    return [each for item in items for each in (tick(seconds(item[1])), item)]


@pytest.mark.parametrize(
    ("stopped", "means"),
    [({"/tf", "/odom"}, "own motion from Doppler"), ({"/tf"}, "the odometry's poses")],
    ids=["all", "TF alone"],
)
def test_when_poses_stop_it_is_an_error_and_the_tracks_go_on(stopped, means):
    items = messages(vehicle=Route(speed=3), duration=4, guardrails=RAILS)
    outage = [item for item in between(items, 2, 3) if item[0] not in stopped]
    scans = [message for topic, message in items if topic == RADAR]
    with running(PARAMETERS) as live:
        live.send(clocked(between(items, 0, 2)))
        assert live.wait_until_said("tracking").level == DiagnosticStatus.OK
        ids = {track.id for track in live.arrays[-1].trajectories}
        live.send(clocked(outage))
        status = live.wait_until_said("TF from 'odom' to 'base_link' stopped")
        assert status.level == DiagnosticStatus.ERROR
        assert "degraded" in status.message and means in status.message
        live.send(clocked(between(items, 3, 5)))
        last = live.wait_for(scans[-1])
        status, counts = live.status()
    assert status.level != DiagnosticStatus.ERROR and counts["dropped scans"] == "0"
    assert_two_cars(last)
    assert {track.id for track in last.trajectories} == ids


def rows(cloud):
    return np.frombuffer(cloud.data, "<f4").reshape(-1, 5)


def unreadable(cloud, _):
    cloud.fields = []


def frozen(cloud, last_good):
    cloud.header, cloud.data = last_good.header, last_good.data
    cloud.width, cloud.row_step = last_good.width, last_good.row_step


def unmounted(cloud, _):
    cloud.header.frame_id = "loose"


def too_high(cloud, _):
    rows(cloud)[:, 2] = 30


def too_far(cloud, _):
    rows(cloud)[:, 0] = 500


def not_a_number(cloud, _):
    rows(cloud)[:, 0] = np.nan


FAULTS = {
    unreadable: "no fields",
    frozen: "repeat the one before",
    unmounted: "from 'loose' to 'odom'",
    too_high: "outside the height band",
    too_far: "radar.max_range",
    not_a_number: "not finite",
}


def test_each_way_of_losing_a_radars_input_is_an_error_that_names_it():
    items, last_good = [], None
    for topic, message in messages(duration=4):
        if topic != RADAR:
            items += clocked([(topic, message)])
            continue
        last_good = message if seconds(message) < 1 else last_good
        items.append(tick(seconds(message)))
        for spoil in FAULTS:
            cloud = copy.deepcopy(message)
            if message is not last_good:
                spoil(cloud, last_good)
            items.append((f"/{spoil.__name__}", cloud))
    topics = [f"/{spoil.__name__}" for spoil in FAULTS]
    with running({**PARAMETERS, "input.topics": topics}) as live:
        live.send([*items, tick(5.5)])
        live.wait(lambda: all(cause in live.log for cause in FAULTS.values()))
        statuses = live.harness.diagnostics()
    assert {status.level for status in statuses.values()} == {DiagnosticStatus.ERROR}
    for topic, cause in zip(topics, FAULTS.values(), strict=True):
        assert cause in statuses[topic].message and cause in statuses["tracker"].message


def test_a_blind_radar_is_an_error_until_it_sees_again():
    items = messages(vehicle=Route(speed=3), duration=5, guardrails=RAILS)
    for topic, message in between(items, 1.5, 3.5):
        if topic == RADAR:
            message.width, message.row_step, message.data = 0, 0, b""
    with running(PARAMETERS) as live:
        live.send(clocked(between(items, 0, 3.5)))
        assert live.wait_until_said("blind").level == DiagnosticStatus.ERROR
        live.send([*clocked(between(items, 3.5, 5)), tick(6)])
        assert live.wait_until_said("tracking").level == DiagnosticStatus.OK


def test_odometry_that_freezes_is_an_error():
    items = messages(vehicle=Route(speed=5), duration=4, guardrails=RAILS)
    standing = messages(vehicle=Route(10), duration=4)
    frozen = [item for item in between(standing, 2, 4) if item[0] in ("/tf", "/odom")]
    frozen += [item for item in between(items, 2, 4) if item[0] == RADAR]
    with running(PARAMETERS) as live:
        live.send(clocked(between(items, 0, 2) + sorted(frozen, key=lambda it: seconds(it[1]))))
        assert live.wait_until_said("contradicts the odometry").level == DiagnosticStatus.ERROR


@pytest.mark.skipif(os.environ.get("ROS_DISTRO") == "humble", reason="rclpy gives no numbers")
def test_scans_that_the_middleware_loses_are_a_warning():
    scans = clouds()
    with in_this_process({"source_timeout": 60, "input.max_latency": 3600}) as live:
        if get_rmw_implementation_identifier() != "rmw_fastrtps_cpp":
            pytest.skip("this middleware may not number its messages")
        live.send(scans[:-1])
        live.wait_for(scans[-2][1])
        assert "lost" not in live.log
        live.publish(scans[-2:-1] * 2 * BEST_EFFORT.depth)
        live.harness.sync()
        live.send(scans[-1:])
        status = live.wait_until_said("lost on their way")
    assert status.level != DiagnosticStatus.OK and RADAR in status.message
