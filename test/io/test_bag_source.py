import numpy as np
import pytest

from gtphd_ros.config import load_config
from gtphd_ros.errors import InputError
from gtphd_ros.io.source import open_source, track_file
from support.bags import START, cars, cloud, header, make, radar_scan, two_cars, write_bag

ROWS = [[10, 1, 0, 2]]


def mount(y, child="radar"):
    place = make("geometry_msgs/Vector3", 0.0, y, 0.0)
    pose = make("geometry_msgs/Transform", place, make("geometry_msgs/Quaternion", 0, 0, 0, 1))
    link = make("geometry_msgs/TransformStamped", header(0, "odom"), child, pose)
    return make("tf2_msgs/TFMessage", [link])


def odometry(parent, child):
    zero = make("geometry_msgs/Vector3", 0, 0, 0)
    pose = make("geometry_msgs/Pose", zero, make("geometry_msgs/Quaternion", 0, 0, 0, 1))
    twist = make("geometry_msgs/Twist", zero, zero)
    return make(
        "nav_msgs/Odometry",
        header(START, parent),
        child,
        make("geometry_msgs/PoseWithCovariance", pose, np.zeros(36)),
        make("geometry_msgs/TwistWithCovariance", twist, np.zeros(36)),
    )


@pytest.fixture(scope="module")
def vehicle(tmp_path_factory):
    topics = {
        "/car/front/points": cloud(START, ROWS, "front"),
        "/car/front/scan": radar_scan(START, ROWS, "front"),
        "/car/front/objects": cloud(START, ROWS, "front"),
        "/car/rear/scan": radar_scan(START, ROWS, "rear"),
        "/car/roof": cloud(START, ROWS, "roof", ("x", "y", "z", "ring")),
        "/car/tf_static": mount(1),
        "/van/tf_static": mount(2),
        "/gps": odometry("utm", "antenna"),
        "/wheels": odometry("odom", "base_link"),
    }
    # A driver's first cloud often says nothing about it.
    blank = cloud(START, [], "roof")
    messages = [(START, "/car/roof", blank), *((START, *item) for item in topics.items())]
    return write_bag(tmp_path_factory.mktemp("bags") / "vehicle", messages)


def choose(path, **overrides):
    config = load_config("default", {f"input.{key}": value for key, value in overrides.items()})
    with open_source(path, config) as source:
        return source


def test_each_radar_is_chosen_once_and_the_rest_is_named(vehicle):
    source = choose(vehicle)
    assert source.radars == ["/car/front/points", "/car/rear/scan"]
    assert (source.odometry, source.static_transforms) == ("/wheels", ["/car/tf_static"])
    named = [warning.split()[2] for warning in source.warnings]
    assert named == ["/car/front/objects,", "/car/front/scan,", "/car/roof,"]


def test_parameters_overrule_the_choice(vehicle):
    source = choose(vehicle, topics=["car/roof", "front/scan"], odom_topic="/gps")
    assert (source.radars, source.odometry) == (["/car/roof", "/car/front/scan"], "/gps")
    assert choose(vehicle, odom_topic="none").odometry is None


@pytest.mark.parametrize("own", ["/robot2/odom", None])
def test_another_robots_odometry_is_not_taken(tmp_path, own):
    messages = [(START, "/robot2/radar", cloud(START, ROWS))]
    messages += [(START, t, odometry("odom", "base_link")) for t in ("/robot1/odom", own) if t]
    assert choose(write_bag(tmp_path / "bag", messages)).odometry == own


def test_a_wrong_topic_gets_the_nearest(vehicle):
    with pytest.raises(InputError, match="'/car/front/point': choose from /car/front/points,"):
        choose(vehicle, topics=["/car/front/point"])


def test_a_bag_with_only_a_lidar_is_refused(tmp_path):
    path = write_bag(tmp_path / "bag", [(START, "/velodyne", cloud(START, ROWS))])
    with pytest.raises(InputError, match=r"/velodyne.*--topic"):
        choose(path)


@pytest.mark.parametrize("kind", ["mcap", "ros1"])
def test_late_static_transforms_serve_from_the_start_and_later_changes_in_turn(tmp_path, kind):
    statics = [(START + s * 10**9, "/tf_static", mount(s)) for s in (2, 3)]
    steps = list(track_file(write_bag(tmp_path / "bag", cars() + statics, kind)))
    assert len(steps) == 40 and {step.frame_id for step in steps} == {"odom"}
    assert (steps[0].pose[1, 3], steps[-1].pose[1, 3]) == (2, 3)


@pytest.mark.parametrize("kind", ["sqlite3", "ros1", "RadarScan", "csv"])
def test_the_same_two_cars_come_out_of_every_kind_of_file(tmp_path, kind):
    if kind == "csv":
        rows = [[ns / 1e9, *row] for ns, scan in two_cars() for row in scan]
        np.savetxt(path := tmp_path / "cars.csv", rows, delimiter=",", header="t,x,y,z,doppler")
    elif kind == "RadarScan":
        scans = [(ns, "/scan", radar_scan(ns, rows)) for ns, rows in two_cars()]
        path = write_bag(tmp_path / "scans", scans)
    else:
        path = write_bag(tmp_path / "other", cars(), kind)
    *_, wanted = track_file(write_bag(tmp_path / "plain", cars()))
    steps = list(track_file(path))
    assert len({key for step in steps for key in step.tracks.id}) == 2
    np.testing.assert_allclose(sorted(wanted.tracks.state[:, 1]), [-6, 4], atol=0.5)
    np.testing.assert_allclose(steps[-1].tracks.state, wanted.tracks.state, atol=0.01)
