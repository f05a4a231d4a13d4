"""Floors under the scores on real recordings, a little below those in docs/accuracy.md."""

import sys
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def accuracy(monkeypatch):
    benchmarks = Path(__file__).resolve().parents[1] / "benchmarks"
    monkeypatch.setattr(sys, "path", [str(benchmarks), *sys.path])
    import accuracy

    return accuracy


@pytest.mark.parametrize("config", ["default", "people"])
def test_two_people_have_one_track_each(shared, accuracy, config):
    rows = accuracy.tracks(shared / "real" / "two-people", config)
    tracks = sorted((rows[rows["id"] == i] for i in set(rows["id"])), key=len, reverse=True)
    seconds = [np.ptp(track["t"]) for track in tracks]
    assert min(seconds[:2]) >= 5
    assert sum(seconds[2:]) <= 3
    towards, away = sorted(track["y"][-1] - track["y"][0] for track in tracks[:2])
    assert towards < -5
    assert away > 5


@pytest.mark.parametrize(("config", "floor"), [("default", 0.74), ("hindsight", 0.8)])
def test_nuscenes(shared, accuracy, config, floor):
    truths = sorted((shared / "real").glob("nuscenes-*.boxes.csv"))
    drives = accuracy.pairs(truths, config)
    result = accuracy.score.boxes(drives)
    assert result["mota"] > floor
    assert result["vehicle_centre_error"] < 1
    assert result["length_error"] < 0.25 and result["length_error_over_6m"] < 3.5
    assert accuracy.rightly_called(drives) > 0.95


def test_radarscenes(shared, accuracy):
    truth = shared / "real" / "radarscenes-108.points.csv"
    result = accuracy.score.points(accuracy.pairs([truth], "default"))
    assert result["coverage"] > 0.85
    assert result["ghosts_per_frame"] <= 0.6
    assert result["ids"] <= 200


def test_boats_before_a_marine_radar(shared, accuracy):
    truths = sorted((shared / "real").glob("autoferry-*.truth.csv"))
    tables = [accuracy.bag_of(truth).with_suffix(".csv") for truth in truths]
    tracks = [accuracy.our_tracks(table, "marine") for table in tables]
    pairs = list(zip(tracks, map(accuracy.score.read, truths), strict=True))
    assert accuracy.score.gospa(pairs, 20)["gospa"] < 14
