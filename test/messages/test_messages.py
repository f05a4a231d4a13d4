"""The bytes that we write, read back by rosbags from the definitions."""

from dataclasses import replace

import numpy as np
import pytest
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from gtphd_ros import resources
from gtphd_ros.colours import colour
from gtphd_ros.messages.markers import marker_array
from gtphd_ros.messages.trajectories import trajectory_array
from support.trajectories import trajectory

STAMP = 100 * 10**9
MARKERS = "visualization_msgs/msg/MarkerArray"
STORE = get_typestore(Stores.ROS2_JAZZY)
for file in resources.folder("msg").glob("*.msg"):
    STORE.register(get_types_from_msg(file.read_text(), f"gtphd_ros/msg/{file.stem}"))


def decode(data, name):
    message = STORE.deserialize_cdr(data, name)
    assert bytes(STORE.serialize_cdr(message, name)) == data
    return message


def markers(tracks, frame="odom"):
    return decode(marker_array(STAMP, frame, tracks, lifetime=1.5), MARKERS).markers


def shape(tracks, namespace):
    (marker,) = (marker for marker in markers(tracks) if marker.ns == namespace)
    return np.array([(point.x, point.y) for point in marker.points])


# Each length of name shifts the padding of all that follows.
@pytest.mark.parametrize("frame", ["", *("radar_é"[:n] for n in range(1, 8))])
def test_a_trajectory_keeps_every_field(frame):
    tracks = [trajectory(3), trajectory(2**40, "point", states=1)]
    array = decode(trajectory_array(STAMP, frame, tracks), "gtphd_ros/msg/TrajectoryArray")
    assert (array.header.stamp.sec, array.header.frame_id) == (100, frame)
    for sent, got in zip(tracks, array.trajectories, strict=True):
        assert got.kind == getattr(got, f"KIND_{sent.kind.upper()}")
        for name in ("id", "existence", "length", "width", "yaw", "detection_rate"):
            assert getattr(got, name) == getattr(sent, name)
        assert (got.birth_time.sec, got.birth_time.nanosec) == (97, 500_000_000)
        assert (got.position.x, got.position.y, got.position.z) == (*sent.position, 0)
        assert (got.velocity.x, got.velocity.y, got.velocity.z) == (*sent.velocity, 0)
        covariance = got.covariance.reshape(6, 6)
        assert not covariance[[2, 5]].any()
        assert (np.delete(np.delete(covariance, [2, 5], 0), [2, 5], 1) == sent.covariance).all()
        past = sent.history
        assert got.history_time.tolist() == (past["t"] - 100).tolist()
        for flat, names in (
            (got.history_position, "x y z"),
            (got.history_velocity, "vx vy vz"),
            (got.history_extent, "length width height yaw"),
        ):
            known = past.dtype.names
            rows = [[row[name] if name in known else 0 for name in names.split()] for row in past]
            assert flat.reshape(len(past), -1).tolist() == rows


@pytest.mark.parametrize("store", ["HUMBLE", "KILTED", "LYRICAL"])
def test_every_distribution_lays_markers_out_alike(store):
    other = get_typestore(getattr(Stores, f"ROS2_{store}", Stores.LATEST))
    assert other.hash_rihs01(MARKERS) == STORE.hash_rihs01(MARKERS)


@pytest.mark.parametrize("frame", ["a" * n for n in range(1, 9)])
def test_markers_keep_the_rules_of_rviz(frame):
    standing = trajectory(4, "point", states=1)
    standing.velocity[:] = 0
    first, *added = markers([trajectory(1), trajectory(2**31 + 7, "point"), standing], frame)
    assert (first.action, first.ns) == (first.DELETEALL, "")
    assert len({(marker.ns, marker.id) for marker in [first, *added]}) == len(added) + 1
    assert {m.ns for m in added} == {"ellipses", "points", "velocities", "trails", "labels"}
    for marker in added:
        assert (marker.action, marker.header.frame_id) == (marker.ADD, frame)
        assert (marker.lifetime.sec, marker.lifetime.nanosec) == (1, 500_000_000)
        assert marker.pose.orientation.w == marker.color.a == 1
        assert marker.scale.x > 0
        assert len(marker.colors) == len(marker.points)
        assert np.isfinite([(point.x, point.y, point.z) for point in marker.points]).all()
        assert marker.type != marker.LINE_LIST or len(marker.points) % 2 == 0


def test_a_label_gives_the_class_and_a_clear_turn():
    plain = replace(trajectory(4), velocity=np.array([3.0, 4.0]))
    car = replace(plain, class_probabilities=np.array([0, 0.2, 0.7, 0.1]), turn_rate=0.02)
    texts = [markers([track])[-1].text for track in (plain, car, replace(car, turn_rate=-0.35))]
    assert texts == ["#4 5.0 m/s", "#4 car 5.0 m/s", "#4 car 5.0 m/s -20 deg/s"]


def test_no_tracks_clear_the_display():
    (marker,) = markers([])
    assert marker.action == marker.DELETEALL


def test_shapes_lie_where_the_track_is():
    car, walker = trajectory(1, states=200), trajectory(2, "point")
    offsets = (shape([car, walker], "ellipses") - car.position) @ (1, 1j) * np.exp(-1j * car.yaw)
    assert np.allclose(np.hypot(offsets.real / car.length, offsets.imag / car.width), 0.5)
    assert np.allclose(shape([car, walker], "points"), [walker.position])
    assert np.allclose(shape([car], "velocities")[:2], [car.position, car.position + car.velocity])
    trail = shape([car], "trails")
    assert np.allclose(trail[[0, -1]], [car.position, car.history[["x", "y"]][0].tolist()])
    assert len(trail) < 40


def test_a_track_has_its_own_colour_in_every_shape():
    def colours(tracks):
        drawn = [c for m in markers(tracks)[1:] for c in m.colors or [m.color]]
        return {tuple(np.float32([c.r, c.g, c.b])) for c in drawn}

    assert colours([trajectory(5)]) == {tuple(np.float32(colour(5)))}
    assert len(colours([trajectory(5), trajectory(6, "point"), trajectory(9)])) == 3
