"""The optional outputs, from a vehicle whose radar looks aside, against the scene's truth."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from gtphd_ros.messages import consumers
from gtphd_ros.ros.interfaces import message_class
from gtphd_ros.scenery.inventory import OBJECT
from gtphd_ros.sim.radar import Radar
from gtphd_ros.sim.scene import Scene
from gtphd_ros.sim.world import CAR, RoadUser, Route
from gtphd_ros.stream.transforms import stamp_of
from support.live import RADAR, START, messages, running
from support.trajectories import trajectory

TYPES = {
    "radar_tracks": "radar_msgs/msg/RadarTracks",
    "detections": "vision_msgs/msg/Detection3DArray",
    "tracked_objects": "autoware_perception_msgs/msg/TrackedObjects",
}
ALL_ON = {f"output.{name}": True for name in TYPES}
HEADING, TURN = 0.9, 0.25  # at the end
SCENE = Scene(
    3,
    [RoadUser(CAR, Route(12 + 6j, HEADING - 3 * TURN, 8, [(99, TURN / 8)]))],
    vehicle=Route(0j, 0.3, 4),
    radars=[Radar(yaw=0.4)],
)


@pytest.fixture(scope="module")
def heard():
    """The last two messages of each output."""
    for name in TYPES.values():
        pytest.importorskip(name.split("/")[0])
    items = messages(SCENE)
    count = sum(topic == RADAR for topic, _ in items)
    with running({**ALL_ON, "source_timeout": 60}) as live:
        lists = {n: live.harness.listen(message_class(t), f"/gtphd/{n}") for n, t in TYPES.items()}
        lists["trajectories"] = live.arrays
        live.send(items)
        live.wait(lambda: all(len(each) == count for each in lists.values()))
    return {name: each[-2:] for name, each in lists.items()}


def xy(vector):
    return complex(vector.x, vector.y)


def yaw(quaternion):
    return 2 * np.arctan2(quaternion.z, quaternion.w)


def test_radar_tracks_are_relative_to_the_radar(heard):
    before, message = heard["radar_tracks"]
    (item,), (track,) = message.tracks, heard["trajectories"][-1].trajectories
    radar = SCENE.radars[0].motion(SCENE.vehicle.at((stamp_of(message.header) - START) / 1e9))
    turn = np.exp(-1j * radar.heading)
    assert message.header.frame_id == "radar_front"
    assert abs(xy(item.position) - (xy(track.position) - radar.place) * turn) < 0.01
    assert abs(xy(item.velocity) - (xy(track.velocity) - radar.velocity) * turn) < 0.3
    assert item.classification == 32001  # a car, to Autoware's converter
    assert (xy(item.acceleration) / (xy(track.velocity) * turn)) == pytest.approx(
        1j * TURN, abs=0.1
    )
    ahead = np.array([np.cos(radar.heading), np.sin(radar.heading)])
    variance = ahead @ track.covariance.reshape(6, 6)[:2, :2] @ ahead
    assert item.position_covariance[0] == pytest.approx(variance, rel=1e-3)
    assert before.tracks[0].uuid == item.uuid


def test_a_radar_tracks_size_is_along_the_radars_axes(heard):
    message = heard["radar_tracks"][-1]
    (item,), (track,) = message.tracks, heard["trajectories"][-1].trajectories
    radar = SCENE.radars[0].motion(SCENE.vehicle.at((stamp_of(message.header) - START) / 1e9))
    around = np.linspace(0, 2 * np.pi, 1000)
    outline = (track.length * np.cos(around) + 1j * track.width * np.sin(around)) / 2
    outline *= np.exp(1j * (track.yaw - radar.heading))
    assert xy(item.size) == pytest.approx(complex(np.ptp(outline.real), np.ptp(outline.imag)), 1e-3)


def test_detections_are_boxes_in_the_tracking_frame(heard):
    message, array = heard["detections"][-1], heard["trajectories"][-1]
    (item,), (track,) = message.detections, array.trajectories
    assert message.header == item.header == array.header
    assert (item.id, xy(item.bbox.center.position)) == (str(track.id), xy(track.position))
    assert yaw(item.bbox.center.orientation) == pytest.approx(track.yaw)
    assert xy(item.bbox.size) == complex(track.length, track.width)
    assert item.results[0].hypothesis.class_id == "car"
    assert item.results[0].pose.pose == item.bbox.center
    assert sum(each.hypothesis.score for each in item.results) == pytest.approx(track.existence)


def test_autowares_twist_is_along_the_objects_own_axes(heard):
    message, array = heard["tracked_objects"][-1], heard["trajectories"][-1]
    (item,), (track,) = message.objects, array.trajectories
    pose, twist = item.kinematics.pose_with_covariance.pose, item.kinematics.twist_with_covariance
    assert message.header == array.header
    assert xy(pose.position) == xy(track.position)
    assert abs(yaw(pose.orientation) - HEADING) < 0.4
    velocity = xy(twist.twist.linear) * np.exp(1j * yaw(pose.orientation))
    assert velocity == pytest.approx(xy(track.velocity))
    assert item.kinematics.orientation_availability == item.kinematics.AVAILABLE
    assert not item.kinematics.is_stationary
    assert twist.twist.angular.z == pytest.approx(TURN, abs=0.1)
    accel = item.kinematics.acceleration_with_covariance
    assert xy(accel.accel.linear) == pytest.approx(8j * TURN, abs=1)
    assert 0 < accel.covariance[0] < 1 and 0 < twist.covariance[-1] < 0.2**2
    assert 0 < item.kinematics.pose_with_covariance.covariance[-1] < 0.3**2
    assert item.classification[0].label == item.classification[0].CAR
    assert sum(each.probability for each in item.classification) == pytest.approx(1)
    assert np.linalg.eigvalsh(twist.covariance.reshape(6, 6)).min() > 0


@pytest.mark.parametrize(
    ("probabilities", "speed", "label", "number", "name"),
    [
        ((0.6, 0.4, 0, 0), 1, "PEDESTRIAN", 32007, "pedestrian"),
        ((0.1, 0.9, 0, 0), 5, "BICYCLE", 32006, "two-wheeler"),
        ((0, 0.6, 0.4, 0), 20, "MOTORCYCLE", 32005, "two-wheeler"),
        ((0, 0, 0.3, 0.7), 20, "TRUCK", 32002, "large vehicle"),
        ((0, 0, 0, 0), 5, "UNKNOWN", 2, "extended"),
        ((0, 0, 0, 0), 0, "UNKNOWN", 1, "extended"),
    ],
)
def test_each_class_goes_by_its_consumers_name(probabilities, speed, label, number, name):
    track = replace(
        trajectory(1),
        velocity=np.array([speed, 0.0]),
        class_probabilities=np.array(probabilities, float),
    )
    step = SimpleNamespace(stamp=0, frame_id="", radar_frame_id="", riding=False)
    step.pose, step.radar_velocity = np.eye(4), np.zeros(3)
    records = np.zeros(1, OBJECT)
    records["trajectory_id"], step.read_objects = track.id, lambda _: records
    filled = {}
    for output, kind in TYPES.items():
        pytest.importorskip(kind.split("/")[0])
        filled[output] = message_class(kind)()
        getattr(consumers, output)(filled[output], step, [track])
    likeliest = filled["tracked_objects"].objects[0].classification[0]
    assert likeliest.label == getattr(likeliest, label)
    assert filled["radar_tracks"].tracks[0].classification == number
    assert filled["detections"].detections[0].results[0].hypothesis.class_id == name


def test_a_missing_package_is_named_and_the_rest_goes_on(tmp_path, monkeypatch):
    (tmp_path / "vision_msgs.py").write_text("raise ImportError")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    with running({"output.detections": True}) as live:
        live.send(messages(SCENE))
        live.wait(lambda: live.arrays and live.arrays[-1].trajectories)
        assert "'output.detections' stays off, as vision_msgs is not installed" in live.log
        topics = dict(live.harness.node.get_publisher_names_and_types_by_node("gtphd", "/"))
    assert not topics.keys() & {f"/gtphd/{name}" for name in TYPES}
