"""--objects, --labels, and the objects in --bag, each against the others and the input."""

import csv

import numpy as np
import pytest
from rosbags.highlevel import AnyReader

from gtphd_ros.cli.main import main
from gtphd_ros.io.bag_writer import BagWriter
from gtphd_ros.sim.messages import scene_messages
from gtphd_ros.sim.radar import Radar
from gtphd_ros.sim.scene import Scene
from gtphd_ros.sim.world import CAR, RoadUser, Route
from gtphd_ros.stream.transforms import stamp_of

START = 1_600_000_000 * 10**9
SCENE = Scene(
    2.5,
    [RoadUser(CAR, Route(20 + 20j, 0.7, 9)), RoadUser(CAR, Route(35 + 20j, 0.7))],
    posts=[complex(x, x + 9) for x in range(10, 80, 5)],
    vehicle=Route(1 + 2j, 0.6, 5, [(99, 0.02)]),
    radars=[Radar(), Radar("left", 3 + 1j, 0.5, delay=0.02)],
)


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("objects")
    with BagWriter(folder / "in") as bag:
        for ns, topic, message in scene_messages(SCENE, 0, bag.types, START):
            bag.write(topic, message, ns)
    flags = ["--objects", folder / "objects.csv", "--bag", folder / "out.mcap"]
    assert not main(list(map(str, ["track", folder / "in", "-o", folder / "tracks.csv", *flags])))
    return folder


@pytest.fixture(scope="module")
def arrays(out):
    with AnyReader([out / "out.mcap"]) as reader:
        topics = [each for each in reader.connections if each.topic == "/gtphd/objects"]
        return [reader.deserialize(data, it.msgtype) for it, _, data in reader.messages(topics)]


def test_the_array_has_the_vehicles_own_motion(arrays):
    array = arrays[-1]
    true = SCENE.vehicle.at((stamp_of(array.header) - START) / 1e9)
    place, turn = array.vehicle_pose.position, array.vehicle_pose.orientation
    assert (array.header.frame_id, array.vehicle_frame_id) == ("odom", "base_link")
    assert complex(place.x, place.y) == pytest.approx(true.place, abs=0.05)
    assert 2 * np.arctan2(turn.z, turn.w) == pytest.approx(true.heading, abs=0.01)
    velocity = complex(array.vehicle_velocity.x, array.vehicle_velocity.y)
    assert velocity == pytest.approx(true.velocity, abs=0.1)
    assert array.vehicle_turn_rate == pytest.approx(true.turn, abs=0.02)
    assert not array.degraded and not array.frame_velocity.x


def test_several_radars_give_objects_between_10_and_30_times_a_second(arrays):
    gaps = np.diff([stamp_of(array.header) for array in arrays]) / 1e9
    assert gaps.min() > 1 / 30 and gaps.max() < 0.1


def test_the_file_and_the_message_agree(out, arrays):
    table = rows(out / "objects.csv")
    last = [row for row in table if row["t"] == table[-1]["t"]]
    assert {row["motion"] for row in last} == {"moving", "never_moved"}
    for row, item in zip(last, arrays[-1].objects, strict=True):
        (path,) = item.paths
        sent = {
            **{name: getattr(item, name) for name in ("id", "trajectory_id", "existence", "age")},
            **{name: getattr(item, name) for name in ("length", "width", "yaw", "turn_rate")},
            "x": item.position.x,
            "z": item.position.z,
            "vy": item.velocity.y,
            "ax": item.acceleration.x,
            "var_ay": item.acceleration_covariance[3],
            "cov_x_y": item.covariance[1],
            "var_vy": item.covariance[15],
            "var_width": item.width_variance,
            "var_height": item.height_variance,
            "y_2s": path.position[9],
            "var_x_3s": path.covariance[24],
            "p_car": item.class_probabilities[item.CLASS_CAR],
        }
        assert {name: float(row[name]) for name in sent} == pytest.approx(sent, abs=1e-3)
        assert item.motion == getattr(item, f"MOTION_{row['motion'].upper()}")
        assert (path.probability, path.time[4], path.yaw[0]) == pytest.approx((1, 2, item.yaw))


def test_the_tracks_do_not_depend_on_the_objects_and_the_file_may_be_written_again(out):
    track = ["track", str(out / "in"), "-o", str(out / "alone.csv")]
    assert not main(track)
    assert (out / "alone.csv").read_bytes() == (out / "tracks.csv").read_bytes()
    before = (out / "objects.csv").read_bytes()
    assert not main([*track, "--objects", str(out / "objects.csv")])
    assert (out / "objects.csv").read_bytes() == before


def test_labels_count_the_rows_as_they_were_sent(tmp_path):
    lines = ["t,x,y,doppler"]
    for t in np.arange(20) / 10:
        lines += [f"{t},0,0,0", f"{t},{10 + 2 * t},0,2", f"{t},900,0,0", f"{t},20,9,0"]
    (tmp_path / "in.csv").write_text("\n".join(lines))
    flags = ["-o", str(tmp_path / "tracks.csv"), "--labels", str(tmp_path / "labels.csv")]
    assert not main(["track", str(tmp_path / "in.csv"), *flags])
    labels, id_ = rows(tmp_path / "labels.csv"), rows(tmp_path / "tracks.csv")[-1]["id"]
    assert len(labels) == 80 and labels[-1]["t"] == "1.900000"
    last = [(row["row"], row["id"]) for row in labels[-4:]]
    assert last == [("0", "0"), ("1", id_), ("2", "0"), ("3", "0")]
