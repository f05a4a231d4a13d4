"""The static map from the running node, subscribed to as Nav2's layers do."""

import numpy as np
import pytest
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from sensor_msgs.msg import LaserScan

from gtphd_ros.sim.scene import Scene
from gtphd_ros.sim.world import CAR, RoadUser, Route
from gtphd_ros.stream.grid import Grid
from gtphd_ros.stream.transforms import stamp_of
from support.live import RADAR, START, messages, running
from support.places import at, gap, occupied

SCENE = Scene(
    4,
    [RoadUser(CAR, Route(40 - 6j)), RoadUser(CAR, Route(25 - 14j, np.pi / 2, 7))],
    vehicle=Route(1 + 2j, 0, 2),
)
AS_NAV2 = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def as_grid(message):
    info = message.info
    assert (message.header.frame_id, info.resolution) == ("odom", 0.5)
    assert info.origin.orientation.w == 1
    cells = np.reshape(message.data, (info.height, info.width))
    return Grid((info.origin.position.x, info.origin.position.y), cells)


def last_heard(kind, topic, qos):
    """By its only listener, for whom alone the node must make the map."""
    items, heard = messages(SCENE), []
    clouds = [message for name, message in items if name == RADAR]
    with running({"source_timeout": 60}) as live:
        subscription = live.harness.node.create_subscription(kind, topic, heard.append, qos)
        live.wait(subscription.get_publisher_count)
        live.send(items)
        live.wait(lambda: heard and heard[-1].header.stamp == clouds[-3].header.stamp)
    return heard[-1]


def test_a_planner_gets_the_parked_car_and_not_the_one_that_crosses():
    grid = as_grid(last_heard(OccupancyGrid, "/gtphd/static_map", AS_NAV2))
    assert gap(grid, 40 - CAR.length / 2 - 6j) < 0.6
    assert abs(occupied(grid) - (40 - 6j)).max() < 3.5
    assert (at(grid, 25), at(grid, -10)) == (0, -1)


def test_an_obstacle_layer_gets_the_same_as_a_scan_from_the_vehicle():
    scan = last_heard(LaserScan, "/gtphd/static_scan", qos_profile_sensor_data)
    ranges = np.array(scan.ranges)
    angles, step = np.linspace(scan.angle_min, scan.angle_max, len(ranges), retstep=True)
    assert scan.header.frame_id == "base_link" and step == pytest.approx(scan.angle_increment)
    hit = ranges < scan.range_max
    vehicle = 1 + 2j + 2 * (stamp_of(scan.header) - START) / 1e9
    places = vehicle + ranges[hit] * np.exp(1j * angles[hit])
    assert hit.any() and abs(places - (40 - 6j)).max() < 3.5
    assert np.isposinf(ranges[~hit]).all()
