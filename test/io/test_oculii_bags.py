"""Bags as Oculii's recordings are published: the old PointCloud, thrice over, and with no TF."""

import json
from pathlib import Path

import numpy as np
import pytest

from support.bags import START, cars, cloud, old_cloud, two_cars, write_bag
from support.command import gtphd, read_tracks

MOUNT = "0,0,0,-90deg,0,-90deg"


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def old_clouds(*topics, turn=lambda rows: rows):
    return [(ns, topic, old_cloud(ns, turn(rows))) for ns, rows in two_cars() for topic in topics]


def right_down_forward(rows):
    return [(-y, -z, x, doppler) for x, y, z, doppler in rows]


def tracks(bag, *flags):
    assert gtphd("track", bag, "-o", "tracks.csv", *flags) == 0
    rows = read_tracks("tracks.csv")
    return np.column_stack([rows["id"], rows["x"], rows["y"]])


def uses(bag, capsys):
    capsys.readouterr()
    assert gtphd("inspect", bag, "--json") == 0
    return [
        topic["name"] for topic in json.loads(capsys.readouterr().out)["topics"] if topic["use"]
    ]


@pytest.mark.parametrize("kind", ["ros1", "mcap", "sqlite3"])
def test_the_old_cloud_gives_the_tracks_of_the_new(kind, capsys):
    messages = old_clouds("/radar_enhanced_pcl", "/radar_pcl", "/radar_trk")
    old, expected = write_bag(Path("old"), messages, kind), tracks(write_bag(Path("new"), cars()))
    assert uses(old, capsys) == ["/radar_pcl"]
    np.testing.assert_array_equal(tracks(old, "--bag", "copy"), expected)
    np.testing.assert_array_equal(tracks("copy", "--bag", "again"), expected)


def test_an_old_cloud_beside_the_new_or_from_a_camera_is_left_out(capsys):
    features = old_cloud(START, [[1, 2, 3, 4]], "camera", ["id"])
    messages = [(START, "/features", features), *cars("/radar_pcl2"), *old_clouds("/radar_pcl")]
    assert uses(write_bag(Path("bag"), messages), capsys) == ["/radar_pcl2"]


def test_a_channel_of_the_wrong_length_costs_its_scan(capsys):
    messages = old_clouds("/radar")
    messages[9][2].channels[0].values = np.zeros(3, "<f4")
    messages[12][2].points, messages[12][2].channels = [], []
    tracks(write_bag(Path("bag"), messages))
    said = capsys.readouterr().err
    assert "'Doppler' has 3 values for 16 points" in said and "from 39 scans" in said


def test_the_advice_on_its_axes_cures_them(capsys):
    turned = write_bag(Path("turned"), old_clouds("/radar", turn=right_down_forward))
    gtphd("track", turned, "-o", "tracks.csv")
    assert "--mount X,Y,Z,-90deg,0,-90deg" in capsys.readouterr().err
    assert gtphd("inspect", turned) == 0 and "along z" in capsys.readouterr().out
    found = tracks(turned, "--mount", MOUNT, "--bag", "mounted")
    assert "along z" not in capsys.readouterr().err
    assert len(set(found[:, 0])) == 2
    np.testing.assert_allclose(sorted(found[-2:, 2]), [-6, 4], atol=1)
    np.testing.assert_array_equal(tracks("mounted"), found)
    assert gtphd("track", "mounted", "-o", "tracks.csv", "--mount", MOUNT) == 2
    assert "already has its place" in capsys.readouterr().err


def test_each_of_several_radars_is_mounted_by_its_topic(capsys):
    messages = [(ns, f"/{s}", cloud(ns, rows, s)) for ns, rows in two_cars() for s in "ab"]
    bag = write_bag(Path("bag"), messages)
    assert gtphd("track", bag, "-o", "tracks.csv", "--mount", MOUNT) == 2
    assert "--mount TOPIC=" in capsys.readouterr().err
    found = tracks(bag, "--mount", "/a=0,0,0,0", "--mount", "b=0,100,0,0")
    np.testing.assert_allclose(sorted(found[-4:, 2]), [-6, 4, 94, 104], atol=1)
