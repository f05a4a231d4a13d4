"""What every command does to a file that is already there, and when it cannot write."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from gtphd_ros.io.bag import Bag
from gtphd_ros.io.bag_writer import BagWriter
from gtphd_ros.signals import exit_on_signals
from support.bags import START, cars, make, two_cars, write_bag
from support.command import gtphd

COMMAND = [sys.executable, "-m", "gtphd_ros.cli"]
# A command, its output, and a file of the user's that looks much like that.
OUTPUTS = [
    ("track in.csv -o", "out.csv", "day.csv"),
    ("track in.csv --classes -o", "out.csv", "day.csv"),
    ("track in.csv --smoothed", "out.csv", "day.csv"),
    ("track in.csv --plot", "out.png", "own.png"),
    ("track in.csv --plot", "out.gif", "own.gif"),
    ("track in.csv --report", "out.html", "own.html"),
    ("track in.csv --bag", "out", "drive"),
    ("track in.csv --bag", "out.mcap", "drive/drive.mcap"),
    ("simulate echo -o", "out", "drive"),
    ("simulate echo -o", "out.csv", "day.csv"),
    ("calibrate in.csv -o", "out.yaml", "own.yaml"),
    ("calibrate in.csv --plot", "out.png", "own.png"),
    ("detect cube.npy --pfa 0.01 -o", "out.csv", "snr.csv"),
    ("detect cube.npy --pfa 1e-15 -o", "out.csv", "snr.csv"),
    ("detect cube.npy -o /dev/null --plot", "out.png", "own.png"),
]


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    write_bag(folder / "drive", cars(scans=3))
    rows = [[(ns - START) / 1e9, x, y, v] for ns, scan in two_cars(8) for x, y, _, v in scan]
    for name in ("in.csv", "day.csv"):
        np.savetxt(folder / name, rows, "%.3f", ",", header="t,x,y,doppler", comments="")
    np.save(folder / "cube.npy", np.random.default_rng(0).normal(size=(2, 32, 128)).view(complex))
    Figure().savefig(folder / "own.png")
    Image.new("RGB", (9, 9)).save(folder / "own.gif", comment="mine")
    (folder / "snr.csv").write_text("t,x,y,doppler,snr\n0.05,12.41,3.02,5.8,17\n")
    (folder / "own.html").write_text("<!doctype html>\n<title>Notes on gtphd</title>\n")
    (folder / "own.yaml").write_text("/**:\n  ros__parameters: {source_timeout: 3.0}\n")
    return folder


@pytest.fixture(autouse=True)
def scratch(originals, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(originals, tmp_path / "here"))


def files():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@pytest.fixture
def refusal(capsys):
    """Gives the one line with which a command stops, having changed nothing."""

    def run(command):
        before = files()
        capsys.readouterr()
        assert gtphd(*command.split()) == 2 and files() == before
        (line,) = capsys.readouterr().err.splitlines()
        return line

    return run


@pytest.mark.parametrize(("command", "output", "own"), OUTPUTS)
def test_only_force_replaces_the_users_file_and_then_it_is_ours(command, output, own, refusal):
    Path(own).rename(output)
    before, line = files(), refusal(f"{command} {output}")
    assert output in line and "--force" in line
    assert gtphd(*command.split(), output, "--force") == 0
    assert before.items() - files().items()
    assert gtphd(*command.split(), output) == 0


def test_what_is_empty_is_replaced():
    Path("out.csv").touch()
    Path("out").mkdir()
    assert gtphd("track", "in.csv", "-o", "out.csv", "--bag", "out") == 0
    assert Path("out.csv").stat().st_size and Path("out/out.mcap").exists()


def test_one_kind_of_ours_does_not_replace_another(refusal):
    assert gtphd("simulate", "echo", "-o", "scene") == 0
    assert gtphd("track", "in.csv", "--bag", "tracked") == 0
    for command in (
        "track in.csv --bag scene",
        "track in.csv -o scene.truth.csv",
        "simulate echo -o tracked",
    ):
        assert "--force" in refusal(command)


def test_a_recording_of_the_running_tracker_is_the_users(refusal):
    assert gtphd("track", "in.csv", "--bag", "tracked.mcap") == 0
    ours = Path("tracked.mcap").read_bytes()
    Path("recorded.mcap").write_bytes(ours.replace(b"rosbags-", b"libmcap ", 1))
    with Bag("tracked.mcap") as bag, BagWriter("converted") as writer:
        for record in bag.messages():
            writer.copy(record)
        writer.write("/notes", make("std_msgs/String", "only here"), 0)
    for name in ("recorded.mcap", "converted"):
        assert "--force" in refusal(f"track in.csv --bag {name}")


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("simulate echo -o out", "out.truth.csv"),
        ("reproduce fmcw --runs 9999 -o .", "fmcw.json"),
        ("reproduce fmcw --runs 9999 -o .", "fmcw-cfar.png"),
        ("track in.csv -o absent/../out.csv", "out.csv"),
    ],
)
def test_outputs_that_are_not_spelt_out_are_guarded_too(command, name, refusal):
    Path(name).write_text('{"mine": 1}')
    assert name in refusal(command)


def test_force_spares_inputs_and_other_folders(refusal):
    assert "the input" in refusal("track in.csv -o in.csv --force")
    Path("drive/notes.txt").touch()
    assert "other files" in refusal("track in.csv --bag drive --force")
    Path("drives").mkdir()
    for name in ("monday.mcap", "tuesday.mcap"):
        shutil.copy("drive/drive.mcap", Path("drives", name))
    assert "other files" in refusal("track in.csv --bag drives --force")


def test_detections_with_a_truth_of_the_users_are_no_simulation(refusal):
    Path("day.truth.csv").write_text("t,id,x,y,vx,vy,length,width,yaw\n0.0,1,10,4,6,0,4.6,1.9,0\n")
    assert "day.csv" in refusal("simulate echo -o day.csv")


@pytest.mark.parametrize(
    ("command", "ending"),
    [
        ("track in.csv -o x.json", ".csv"),
        ("track in.csv --smoothed x.xlsx", ".csv"),
        ("track in.csv -o x.csv.gz", ".csv"),
        ("track in.csv --report x.pdf", ".html"),
        ("track in.csv --plot x.jpg", ".png or .gif"),
        ("track in.csv --bag x.zip", ".mcap"),
        ("track in.csv drive -o out/ --smoothed x.json", ".csv"),
        ("calibrate in.csv -o x.json", ".yaml"),
        ("detect cube.npy -o x.npy", ".csv"),
        ("simulate echo -o x.json", ".csv"),
    ],
)
def test_a_name_that_promises_another_format_is_refused(command, ending, refusal):
    assert f"end the name in {ending}" in refusal(command)


@pytest.mark.parametrize(
    ("mode", "name"), [("a", "/dev/stdout"), ("w", "/dev/fd/1"), ("a", "link")]
)
def test_the_standard_output_is_written_where_the_shell_has_it(mode, name):
    Path("link").symlink_to("/dev/stdout")
    assert gtphd("track", "in.csv", "-o", "tracks.txt") == 0
    with Path("log").open(mode) as log:
        print("earlier", file=log, flush=True)
        subprocess.run([*COMMAND, "track", "in.csv", "-o", name], stdout=log, check=True)
        print("later", file=log)
    assert Path("log").read_text() == f"earlier\n{Path('tracks.txt').read_text()}later\n"


@pytest.mark.parametrize(
    ("command", "limit", "name"),
    [
        ("track in.csv -o out.csv --bag big", 9000, "big"),
        ("track in.csv -o out.csv --plot big.png", 9000, "big.png"),
        ("track in.csv -o /dev/full --bag out --report out.html", 10**9, "/dev/full"),
        ("track in.csv -o out.csv", 1000, "a temporary file"),
        ("calibrate in.csv -o out.yaml --plot big.png", 9000, "big.png"),
        ("simulate echo -o big", 9000, "big"),
        ("config", 0, "the standard output"),
    ],
)
def test_a_lack_of_room_names_the_file(command, limit, name):
    resource = pytest.importorskip("resource")
    if not Path("/dev/full").exists():
        pytest.skip("no /dev/full")
    before = files()
    with Path("/dev/full").open("w") as full:
        result = subprocess.run(
            [*COMMAND, *command.split()],
            stdout=full,
            stderr=subprocess.PIPE,
            text=True,
            env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        )
    assert result.returncode == 2 and files() == before
    assert result.stderr.splitlines()[-1].startswith(f"gtphd: error: cannot write {name}")


@pytest.mark.parametrize("was", [signal.SIG_DFL, signal.SIG_IGN])
def test_a_hangup_exits_once_unless_under_nohup(was):
    usual, exits = signal.signal(signal.SIGHUP, was), []
    with exit_on_signals():
        for _ in range(2):
            try:
                signal.raise_signal(signal.SIGHUP)
            except SystemExit as stop:
                exits.append(stop.code)
    assert signal.signal(signal.SIGHUP, usual) == was
    assert exits == ([] if was == signal.SIG_IGN else [129])
