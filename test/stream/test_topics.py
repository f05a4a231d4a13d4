import numpy as np
import pytest

from gtphd_ros.parameters import Config
from gtphd_ros.stream.choice import choose_odometry, choose_radars, likeliest_odometry
from gtphd_ros.stream.namespaces import are_apart
from gtphd_ros.stream.topics import why_not_radar
from support.drivers import DRIVERS
from support.messages import cloud, columns, odometry, radar_scan

POINTS, DOPPLER = np.ones((3, 3)), np.ones(3)


def with_fields(names, size=3, frame="radar"):
    layout = " ".join(f"{name}@{4 * i}" for i, name in enumerate(["x", "y", "z", *names.split()]))
    message = cloud(columns(POINTS), layout, 64, frame=frame)
    message.width = size
    return message


@pytest.mark.parametrize("name", DRIVERS)
def test_every_driver_is_tracked_whatever_its_topic(name):
    assert why_not_radar("/points", DRIVERS[name].cloud(POINTS, DOPPLER)) is None


@pytest.mark.parametrize(
    ("topic", "fields", "size"),
    [
        ("/points", "", 300),
        ("/ti_mmwave/radar_scan_pcl", "intensity", 40),
        ("/altosRadar", "h s v", 16_000),
        ("/PointCloudDetection", "v", 800),
        ("/tractor/targets_pcl", "radial_velocity", 48),
        ("/object_detection/radar/points", "doppler", 48),
        ("/front", "doppler time", 20_000),
    ],
)
def test_detections_are_tracked(topic, fields, size):
    assert why_not_radar(topic, with_fields(fields, size)) is None


@pytest.mark.parametrize(
    ("topic", "fields", "size", "reason"),
    [
        ("/points", "intensity ring time", 300, "lidar"),
        ("/points", "intensity t reflectivity", 300, "lidar"),
        ("/points", "velocity reflectivity line_index", 300, "lidar"),
        ("/points", "intensity", 30_000, "30000 points"),
        ("/velodyne_points", "intensity", 300, "lidar"),
        ("/camera/depth/points", "", 300, "camera"),
        ("/PointCloudObject", "vx vy", 9, "objects"),
        ("/radar/object_points", "", 9, "objects"),
        ("/smart_radar/port_objects_0", "speed", 9, "objects"),
        ("/objects_pcl", "v", 9, "objects"),
        ("/radar/gtphd/returns", "ground_range_rate", 9, "own output"),
        ("/radar/tracks", "vx vy", 9, "objects"),
        ("/radar/out", "vx vy length width", 9, "objects"),
    ],
)
def test_other_clouds_are_not(topic, fields, size, reason):
    assert reason in why_not_radar(topic, with_fields(fields, size))


@pytest.mark.parametrize(("fields", "spare"), [("range_rate", "/scan"), ("intensity", "/points")])
def test_a_radar_that_sends_both_types_counts_once(fields, spare):
    samples = {
        "/points": with_fields(fields),
        "/scan": radar_scan(POINTS, DOPPLER),
        "/rear_scan": radar_scan(POINTS, DOPPLER, frame="rear"),
    }
    assert [topic for topic, reason in choose_radars(samples).items() if reason] == [spare]


def test_nebulas_radar_scan_is_preferred_as_its_cloud_keeps_invalid_detections():
    samples = {
        "/detection_points": DRIVERS["nebula-ars548"].cloud(POINTS, DOPPLER),
        "/scan_raw": radar_scan(POINTS, DOPPLER),
    }
    verdicts = choose_radars(samples)
    assert verdicts["/scan_raw"] is None and "/scan_raw" in verdicts["/detection_points"]


@pytest.mark.parametrize(
    ("kept", "spare"),
    [
        ("/o79/cloud/raw", "/o79/cloud/filtered"),
        ("/a/cloud/raw /b/cloud/raw", "/b/cloud/filtered"),
        ("/a/cloud/raw /b/cloud/filtered", ""),
        ("/radar_pcl2", "/radar_enhanced_pcl2"),
        ("/near_detection_points /hrr_detection_points", ""),
    ],
)
def test_a_radar_that_also_sends_a_processed_cloud_counts_once(kept, spare):
    samples = dict.fromkeys(f"{spare} {kept}".split(), with_fields("speed", frame="map"))
    assert [topic for topic, reason in choose_radars(samples).items() if reason] == spare.split()


def test_the_vehicles_own_odometry_is_preferred():
    own, other = odometry(np.eye(4), 0), odometry(np.eye(4), 0, child="camera")
    assert choose_odometry({"/vio": other, "/wheel/odometry": own}, Config()) == "/wheel/odometry"
    assert choose_odometry({"/odom": own, "/odom/filtered": own}, Config()) == "/odom/filtered"
    assert choose_odometry({}, Config()) is None


@pytest.mark.parametrize(
    ("radar", "topics", "landmarks", "expected"),
    [
        ("/b/radar", "/a/odom /b/odom /odom", "", "/b/odom"),
        ("/b/radar", "/a/odometry/filtered /b/wheels/odom", "", "/b/wheels/odom"),
        ("/b/radar", "/a/odom", "/a/radar", ""),
        ("/b/radar", "/a/odom", "/a/tf", ""),
        ("/robot2/radar", "/robot1/odom", "", ""),
        ("/sensing/radar", "/localization/kinematic_state", "/tf", "/localization/kinematic_state"),
        ("/radar", "/odom /odometry/filtered /wheel/odom", "", "/odometry/filtered"),
        ("/radar", "/odom_blue /odom_red", "", "/odom_blue /odom_red"),
        ("/radar", "/a/odom /a/odom_raw /b/odometry/filtered", "", "/a/odom /b/odometry/filtered"),
    ],
)
def test_odometry_is_chosen_by_namespace(radar, topics, landmarks, expected):
    samples = dict.fromkeys(topics.split(), odometry(np.eye(4), 0))
    assert likeliest_odometry(samples, Config(), [radar], landmarks.split()) == expected.split()


def test_a_doubt_between_odometries_is_said_and_not_settled(caplog):
    samples = dict.fromkeys(["/a/odom", "/b/odom"], odometry(np.eye(4), 0))
    assert choose_odometry(samples, Config(), ["/radar"]) is None
    assert "/a/odom, /b/odom" in caplog.text and "input.odom_topic" in caplog.text


def test_radars_are_apart_only_if_each_has_poses_of_its_own():
    assert are_apart("/a/radar", "/b/radar", ["/a/odom", "/b/tf"])
    assert not are_apart("/a/radar", "/b/radar", ["/odom", "/b/odom"])
    assert not are_apart("/a/front/radar", "/a/rear/radar", ["/a/odom", "/b/odom"])
