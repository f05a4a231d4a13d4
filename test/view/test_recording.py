from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest

from gtphd_ros.colours import colour
from gtphd_ros.scenery.inventory import OBJECT
from gtphd_ros.stream.cloud import Returns
from gtphd_ros.view import recording as module
from gtphd_ros.view.recording import Recording
from gtphd_ros.view.survey import Survey

NO_POINTS, NO_ROWS = np.empty((0, 2)), np.empty((0, 8))


def row(track_id):
    return np.array([[track_id, 0, 0, 0, 0, 0, 0, 0]], float)


def pose(x, yaw=0.0):
    cos, sin = np.cos(yaw), np.sin(yaw)
    return np.array([[cos, -sin, 0, x], [sin, cos, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])


def test_a_frame_holds_one_scan_of_each_radar_and_the_last_tracks():
    recording = Recording()
    for i in range(9):
        recording.add_scan(0.03 * i, np.array([[i, 0.0]]), row(i), topic=f"radar{i % 3}")
    assert [f.static[:, 0].tolist() for f in recording.frames] == [[0, 1, 2], [3, 4, 5], [6, 7, 8]]
    assert [f.tracks[0, 0] for f in recording.frames] == [2, 5, 8]


def test_a_frame_waits_for_a_slower_radar_but_not_for_a_dead_one():
    recording = Recording()
    scans = [(0.07 * i, 0) for i in range(100)] + [(0.01 + 0.08 * i, 1) for i in range(40)]
    for t, radar in sorted(scans):
        recording.add_scan(t, np.array([[radar, 0.0]]), NO_ROWS, topic=str(radar))
    assert all(set(f.static[:, 0]) == {0, 1} for f in recording.frames if f.t < 3.1)
    assert all(len(f.static) == 1 for f in recording.frames if f.t > 3.5)


def test_a_long_run_is_thinned_evenly_and_loses_no_track(monkeypatch):
    monkeypatch.setattr(module, "_MAX_FRAMES", 101)
    monkeypatch.setattr(module, "_MAX_RETURNS", 5000)
    recording, points = Recording(), np.ones((200, 2))
    doppler = np.repeat([0.0, 3.0], [190, 10])
    for i in range(3000):
        recording.add_scan(0.1 * i, points, row(i), doppler)
        assert len(recording.frames) <= 101
        assert sum(len(f.static) + len(f.moving) for f in recording.frames) <= 5000 + 200
    assert np.diff([frame.t for frame in recording.frames]) == pytest.approx(3.2)
    assert recording.frames[-1].t > 296
    assert {len(frame.moving) for frame in recording.frames} == {10}
    assert recording.summary() == "3,000 tracks from 3,000 scans and 600,000 returns"


def test_many_tracks_leave_fewer_frames(monkeypatch):
    monkeypatch.setattr(module, "_MAX_ROWS", 1000)
    recording = Recording()
    for i in range(300):
        recording.add_scan(0.1 * i, NO_POINTS, row(1).repeat(100, axis=0))
    assert 5 <= len(recording.frames) <= 11


def test_step_times_count_every_step_even_where_frames_are_dropped(monkeypatch):
    monkeypatch.setattr(module, "_MAX_FRAMES", 16)
    recording, seconds = Recording(), np.random.default_rng(0).lognormal(-7, 1, 1001)
    for i, cost in enumerate(seconds):
        tracks = SimpleNamespace(t=0.1 * i, id=[1], state=np.ones((1, 4)), extent=np.ones((1, 3)))
        tracks.turn_rate, tracks.class_probabilities = np.zeros(1), np.zeros((1, 4))
        scan = {"points": NO_POINTS, "doppler": None, "pose": pose(0), "topic": ""}
        scan |= {"radar_frame_id": "", "mount": None, "returns": Returns(NO_POINTS)}
        scan |= {"labels": None, "objects": np.zeros(0, OBJECT)}
        recording.add(
            SimpleNamespace(tracks=tracks, seconds=cost, frame_id="odom", occupancy=None, **scan)
        )
    for quantile in (0.5, 0.99):
        assert recording.step_time(quantile) == pytest.approx(np.quantile(seconds, quantile), 0.01)
    assert max(frame.slowest for frame in recording.frames) == seconds.max()


def test_a_loop_or_a_gap_neither_stalls_the_clock_nor_draws_a_path():
    recording = Recording()
    for t, x in [(0, 0), (0.1, 1), (0.2, 2), (0, 0), (0.1, 1), (9e4, 500), (9e4 + 0.1, 501)]:
        recording.add_scan(t, NO_POINTS, NO_ROWS, pose=pose(x))
    survey = Survey(recording)
    assert survey.clock == pytest.approx(0.1 * np.arange(7))
    assert survey.jumps.tolist() == [3, 5]


def test_the_vehicle_points_the_way_it_drives_whichever_way_its_radar_looks():
    recording = Recording()
    for i, x in enumerate([0, 1, 2, 2, 2, 3]):
        recording.add_scan(0.1 * i, NO_POINTS, NO_ROWS, pose=pose(x, yaw=2.0))
    assert Survey(recording).heading == pytest.approx(np.zeros(6))


def test_nearby_ids_differ_in_colour():
    colours = np.array([colour(track_id) for track_id in range(1000)])
    assert ((colours >= 0) & (colours <= 1)).all()
    for first, second in combinations(range(10), 2):
        apart = colours[first:][:900] - colours[second:][:900]
        assert np.linalg.norm(apart, axis=1).min() > 0.08
