import json

import numpy as np
import pytest
import yaml

from gtphd_ros.config import load_config
from gtphd_ros.io.source import open_source
from gtphd_ros.radar.calibration.snapshot import Snapshots
from gtphd_ros.stream.pipeline import Pipeline
from gtphd_ros.view.doppler_plot import draw_doppler_plot
from support.bags import START, cars, cloud, write_bag
from support.command import gtphd
from support.faults import scaled, street, wrapped


def clouds(*faults, topic="/radar", frame="radar"):
    """A drive with no TF."""
    for scan in street(9, *faults, seconds=3).scans():
        ns = START + round(scan.t * 1e9)
        rows = np.column_stack([scan.xy.real, scan.xy.imag, scan.z, scan.doppler])
        yield ns, topic, cloud(ns, rows, frame)


@pytest.fixture
def bag(tmp_path):
    return write_bag(tmp_path / "bag", clouds(scaled(-3.6)))


def test_the_next_start_is_right_and_quiet(bag, tmp_path, capsys):
    mine, plot = tmp_path / "mine.yaml", tmp_path / "evidence.png"
    assert gtphd("calibrate", bag, "-o", mine, "--plot", plot, "-p", "filter.window:=7") == 0
    assert capsys.readouterr().err.count("to start with it") == 2
    expected = {"filter.window": 7, "radar.flip_doppler": True, "radar.doppler_unit": "km/h"}
    assert load_config(mine) == load_config("default", expected)
    assert "# Doppler is in km/h." in mine.read_text("utf-8")
    assert plot.read_bytes().startswith(b"\x89PNG")

    assert gtphd("track", bag, "--config", mine, "-o", tmp_path / "tracks.csv") == 0
    log = capsys.readouterr().err
    assert "2 tracks" in log and "radar." not in log.replace("the radar.", "")


def test_each_radar_gets_its_own_settings(tmp_path):
    radars = [
        *clouds(scaled(-1), topic="/1/a"),
        *clouds(scaled(3.6), topic="/1_a"),
        *clouds(topic="/plain"),
    ]
    bag = write_bag(tmp_path / "bag", sorted(radars, key=lambda message: message[0]))
    assert gtphd("calibrate", bag, "-o", tmp_path / "mine.yaml") == 0
    assert sorted(load_config(tmp_path / "mine.yaml").radars.values(), key=str) == [
        {"topic": "/1/a", "flip_doppler": True},
        {"topic": "/1_a", "doppler_unit": "km/h"},
    ]


def test_a_correct_radar_gives_a_file_that_ros_takes_and_that_changes_nothing(tmp_path, capsys):
    assert gtphd("calibrate", write_bag(tmp_path / "a\nb: 1", cars())) == 0
    assert yaml.safe_load(capsys.readouterr().out) == {
        "/**": {"ros__parameters": {"radar": {"calibrate": True}}}
    }


def test_a_setting_that_is_contradicted_stays(tmp_path):
    bag, mine = write_bag(tmp_path / "bag", clouds()), tmp_path / "mine.yaml"
    assert gtphd("calibrate", bag, "-o", mine, "-p", "radar.doppler_unit:=km/h") == 0
    assert load_config(mine).radar.doppler_unit == "km/h"
    assert "not corrected: Doppler is in m/s" in mine.read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "cure"), [(["--plot", "a.gif"], ".png"), (["--config", "paper"], "radar.model")]
)
def test_refusals(bag, tmp_path, capsys, arguments, cure):
    assert gtphd("calibrate", bag, "-o", tmp_path / "mine.yaml", *arguments) == 2
    assert cure in capsys.readouterr().err and not (tmp_path / "mine.yaml").exists()


def test_the_picture_shows_the_scenery_come_to_rest(tmp_path):
    bag, config = write_bag(tmp_path / "bag", clouds(wrapped(7), scaled(-1))), load_config()
    pipeline = Pipeline(config)
    snapshots = Snapshots(pipeline.radars)
    with open_source(bag, config) as source:
        for step in source.steps(pipeline):
            snapshots.add(step.radar_velocity)
    before, after = (
        len(axes.lines[1].get_xdata()) / len(snapshots.chosen()[0].readings[0].bearing)
        for axes in draw_doppler_plot(snapshots.chosen(), "$a_{$").axes
    )
    assert before < 0.2 and after > 0.7


def test_inspect_shows_each_radars_state(bag, capsys):
    assert gtphd("inspect", bag) == 0
    assert "range rate: km/h, approaching positive (checked)" in capsys.readouterr().out
    assert gtphd("inspect", bag, "--json", "-p", "radar.calibrate:=false") == 0
    (topic,) = json.loads(capsys.readouterr().out)["topics"]
    assert topic["calibration"]["scans"] == 45 and len(topic["calibration"]["problems"]) == 2
