"""Which topics the node takes among several vehicles', and what it says when it has none."""

import copy

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import PointCloud2

from gtphd_ros.sim.world import Route
from support.live import RADAR, assert_two_cars, clouds, messages, running

DRIVE = [item for item in messages(vehicle=Route(speed=3)) if item[0] != "/tf"]
LAST = clouds()[-1][1]


def two_robots(own="/robot2", other="/robot1"):
    """Both have the same frames, and the other is always first and 500 m away."""
    items = []
    for topic, message in DRIVE:
        if topic == "/tf_static":
            items.append((topic, message))
            continue
        elsewhere = copy.deepcopy(message)
        if topic == "/odom":
            elsewhere.pose.pose.position.y = 500.0
        items += [(other + topic, elsewhere), (own + topic, message)]
    return items


def test_a_node_in_a_namespace_takes_its_own_vehicles_topics():
    with running(namespace="/robot2") as live:
        live.send(two_robots(), unheard=["/robot1/odom", f"/robot1{RADAR}"])
        array = live.wait_for(LAST)
        assert live.harness.diagnostics().keys() == {"tracker", f"/robot2{RADAR}"}
        assert "using odometry from /robot2/odom" in live.log
        assert "from /robot1" not in live.log
    assert array.header.frame_id == "odom"
    assert_two_cars(array)


def test_a_named_radar_gets_the_odometry_beside_it():
    with running({"input.topics": f"/b{RADAR}"}) as live:
        live.send(two_robots("/b", "/a"), unheard=[f"/a{RADAR}"])
        assert_two_cars(live.wait_for(LAST))


def test_between_two_vehicles_radars_it_does_not_guess():
    with running() as live:
        live.send(two_robots())
        status = live.wait_until_said(f"/robot2{RADAR} (it seems")
    assert status.level == DiagnosticStatus.ERROR and not live.arrays
    for words in ("no radar heard in /", f"/robot1{RADAR}", "another vehicle", "input.topics"):
        assert words in status.message


def test_between_two_vehicles_odometry_it_does_not_guess():
    items = [(RADAR if t == f"/robot2{RADAR}" else t, message) for t, message in two_robots()]
    with running({"source_timeout": 60}) as live:
        live.send([item for item in items if item[0] != f"/robot1{RADAR}"])
        assert live.wait_for(LAST).header.frame_id == "base_link"
        status = live.wait_until_said("any of /robot1/odom, /robot2/odom")
    assert status.level == DiagnosticStatus.WARN and "input.odom_topic" in status.message


def test_inputs_that_never_come_are_named_as_resolved_with_those_that_exist():
    parameters = {"input.topics": ["points", "mute"], "input.odom_topic": "wheels"}
    with running(parameters, namespace="/robot2") as live:
        live.advertise(two_robots(), unheard=dict(two_robots()))
        live.advertise([("/robot2/tf", DRIVE[0][1])], unheard=["/robot2/tf"])
        live.harness.node.create_publisher(PointCloud2, "mute", qos_profile_sensor_data)
        phrases = (
            "/robot2/mute has a publisher that sends nothing",
            "/robot2/points has no publisher",
            f"/robot1{RADAR}, /robot2",
            "no Odometry yet on /robot2/wheels",
            "/robot1/odom, /robot2/odom",
            "-r /tf:=/robot2/tf",
        )
        live.wait(lambda: all(words in live.log for words in phrases))
        status, _ = live.status()
    assert status.level == DiagnosticStatus.ERROR
    assert all(words in status.message for words in phrases)


def test_a_radar_outside_the_namespace_is_named_and_left_alone():
    with running(namespace="/robot2") as live:
        live.send(clouds(), unheard=[RADAR])
        status = live.wait_until_said(f"{RADAR} (outside the node's namespace)")
        live.wait(lambda: status.message in live.log)
    assert status.level == DiagnosticStatus.ERROR and not live.arrays
