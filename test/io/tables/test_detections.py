import gzip
import os
import threading
import tracemalloc
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from gtphd_ros.errors import InputError
from gtphd_ros.io.source import open_source
from gtphd_ros.io.tables import detections, files
from gtphd_ros.parameters import Config
from gtphd_ros.stream.cloud import RowScan, decode
from support.command import gtphd
from support.tables import damaged, pcd, read, write_table

ROWS = np.rec.fromrecords(
    [(10, 1, 2, 0), (11, 1, 2, 0)] * 3, names="x,y,v,id", formats="f4,f4,f8,i2"
)
FLAT = np.float32([[10, 1, 2]] * 5).tobytes()


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(contents):
    """Files by name, or the content of one. Gives what to read."""
    contents = contents if isinstance(contents, dict) else {"a.csv": contents}
    for name, content in contents.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return Path(name).parts[0]


def sizes(rows, header="t,x,y"):
    scans, _ = read(save("\n".join([header, *rows])))
    return {round(t, 3): np.isfinite(found["x"]).sum() for t, _, found in scans}


def test_rows_of_one_time_and_sensor_are_one_scan_in_any_order():
    rng = np.random.default_rng(0)
    t, sensor, x = rng.integers(50, size=20_000), rng.choice(["left", "7"], 20_000), range(20_000)
    scans, _ = read(write_table("a.csv", "t,sensor_id,x,y", t, sensor, x, x))
    assert len(scans) == 100 and sorted(times := [scan[0] for scan in scans]) == times
    for time, name, rows in scans:
        np.testing.assert_array_equal(rows["x"], np.flatnonzero((t == time) & (sensor == name)))


def test_a_row_with_only_a_time_is_an_empty_scan():
    assert sizes(["0,1,1", "0.1,,", "0.2,1,1"]) == {0: 1, 0.1: 0, 0.2: 1}


def test_an_empty_file_is_an_empty_scan():
    path = save({"d/1.bin": FLAT, "d/2.bin": b"", "d/3.bin": FLAT})
    scans, _ = read(path, "--rate 1 --columns x,y,v")
    assert [(t, np.isfinite(rows["x"]).sum()) for t, _, rows in scans] == [(1, 5), (2, 0), (3, 5)]


def test_files_of_several_radars_are_told_apart_by_their_names():
    names = [f"d/{side}_{k}.csv" for side in ("left", "right") for k in (1, 2)]
    scans, _ = read(save(dict.fromkeys(names, "x,y\n1,2")), "--rate 1")
    assert [scan[:2] for scan in scans] == [(1, "left"), (1, "right"), (2, "left"), (2, "right")]


@pytest.mark.parametrize(
    ("name", "sensors"),
    [
        ("{k:04}_{t}.csv", [""]),
        ("{t}_{k}.csv", [""]),
        ("frame{k}_radar{radar}.csv", ["frame_radar1", "frame_radar2"]),
        ("radar{radar}_{k}_{t}.csv", ["radar1", "radar2"]),
    ],
)
def test_names_may_hold_several_numbers(name, sensors):
    names = [name.format(k=k, t=f"{k / 10:.1f}", radar=n) for k in range(20) for n in (1, 2)]
    path = save({f"d/{name}": "x,y\n1,2" for name in names})
    scans, _ = read(path, "" if "{t}" in name else "--rate 10")
    assert [scan[:2] for scan in scans] == [(k / 10, one) for k in range(20) for one in sensors]


def test_a_file_that_is_named_like_no_other_is_left_out_aloud():
    path = save({"d/1.csv": "x,y\n1,2", "d/2.csv": "x,y\n1,2", "d/scene-0103.csv": "rain"})
    scans, (warning,) = read(path, "--rate 1")
    assert len(scans) == 2 and "left out d/scene-0103.csv" in warning


@pytest.mark.parametrize("flags", ["", "--rate 10"])
def test_a_scan_that_was_saved_twice_counts_once(flags):
    path = save({f"d/{k}.csv": f"t,x,y\n{t},1,2" for k, t in enumerate([1.1, 1.2, 1.2, 1.3])})
    scans, (warning,) = read(path, flags)
    assert [len(rows) for *_, rows in scans] == [1, 1, 1] and "repeat the one before" in warning


def test_gaps_among_sparse_regular_scans_are_empty_scans():
    seen = [0, 1, 3, 4, 7, 9, 10, 12, 14, 15]
    assert sizes([f"{k / 10},1,1" for k in seen]) == {k / 10: int(k in seen) for k in range(16)}


def test_only_the_start_of_a_long_gap_is_filled():
    found = sizes([f"{k / 10},1,1" for k in (*range(10), 10**7)])
    assert list(found)[-2] == pytest.approx(2.9, abs=0.11)


@pytest.mark.parametrize(
    ("times", "returns"),
    [([0, 0.1, 0.2, 0.3, 0.4, 0.9, 1.0], 20), ([0, 0.1, 0.23, 0.4, 0.55, 0.9, 1.03, 1.4], 1)],
    ids=["dense", "irregular"],
)
def test_other_gaps_stay(times, returns):
    assert sizes([f"{t},1,1" for t in times] * returns) == dict.fromkeys(times, returns)


@pytest.mark.parametrize(
    ("content", "flag"),
    [
        ("t,range,azimuth\n0,10,0.5", "azimuth=deg"),
        ("t,x,y\n0,1,1\n50,1,1", "t=ms"),
        ("t,x,y\n0,1,1\n10,1,1", "t=ms"),
        ("t,x,y,ego_speed,yaw_rate\n0,1,1,5,2", "ego_turn_rate=deg/s"),
    ],
)
def test_a_unit_that_is_guessed_is_said_with_the_flag_that_settles_it(content, flag):
    (warning,) = read(save(content))[1]
    assert "--units" in warning and flag in warning
    assert not read("a.csv", f"--units {flag}")[1]


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        ("t,x,y\n", "", "no rows"),
        ("1,2,3\n", "", "no header line: .* --columns"),
        ("1,2,3\n", "--columns t,x,y,z", "line 1 has 3 cells and --columns names 4"),
        ("t,x,left\n", "", "no column 'y': .* --columns y=NAME"),
        ("t,range,bearing\n", "", "--columns azimuth=NAME"),
        ("x,y\n1,2", "", "no column 't': .* give the folder"),
        ("t,x,y\n", "--columns doppler=rate", "no column 'rate', which --columns names"),
        ("t,x,y\n", "--columns rate=doppler", "write doppler=rate"),
        ("t,x,y\n", "--columns dopler=rate", "the nearest is 'doppler'"),
        ("t,x,y\n", "--units t=days", "takes one of h, min, ms, ns, s, us"),
        ("t,x,y\n", "--mount 3,0,0,90", "90deg"),
        ("t,x,y\n", "--rate 10", "--columns frame=NAME"),
        ("frame,x,y\n", "", "--rate"),
        ("t,x,y,doppler (Hz)\n", "", "'doppler' in Hz: .* --units doppler="),
        ("t,x,y\n0,1,1\n2000,1,1", "", "unit open: add --units t="),
        ("t,x,y\n1e14,1,1", "", "--units t="),
        ("t,r,az\n0,1,4000", "", "degrees or radians"),
        (
            "t,x,y,speed\n" + "".join(f"{k // 3},{k},1,9\n" for k in range(30)),
            "",
            "ego_speed=speed",
        ),
        ("t,x,y,sensor\n" + "".join(f"0,1,1,{k}\n" for k in range(70)), "", "over 64 radars"),
        pytest.param("t,x,y\n" + "1" * 2**21, "", "a line has over", id="endless"),
        (b"\x89HDF\r\n\x1a\n" + bytes(99), "", "seems to be an HDF5 file: .* reads ROS bags"),
        (b"\x93NUMPY\x01\x00", "", "seems to be a NumPy array"),
        (b"\x89PNG\r\n\x1a\n", "", "seems to be a picture"),
        (gzip.compress(b"t,x,y", mtime=0), "", "seems to be an archive"),
        ('[{"x": 1}]', "", "seems to be JSON"),
        (FLAT, "", "seems to be binary data. If it is flat float32, .* --columns"),
        ({"d/1.bin": FLAT}, "--rate 9 --columns x,y,z,v", "1.bin: .* no whole rows of 4"),
        ({"d/1.bin": np.linspace(1, 9, 90).tobytes()}, "--rate 9 --columns x,y", "no sense"),
        ({"d/1.bin": FLAT, "d/2.bin": FLAT}, "--columns x,y,v", "numbered: add their rate"),
        ({"d/1.bin": FLAT, "d/2.bin": FLAT}, "--columns x,y,time", "same time: add their rate"),
        ({"d/1.pcd": pcd(ROWS)[:-9]}, "--rate 9", "1.pcd: does not hold the 6 points"),
        ({"d/1.pcd": pcd(ROWS).replace(b"S 6", b"S 6000000000")}, "--rate 9", "claims 6,000"),
        ({"d/1.csv": "x,y\n1,1", "d/2.csv": "x,y,v\n1,1,1"}, "--rate 9", "other columns"),
        ({"d/1.csv": "t,x,y\n0,1,1\n1,1,1"}, "", r"several scans, by 't': .* d/\*"),
        ({"d/notes.txt": "none"}, "", "no numbered file"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_a_refusal_is_one_line_with_its_cure(content, flags, message, capsys):
    with pytest.raises(InputError, match=message):
        read(path := save(content), flags)
    assert gtphd("inspect", path, *flags.split()) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1


def test_size_limits(monkeypatch):
    monkeypatch.setattr(files, "LARGEST_FILE", 32)
    monkeypatch.setattr(detections, "MOST_ROWS", 2)
    with pytest.raises(InputError, match="no single scan"):
        read(save({"d/1.bin": FLAT}), "--rate 1 --columns x,y,v")
    with pytest.raises(InputError, match="over 2 rows"):
        read(save("t,x,y\n" + "0,1,1\n" * 3))


def test_a_pipe_is_read():
    os.mkfifo("pipe")
    writer = threading.Thread(target=save, args=[{"pipe": "t,x,y\n" + "1,2,3\n0,2,3\n" * 20_000}])
    writer.start()
    assert [(t, len(rows)) for t, _, rows in read("pipe")[0]] == [(0, 20_000), (1, 20_000)]
    writer.join()


@pytest.mark.parametrize("order", [1, -1])
def test_memory_is_flat_at_ten_times_the_length(order):
    def peak(scans):
        path = save("t,x,y\n" + "".join(f"{k},12.345,6.789\n" * 500 for k in range(scans)[::order]))
        tracemalloc.start()
        with open_source(Path(path), Config()) as source:
            assert sum(len(rows) for _, _, rows in source.detections) == 500 * scans
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(400) < 1.2 * peak(40)


TABLE = "sec,nsec,sensor,r,az_deg,v,ego_speed\n" + "".join(
    f"1,{k}00000000,a,9.5,3,1,2\n" for k in range(4)
)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "data", "flags"),
    [
        ("a.csv", TABLE.encode(), ""),
        ("d/1.txt", b"10 1 2.5\n11 1 2.5\n", "--rate 1 --columns x,y,v"),
        ("d/1.bin", FLAT, "--rate 1 --columns x,y,sensor"),
        *(
            ("d/1.pcd", pcd(ROWS, how), "--rate 1")
            for how in ("ascii", "binary", "binary_compressed")
        ),
    ],
    ids=["csv", "text", "flat", "ascii pcd", "binary pcd", "compressed pcd"],
)
def test_damaged_bytes_end_only_in_our_own_error(name, data, flags):
    outcomes = Counter()
    for content in damaged(data, int(os.environ.get("TRIALS", 120))):
        try:
            for _, _, rows in read(save({name: content}), flags)[0]:
                assert np.isfinite(decode(RowScan(None, rows, None), Config().radar).points).all()
            outcomes["read"] += 1
        except InputError:
            outcomes["refused"] += 1
    assert min(outcomes["read"], outcomes["refused"]) > 10
