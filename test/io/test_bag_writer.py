from dataclasses import replace

import pytest
from rosbags.highlevel import AnyReader
from rosbags.interfaces import QosDurability

from gtphd_ros.errors import InputError
from gtphd_ros.io.bag import TRANSFORMS, Record
from gtphd_ros.io.bag_writer import BagWriter
from gtphd_ros.sim.scene import Scene
from support.grids import scene_steps
from support.trajectories import trajectory

NO_TRANSFORMS = b"\x00\x01\x00\x00" + bytes(4)


def step(stamp):
    scanned = next(iter(scene_steps(Scene(3, posts=[30]))))
    return replace(scanned, stamp=stamp, frame_id="odom", tracks=[trajectory(7)], occupancy=None)


def test_a_reader_needs_only_the_definitions_in_the_bag(tmp_path):
    with BagWriter(tmp_path / "bag") as bag:
        bag.copy(Record("/tf_static", TRANSFORMS, 5_000, NO_TRANSFORMS))
        bag.add(step(100 * 10**9))
    with AnyReader([tmp_path / "bag"]) as reader:
        records = {c.topic: (c, ns, data) for c, ns, data in reader.messages()}
        messages = {t: reader.deserialize(data, c.msgtype) for t, (c, _, data) in records.items()}
    assert messages["/gtphd/trajectories"].trajectories[0].id == 7
    assert messages["/gtphd/trajectories"].header.stamp.sec == 100
    assert messages["/gtphd/markers"].markers[-1].text.startswith("#7 ")
    # The output plays beside its input, though the stamps are on another clock.
    assert {ns for _, ns, _ in records.values()} == {5_000}
    (offered,) = records["/tf_static"][0].ext.offered_qos_profiles
    assert offered.durability == QosDurability.TRANSIENT_LOCAL


def test_the_static_map_is_latched_and_has_its_cells_in_rows_of_x(tmp_path):
    with BagWriter(tmp_path / "bag") as bag:
        for each in scene_steps(Scene(3, posts=[30.25 + 10.25j])):
            bag.add(each)
    with AnyReader([tmp_path / "bag"]) as reader:
        *_, (connection, _, data) = reader.messages(reader.topics["/gtphd/static_map"].connections)
        grid = reader.deserialize(data, connection.msgtype)
    assert connection.ext.offered_qos_profiles[0].durability == QosDurability.TRANSIENT_LOCAL
    info, corner = grid.info, grid.info.origin.position
    column, row = (
        int((30.25 - corner.x) / info.resolution),
        int((10.25 - corner.y) / info.resolution),
    )
    assert len(grid.data) == info.width * info.height
    assert grid.data[row * info.width + column] == 100


@pytest.mark.parametrize("stamp", [-1, 1_700_000_000_000 * 10**9])
def test_a_time_that_no_stamp_can_hold_is_refused(tmp_path, stamp):
    with pytest.raises(InputError, match="cannot hold"), BagWriter(tmp_path / "bag") as bag:
        bag.add(step(stamp))
