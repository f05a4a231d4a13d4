"""What was made with the commit d385b8f still works.

The files in d385b8f/ stay as they are. They are of a bus among posts, seen by two radars of which
the left has its Doppler reversed. That commit wrote the calibration; the tracks of the first 1.3 s,
their scores and their bag, which was then packed; and the configurations, here less their comments.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml

from gtphd_ros.config import flatten, load_config
from gtphd_ros.io.storage.base import decompress_file
from support.command import gtphd, read_tracks

OLD = Path(__file__).parent / "d385b8f"
# Defaults of that day, which nobody chose, and today's. The first two stood for "not set".
RENEWED = {
    ("azimuth_noise", 0.012): -1.0,
    ("doppler_noise", 0.06): -1.0,
    ("clutter_density", 0.02): 0.01,
}


@pytest.mark.parametrize("file", sorted(OLD.glob("*.yaml")), ids=lambda file: file.stem)
def test_a_configuration_is_taken_without_complaint(file, capsys):
    assert gtphd("config", file) == 0
    assert not capsys.readouterr().err
    stored = yaml.safe_load(file.read_text())["/**"]["ros__parameters"]
    kept = flatten(load_config(file))
    for name, value in stored.get("radar", {}).items():
        if stored["radar"].get("model") == "real":
            value = RENEWED.get((name, value), value)
        assert kept.get(f"radar.{name}", value) == value


@pytest.mark.parametrize("name", ["default", "nuscenes"])
def test_a_printed_configuration_still_means_what_it_was_printed_from(name):
    assert load_config(OLD / f"{name}.yaml") == load_config(name)


def test_what_was_chosen_in_a_printed_configuration_holds(tmp_path, capsys):
    old = (OLD / "default.yaml").read_text().replace("min_existence: 0.97", "min_existence: 0.8")
    assert gtphd("config") == 0
    new = capsys.readouterr().out.replace("azimuth_noise: -1.0", "azimuth_noise: 0.012")
    for name, text in ("old", old), ("new", new):
        (tmp_path / name).write_text(text)
    assert load_config(tmp_path / "old").output.min_existence == 0.8
    assert load_config(tmp_path / "new").radar.azimuth_noise == 0.012


def test_the_calibration_still_reverses_the_left_radar_alone():
    config = load_config(OLD / "calibration.yaml")
    assert [config.radar_for(name).flip_doppler for name in ("front", "left")] == [False, True]


def test_the_bag_gives_its_bus_in_the_same_columns_and_in_place_of_the_old_files(tmp_path):
    folder = shutil.copytree(OLD, tmp_path / "old")
    assert decompress_file(OLD / "bag.mcap.zstd", folder / "bag.mcap")
    flags = ["-o", folder / "tracks.csv", "--classes", "--smoothed", folder / "smoothed.csv"]
    flags += ["--bag", folder / "bag.mcap", "--topic", "/radar_front/points"]
    assert gtphd("track", OLD / "bag.mcap.zstd", *flags) == 0
    for name in ("tracks.csv", "smoothed.csv"):
        columns = read_tracks(OLD / name).dtype.names
        assert read_tracks(folder / name).dtype.names[: len(columns)] == columns
    tracks, bus = read_tracks(folder / "tracks.csv"), read_tracks(OLD / "truth.csv")[-1]
    last = tracks[tracks["t"] == tracks["t"][-1]]
    assert np.hypot(last["x"] - bus["x"], last["y"] - bus["y"]).min() < 6  # half of its length


def test_the_tracks_score_as_they_did_and_as_those_in_the_bag_do(capsys):
    assert gtphd("evaluate", OLD / "tracks.csv", OLD / "truth.csv", "--cutoff", 6) == 0
    assert capsys.readouterr().out.startswith((OLD / "scores.txt").read_text())
    scores = []
    for name in ("tracks.csv", "bag.mcap.zstd"):
        assert gtphd("evaluate", OLD / name, OLD / "truth.csv", "--cutoff", 6, "--json") == 0
        scores.append(json.loads(capsys.readouterr().out)["scores"])
    assert scores[0] == pytest.approx(scores[1], abs=1e-3)
