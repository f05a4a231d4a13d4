"""The node against `gtphd track`, and the built types against its bags."""

import csv
import subprocess
import sys

import numpy as np
import pytest
from rclpy.serialization import deserialize_message

from gtphd_ros.ros.interfaces import message_class
from support.command import gtphd

for library in ("rosbags", "matplotlib", "tqdm"):
    pytest.importorskip(library)


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def assert_node_equals_command_line(bag, config, folder, least=100):
    replay = [sys.executable, "-m", "gtphd_ros.demo.replay", bag, "--config", config]
    subprocess.run([*replay, "--output", folder], check=True, timeout=600)
    assert gtphd("track", bag, "--config", config, "-o", folder / "offline.csv") == 0
    live, offline = rows(folder / "tracks.csv"), rows(folder / "offline.csv")
    assert len(offline) > least
    assert [(r["t"], r["id"], r["kind"]) for r in live] == [
        (r["t"], r["id"], r["kind"]) for r in offline
    ]
    for name in ("x", "y", "vx", "vy", "length", "width"):
        difference = [float(a[name]) - float(b[name]) for a, b in zip(live, offline, strict=True)]
        assert np.abs(difference).max() < 0.01
    assert (folder / "tracks.png").read_bytes().startswith(b"\x89PNG")


def test_the_simulated_street(tmp_path):
    assert gtphd("simulate", "street", "-o", tmp_path / "street") == 0
    assert_node_equals_command_line(tmp_path / "street", "default", tmp_path)


def test_a_vendors_message_whose_stamps_are_zero(tmp_path):
    from support.vendor import HEADER, PLAIN, Vendor, floats

    acme = Vendor(f"{HEADER};Item[] items", floats(PLAIN))
    acme.header = lambda _: acme.make("std_msgs/msg/Header", frame_id="radar")
    bag = acme.write(tmp_path, lambda k: {"items": acme.items(k, PLAIN)})
    assert_node_equals_command_line(bag, "default", tmp_path, least=20)


@pytest.mark.parametrize(
    ("name", "config"), [("two-people", "people"), ("nuscenes-0103", "nuscenes")]
)
def test_a_real_recording(shared, tmp_path, name, config):
    assert_node_equals_command_line(shared / "real" / name, config, tmp_path)


def test_the_built_types_decode_a_written_bag(tmp_path):
    from rosbags.rosbag2 import Reader

    assert gtphd("simulate", "convoy", "-o", tmp_path / "in") == 0
    outputs = "-o", tmp_path / "tracks.csv", "--bag", tmp_path / "out"
    assert gtphd("track", tmp_path / "in", *outputs) == 0
    with Reader(tmp_path / "out") as reader:
        decoded = {connection.topic: [] for connection in reader.connections}
        for connection, _, data in reader.messages():
            kind = message_class(connection.msgtype)
            decoded[connection.topic].append(deserialize_message(bytes(data), kind))
    assert decoded.keys() >= {"/radar/front/points", "/tf", "/tf_static"}
    tracks = [track for array in decoded["/gtphd/trajectories"] for track in array.trajectories]
    table = rows(tmp_path / "tracks.csv")
    assert [track.id for track in tracks] == [int(row["id"]) for row in table] != []
    assert np.allclose([t.position.x for t in tracks], [float(r["x"]) for r in table], atol=1e-3)
    labels = [m for array in decoded["/gtphd/markers"] for m in array.markers if m.ns == "labels"]
    assert [label.id for label in labels] == [track.id for track in tracks]
