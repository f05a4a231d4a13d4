"""A table from a moving vehicle gives the tracks of that vehicle's bag."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from gtphd_ros.errors import InputError
from gtphd_ros.io.bag_writer import BagWriter
from gtphd_ros.sim.messages import scene_messages
from gtphd_ros.sim.scenes import street
from gtphd_ros.sim.world import Route
from support.command import gtphd
from support.tables import assert_same_tracks, steps, write_table


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    """Three radars in a bend."""
    scene = replace(street(), duration=1.5, vehicle=Route(0j, 0.0, 8.0, [(100.0, 0.01)]))
    path = tmp_path_factory.mktemp("drive") / "bag"
    with BagWriter(path) as bag:
        for ns, topic, message in scene_messages(scene, 0, bag.types, 10**18):
            bag.write(topic, message, ns)
    rows = []
    for scan in scene.scans(0):
        own = scene.vehicle.at(scan.t)
        ego = (own.place.real, own.place.imag, own.heading, abs(own.velocity), own.turn)
        returns = np.float32(np.column_stack([scan.points[:, :2], scan.doppler, scan.rcs]))
        rows += [(10 + scan.t, scan.radar.name, *row, *ego) for row in returns.tolist()]
    names = "t,sensor,x,y,doppler,rcs,ego_x,ego_y,ego_yaw,ego_speed,yaw_rate".split(",")  # noqa: SIM905
    mounts = [
        f"--mount {r.name}={r.offset.real},{r.offset.imag},{r.height},{np.degrees(r.yaw)}deg"
        for r in scene.radars
    ]
    columns = dict(zip(names, zip(*rows, strict=True), strict=True))
    return SimpleNamespace(columns=columns, mounts=mounts, steps=steps(path))


def table(tmp_path, drive, ego, **changed):
    names = ["t", "sensor", "x", "y", "doppler", "rcs", *ego.split()]
    columns = {**drive.columns, **changed}
    return write_table(tmp_path / "a.csv", ",".join(names), *(columns[name] for name in names))


@pytest.mark.parametrize(
    "ego",
    [
        "ego_x ego_y ego_yaw ego_speed yaw_rate",
        "ego_x ego_y ego_yaw",
        "ego_speed yaw_rate",
        "ego_speed ego_yaw",
    ],
)
def test_a_pose_or_a_speed_gives_tracks_over_the_ground(tmp_path, drive, ego):
    found = steps(table(tmp_path, drive, ego), " ".join(drive.mounts))
    assert found[-1].frame_id == "odom" and not found[-1].riding
    assert_same_tracks(found, drive.steps, tolerance=0.05)


def test_the_bag_of_a_table_holds_its_mounts_and_poses(tmp_path, drive):
    path = table(tmp_path, drive, "ego_x ego_y ego_yaw ego_speed yaw_rate")
    assert gtphd("track", path, "--bag", tmp_path / "out", *" ".join(drive.mounts).split()) == 0
    assert_same_tracks(steps(tmp_path / "out"), drive.steps, tolerance=0.05)


def test_one_sensor_can_be_chosen_and_needs_no_name_for_its_mount(tmp_path, drive):
    found = steps(table(tmp_path, drive, "ego_speed yaw_rate"), "--topic front --mount 3,0,1,0")
    assert {step.topic for step in found} == {"front"}
    assert found[0].pose[:3, 3].tolist() == [3, 0, 1]


def test_every_sensor_needs_a_mount_or_none_does(tmp_path, drive, caplog):
    path = table(tmp_path, drive, "")
    with pytest.raises(InputError, match="add --mount "):
        steps(path, drive.mounts[0])
    assert len(steps(path)) == len(drive.steps) and "share one place" in caplog.text


def test_returns_below_a_radar_of_unknown_height_are_kept(tmp_path):
    path = write_table(tmp_path / "a.csv", "t,x,y,z,ego_speed", [0, 0.1], [9, 8], *[[-2, -2]] * 3)
    assert [len(step.returns) for step in steps(path)] == [1, 1]


def test_a_compass_bearing_is_noticed(tmp_path, caplog):
    t = np.arange(40) / 10
    columns = (t, 9 + 0 * t, 0 * t, 10 * t, 0 * t)
    for heading, warned in ((0, False), (180, False), (90, True)):
        header = "t,x,y,ego_x,ego_y,ego_heading_deg"
        steps(write_table(tmp_path / "a.csv", header, *columns, heading + 0 * t))
        assert ("anticlockwise" in caplog.text) == warned
