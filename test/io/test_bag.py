import re
import shutil
import sqlite3
import struct
import tracemalloc
from collections import Counter
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

from gtphd_ros.errors import InputError
from gtphd_ros.io.bag import CLOUD, Bag, Topic, typestore
from support.bags import KINDS, START, cloud, storage_file, write_bag


def noise(count, points=250):
    """Clouds on two topics, which do not compress."""
    rng = np.random.default_rng(0)
    for k in range(count):
        ns = START + k * 10**7
        yield ns, "/b" if k % 3 else "/a", cloud(ns, rng.normal(size=(points, 4)))


def contents(messages):
    return [(ns, topic, bytes(message.data)) for ns, topic, message in messages]


def read(path, topics=None):
    with Bag(path) as bag:
        found = contents((r.received, r.topic, bag.decode(r)) for r in bag.messages(topics))
        return found, bag


def cut(file, share):
    file.write_bytes(file.read_bytes()[: int(file.stat().st_size * share)])


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_reads_back_as_a_folder_and_as_a_bare_file(tmp_path, kind):
    path = write_bag(tmp_path / "drive", noise(30), kind)
    bare = shutil.copy(storage_file(path), tmp_path / "50% odd? #name")
    for source in (path, bare):
        found, bag = read(source)
        assert found == contents(noise(30))
        assert bag.topics == {"/a": Topic(CLOUD, 10), "/b": Topic(CLOUD, 20)}
        assert not bag.warnings
    assert read(path, ["/a"])[0] == contents(noise(30))[::3]


@pytest.mark.parametrize("kind", ["mcap", "sqlite3", "ros1"])
def test_a_bag_written_topic_by_topic_is_read_in_order_of_time(tmp_path, kind):
    path = write_bag(tmp_path / "drive", sorted(noise(700), key=lambda m: m[1]), kind)
    assert read(path)[0] == contents(noise(700))


@pytest.mark.parametrize("share", [0.3, 0.7])
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "ros1 bz2"])
def test_a_power_loss_costs_only_the_end(tmp_path, kind, share):
    path = write_bag(tmp_path / "drive", noise(700), kind)
    cut(storage_file(path), share)
    (tmp_path / "drive" / "metadata.yaml").unlink(missing_ok=True)
    found, bag = read(path)
    assert len(found) > 700 * (share - 0.06)
    assert found == contents(noise(len(found)))
    assert sum(topic.messages for topic in bag.topics.values()) == len(found)
    assert any("cut off, as by a power loss" in warning for warning in bag.warnings)


@pytest.mark.parametrize("kind", ["mcap storage", "sqlite3", "ros1"])
def test_a_power_loss_may_leave_zeros_instead(tmp_path, kind):
    file = storage_file(write_bag(tmp_path / "drive", noise(200), kind))
    data = file.read_bytes()
    file.write_bytes(data[: 120 * 4096].ljust(len(data), b"\0"))
    with Bag(file) as bag:
        times = [record.received for record in bag.messages()]
    assert 90 < len(times) < 140 and times == [ns for ns, _, _ in noise(len(times))]
    assert bag.warnings


@pytest.mark.parametrize("points", [2, 250, 3000])
def test_sqlite_rows_of_any_size_are_salvaged(tmp_path, points):
    count = 30_000 // (points + 10)
    file = storage_file(write_bag(tmp_path / "drive", noise(count, points), "sqlite3"))
    with file.open("ab") as opened:  # as if the header had not been brought up to date
        opened.write(bytes(8192))
    assert read(file)[0] == contents(noise(count, points))


@pytest.mark.parametrize("kind", ["mcap storage", "sqlite3", "ros1 lz4"])
def test_a_hole_in_the_middle_costs_only_what_is_near(tmp_path, kind):
    file = storage_file(write_bag(tmp_path / "drive", noise(900), kind))
    data = bytearray(file.read_bytes())
    # The start of a compressed chunk, or whole pages.
    magic = {"mcap storage": b"\x28\xb5\x2f\xfd", "ros1 lz4": b"\x04\x22\x4d\x18"}.get(kind, b"")
    start = data.index(magic, 200 * 4096)
    data[start : start + 65536] = bytes(65536)
    file.write_bytes(data)
    found, bag = read(file)
    whole = contents(noise(900))
    assert 600 < len(set(found) & set(whole)) < 900
    assert found == sorted(set(found)) and found[-1] == whole[-1]
    assert bag.warnings


def test_a_ros1_recorder_that_died_leaves_its_last_chunk_open(tmp_path):
    path = write_bag(tmp_path / "drive", noise(20), "ros1")
    data = bytearray(path.read_bytes())
    index = data.index(b"index_pos=") + 10
    (end,) = struct.unpack_from("<Q", data, index)
    data[index : index + 8] = bytes(8)
    size = data.index(b"size=", 4096) + 5
    data[size : size + 8] = bytes(8)  # unpacked and packed
    path.with_suffix(".bag.active").write_bytes(data[:end])
    assert read(path.with_suffix(".bag.active"))[0] == contents(noise(20))


def test_messages_still_in_the_write_ahead_log_count_and_the_input_is_untouched(tmp_path):
    path = write_bag(tmp_path / "drive", noise(3), "sqlite3")
    ns, _, message = list(noise(4))[-1]
    with closing(sqlite3.connect(storage_file(path))) as database:
        database.execute("PRAGMA journal_mode = WAL")
        row = (ns, bytes(typestore().serialize_cdr(message, CLOUD)))
        database.execute("INSERT INTO messages (topic_id, timestamp, data) VALUES (1, ?, ?)", row)
        database.commit()
        crashed = shutil.copytree(path, tmp_path / "crashed")
    before = {file: file.read_bytes() for file in crashed.iterdir()}
    assert read(crashed)[0] == contents(noise(4))
    assert {file: file.read_bytes() for file in crashed.iterdir()} == before


def test_reading_creates_nothing_in_the_folder(tmp_path):
    path = write_bag(tmp_path / "drive", noise(3), "sqlite3")
    with closing(sqlite3.connect(storage_file(path))) as database:
        database.execute("PRAGMA journal_mode = WAL")
    changed = path.stat().st_mtime_ns
    path.chmod(0o555)
    assert read(path)[0] == contents(noise(3))
    assert path.stat().st_mtime_ns == changed


def test_an_mcap_file_with_no_chunks_or_index(tmp_path):
    def record(opcode, *parts):
        body = b"".join(
            struct.pack("<I", len(part)) + part.encode() if isinstance(part, str) else part
            for part in parts
        )
        return struct.pack("<BQ", opcode, len(body)) + body

    magic = b"\x89MCAP0\r\n"
    parts = [magic, record(1, "ros2", ""), record(3, b"\1\0", CLOUD, "", "")]
    parts += [record(4, bytes([key, 0, 1, 0]), f"/{'ab'[key]}", "cdr", "") for key in (0, 1)]
    for ns, topic, message in noise(400):
        head = struct.pack("<HIQQ", topic == "/b", 0, ns, ns)
        parts.append(record(5, head, bytes(typestore().serialize_cdr(message, CLOUD))))
    path = tmp_path / "fast.mcap"
    path.write_bytes(b"".join([*parts, record(15, bytes(4)), record(2, bytes(20)), magic]))
    found, bag = read(path)
    assert found == contents(noise(400))
    assert not bag.warnings


def test_split_files_without_metadata_are_read_in_order(tmp_path):
    folder, messages = tmp_path / "drive", list(noise(12))
    folder.mkdir()
    for k, message in enumerate(messages):
        storage_file(write_bag(tmp_path / f"drive_{k}", [message])).rename(folder / f"d_{k}.mcap")
    (folder / "d_12.mcap").touch()
    found, bag = read(folder)
    assert found == contents(messages)
    assert "no metadata.yaml" in bag.warnings[0] and "d_12.mcap" in bag.warnings[1]
    (folder / "other.mcap").touch()
    with pytest.raises(InputError, match="several recordings"):
        Bag(folder)


def test_split_files_named_by_number_and_date_are_one_recording(tmp_path):
    folder, messages = tmp_path / "drive", list(noise(12))
    folder.mkdir()
    for k, message in enumerate(messages):
        # The date is local time, which goes back when summer time ends.
        name = f"{k}_drive_2026_10_25-02_{(55 + k) % 60:02}_45.mcap"
        storage_file(write_bag(tmp_path / f"drive_{k}", [message])).rename(folder / name)
    assert read(folder)[0] == contents(messages)
    (folder / "0_drive_2026_10_26-09_00_00.mcap").touch()
    with pytest.raises(InputError, match="several recordings"):
        Bag(folder)


@pytest.mark.parametrize("metadata", ["", "{[", "rosbag2_bagfile_information: 3"])
def test_damaged_metadata_is_done_without(tmp_path, metadata):
    path = write_bag(tmp_path / "drive", noise(3))
    (path / "metadata.yaml").write_text(metadata)
    found, bag = read(path)
    assert found == contents(noise(3))
    assert "damaged" in bag.warnings[0]


@pytest.mark.parametrize("kind", ["mcap", "mcap storage", "sqlite3", "sqlite3 file", "ros1"])
def test_mangled_files_raise_only_our_error(tmp_path, kind):
    file = storage_file(write_bag(tmp_path / "drive", noise(6, 5), kind))
    whole, rng = np.fromfile(file, np.uint8), np.random.default_rng(0)
    filled, outcomes = np.flatnonzero((whole != 0) & (whole != 32)), Counter()
    for trial in range(60):
        data = whole.copy()
        data[rng.choice(filled, trial % 4)] = rng.integers(256, size=trial % 4)
        data[: None if trial % 3 else rng.integers(len(data))].tofile(file)
        try:
            outcomes[len(read(file)[0])] += 1
        except InputError:
            outcomes["refused"] += 1
    assert outcomes[6] and outcomes["refused"]


@pytest.mark.parametrize("kind", ["mcap", "sqlite3", "ros1"])
def test_memory_does_not_grow_with_length(tmp_path, kind):
    peaks = []
    for count in (200, 1000):
        path = write_bag(tmp_path / f"drive{count}", noise(count, 1000), kind)
        tracemalloc.start()
        with Bag(path) as bag:
            assert sum(1 for _ in bag.messages()) == count
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 2**20


def test_rosbags_is_held_to_the_series_whose_internals_we_use():
    project = (Path(__file__).resolve().parents[2] / "pyproject.toml").read_text("utf-8")
    (least, beyond), *_ = re.findall(r'"rosbags>=0\.(\d+)[.\d]*,<0\.(\d+)"', project)
    assert int(least) == int(beyond) - 1 and version("rosbags").startswith(f"0.{least}.")
