import os
import re
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from rosbags.highlevel import AnyReader

from gtphd_ros.io.source import track_file
from support.bags import START, cars, storage_file, two_cars, write_bag
from support.command import gtphd, read_tracks

COMMAND = [sys.executable, "-m", "gtphd_ros.cli"]


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_bag(Path("drive"), cars())
    rows = [[(ns - START) / 1e9, x, y, v] for ns, scan in two_cars() for x, y, _, v in scan]
    np.savetxt("cars.csv", rows, delimiter=",", header="t,x,y,doppler", comments="")


def test_rows_are_the_tracks_of_each_scan(capsys):
    assert gtphd("track", "drive", "-o", "tracks.csv") == 0
    header, first, *_ = Path("tracks.csv").read_text().splitlines()
    assert header == "t,id,x,y,vx,vy,kind,existence,length,width,yaw"
    assert re.match(r"170000000\d\.\d00000,", first)
    rows, steps = read_tracks("tracks.csv"), list(track_file("drive"))
    states = np.column_stack([rows[name] for name in ("x", "y", "vx", "vy")])
    np.testing.assert_allclose(states, np.vstack([s.tracks.state for s in steps]), atol=1e-3)
    said = capsys.readouterr().err
    assert "2 tracks in frame 'radar', from 40 scans" in said and "\r" not in said


def test_smoothing_starts_earlier_and_comes_closer():
    blobs = ("-p", "vehicle.length:=0.0")  # these cars return evenly, and show no faces
    blobs += ("-p", "radar.fixed:=true")  # and there is no scenery to show that the radar stands
    blobs += ("-p", "output.min_age:=0.3")  # or they would be reported from their first scan
    assert gtphd("track", "cars.csv", *blobs, "-o", "now.csv", "--smoothed", "final.csv") == 0
    now, final = read_tracks("now.csv"), read_tracks("final.csv")
    assert final["t"].min() < now["t"].min()
    assert set(now[["t", "id"]].tolist()) <= set(final[["t", "id"]].tolist())

    def error(rows):
        lane = np.where(rows["y"] > 0, 10 + 6 * rows["t"] + 4j, 60 - 8 * rows["t"] - 6j)
        return abs(rows["x"] + 1j * rows["y"] - lane)[rows["t"] > 1].mean()

    assert error(final) < error(now)


@pytest.mark.parametrize(("config", "name"), [("default", "car"), ("paper", "")])
def test_classes_come_after_the_usual_columns_and_only_if_asked_for(config, name):
    assert gtphd("track", "cars.csv", "-o", "plain.csv", "--config", config) == 0
    assert gtphd("track", "cars.csv", "-o", "more.csv", "--config", config, "--classes") == 0
    plain, more = (
        [line.split(",") for line in Path(file).read_text().splitlines()]
        for file in ("plain.csv", "more.csv")
    )
    assert [row[:11] for row in more] == plain
    last = dict(zip(more[0], more[-1], strict=True))
    assert last["class"] == name and abs(float(last["turn_rate"])) < 0.2
    chances = [float(last[f"p_{n}"]) for n in ("car", "pedestrian", "two_wheeler", "large_vehicle")]
    assert chances[0] == max(chances) and sum(chances) == pytest.approx(float(bool(name)), abs=0.01)


def test_plot_and_report():
    assert gtphd("track", "drive", "--plot", "top.png", "--report", "report.html") == 0
    assert Path("top.png").read_bytes().startswith(b"\x89PNG")
    assert "own motion from Doppler" in Path("report.html").read_text()


@pytest.mark.parametrize(("source", "bag"), [("drive", "out"), ("cars.csv", "out.mcap")])
def test_the_bag_holds_the_input_and_can_be_tracked_again(source, bag):
    assert gtphd("track", source, "-o", "first.csv", "--bag", bag) == 0
    with AnyReader([Path(bag)]) as reader:
        assert {connection.msgtype: connection.msgcount for connection in reader.connections} == {
            "sensor_msgs/msg/PointCloud2": 40,
            "gtphd_ros/msg/TrajectoryArray": 40,
            "gtphd_ros/msg/ObjectArray": 40,
            "visualization_msgs/msg/MarkerArray": 40,
            "nav_msgs/msg/OccupancyGrid": 19,
        }
    assert gtphd("track", bag, "-o", "second.csv") == 0
    first, second = read_tracks("first.csv"), read_tracks("second.csv")
    np.testing.assert_allclose(second["x"][-20:], first["x"][-20:], atol=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.csv -o out.csv", "absent.csv: No such file"),
        ("cars.csv --classes --report out.html", "add -o tracks.csv"),
        ("absent.mcap -o out.csv", "absent.mcap: No such file"),
        ("own.yaml -o out.csv", "no header"),
        ("drive", "add -o"),
        ("drive -o out.csv --topic /radr", "choose from /radar"),
        ("drive -o out.csv -p filter.windw:=2", "filter.window"),
        ("drive -o out.csv --plot out.doc", ".png"),
        ("drive -o out.csv --smoothed out.csv", "two outputs"),
        ("drive -o out.csv --bag cars.csv", "a file has that name"),
        ("drive -o out.csv --report drive2", "a folder has that name"),
        ("drive -o cars.csv/out.csv", "cannot write"),
        ("drive -o drive/drive.mcap", "would replace"),
        ("drive -o drive", "would replace"),
        ("drive --bag drive", "would replace"),
        ("drive -o own.yaml --config own.yaml", "would replace"),
        ("cars.csv -o cars.csv", "would replace"),
        ("cars.csv drive -o .", "would replace"),
        ("cars.csv drive -o out.csv", "-o FOLDER"),
    ],
)
def test_a_mistake_is_one_line_and_changes_nothing(arguments, message, capsys):
    def files():
        return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}

    Path("own.yaml").write_text("filter: {window: 3}")
    Path("drive2").mkdir()
    before = files()
    assert gtphd("track", *arguments.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert files() == before


@pytest.mark.parametrize(("corrupt", "code"), [("id = 20", 0), ("1", 2)])
def test_corrupt_messages_are_counted(corrupt, code, capsys):
    file = storage_file(write_bag(Path("bad"), cars(), "sqlite3"))
    with closing(sqlite3.connect(file)) as database, database:
        database.execute(f"UPDATE messages SET data = substr(data, 1, 50) WHERE {corrupt}")
    assert gtphd("track", "bad", "-o", "out.csv", "--topic", "/radar") == code
    assert f"skipped {40 if code else 1} of 40 messages" in capsys.readouterr().err
    assert Path("out.csv").exists() == (code == 0)


def test_a_terminal_gets_a_progress_bar_and_a_csv_file_loads_no_other_library():
    termios = pytest.importorskip("termios")
    ours, theirs = os.openpty()
    os.set_blocking(ours, False)
    if hasattr(termios, "tcsetwinsize"):
        termios.tcsetwinsize(theirs, (24, 80))
    script = "import sys; from gtphd_ros.cli.main import main; main(); print(*sys.modules)"
    command = [sys.executable, "-c", script, "track", "cars.csv", "-o", "out.csv"]
    environment = {**os.environ, "TQDM_NCOLS": "80", "TQDM_NROWS": "24"}
    loaded = subprocess.check_output(command, stderr=theirs, text=True, env=environment).split()
    assert b"0/40" in os.read(ours, 10_000)
    assert not {"rosbags", "matplotlib", "sklearn", "distributed"} & set(loaded)
    os.close(ours)
    os.close(theirs)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interrupt_is_quiet_and_leaves_no_output(number):
    os.mkfifo("held.csv")  # Opening a pipe that nobody reads holds the command midway.
    command = [*COMMAND, "track", "cars.csv", "-o", "out/tracks.csv", "--smoothed", "held.csv"]
    heed = partial(signal.signal, signal.SIGHUP, signal.SIG_DFL)  # even if the tests run in nohup
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=heed) as process:
        while process.poll() is None and not any(Path().glob("out/*/tracks.csv")):
            time.sleep(0.05)
        process.send_signal(number)
        assert (process.communicate()[1], process.returncode) == ("", 128 + number)
    assert not any(Path("out").iterdir())


def test_a_ti_bag_needs_no_configuration(shared):
    assert gtphd("track", shared / "real" / "ti-handheld", "-o", "out.csv") == 0
    assert Path("out.csv").read_text().startswith("t,id,x,y,vx,vy")
