"""What was made with the first release still works.

The files in 0.1.0/ stay as they are. That release wrote all but the program: the first 1.2 s of
`gtphd simulate bus` as CSV, the tracks and the bag that `gtphd track` made of that scene, and what
`gtphd config` printed, less its comments. The model may change, so no track is compared exactly.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml

from gtphd_ros.io.bag import Bag, typestore
from gtphd_ros.io.bag_writer import BagWriter
from support.command import gtphd, read_tracks

OLD = Path(__file__).parent / "0.1.0"


@pytest.mark.parametrize("name", ["config.yaml", "paper.yaml"])
def test_a_configuration_is_taken_without_complaint(name, capsys):
    assert gtphd("config", OLD / name) == 0
    printed, complaints = capsys.readouterr()
    old, new = (yaml.safe_load(text)["/**"] for text in ((OLD / name).read_text(), printed))
    for section in ("source_timeout", "radars"):
        assert new["ros__parameters"].get(section) == old["ros__parameters"].get(section)
    assert not complaints


@pytest.mark.parametrize(
    ("recording", "flags", "bus"),
    [("bag", ["--config", OLD / "config.yaml"], (26, 3.5)), ("detections.csv", [], (16, 3.5))],
)
def test_a_recording_gives_its_bus_in_the_same_columns(tmp_path, recording, flags, bus):
    assert gtphd("track", OLD / recording, *flags, "-o", tmp_path / "tracks.csv") == 0
    tracks, columns = read_tracks(tmp_path / "tracks.csv"), read_tracks(OLD / "tracks.csv").dtype
    assert tracks.dtype.names[: len(columns)] == columns.names
    last = tracks[tracks["t"] == tracks["t"][-1]]
    assert np.hypot(last["x"] - bus[0], last["y"] - bus[1]).min() < 6  # half of its length


def test_its_outputs_are_replaced_without_force(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(OLD, tmp_path / "old"))
    assert gtphd("track", "detections.csv", "-o", "tracks.csv", "--bag", "bag") == 0
    Path("truth.csv").rename("detections.truth.csv")
    assert gtphd("simulate", "echo", "-o", "detections.csv") == 0


def test_the_tracks_file_scores_as_it_did(capsys):
    assert gtphd("evaluate", OLD / "tracks.csv", OLD / "truth.csv", "--cutoff", 6, "--json") == 0
    assert json.loads(capsys.readouterr().out)["tgospa"]["total"] == pytest.approx(2.13845)


def test_the_trajectories_in_the_bag_fit_the_present_messages(tmp_path):
    BagWriter(tmp_path / "unused")  # which registers them
    with Bag(OLD / "bag") as bag:
        *_, last = bag.messages(["/gtphd/trajectories"])
    (trajectory,) = typestore().deserialize_cdr(last.data, last.msgtype).trajectories
    assert trajectory.id == read_tracks(OLD / "tracks.csv")["id"][-1]
