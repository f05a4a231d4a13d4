"""The Python API, with input that is ordinary, wrong, degenerate or arbitrary."""

from dataclasses import replace

import numpy as np
import pytest

from gtphd_ros.config import load_config
from gtphd_ros.engine import Engine
from gtphd_ros.errors import InputError
from gtphd_ros.sim.scenes import SCENES
from gtphd_ros.tracker import Tracker
from support.mixtures import raw_scan

CONFIGS = ["default", "paper", "street", "people", "nuscenes"]


def follow(tracker, body, shift=(0, 0), scans=40, doppler=True):
    """Every result for returns at `body(k)` about a centre that recedes at 3 m/s."""
    results = []
    for k in range(scans):
        points = body(k) + np.array([10 + 0.3 * k, 0])
        speed = 3 * points[:, 0] / np.hypot(*points.T) if doppler else None
        results.append(tracker.update(k / 10, points + shift, speed))
    return results


def car(k):
    return np.random.default_rng(k).uniform([-2.2, -0.9], [2.2, 0.9], (10, 2))


def assert_valid(tracks):
    for array in (tracks.state, tracks.covariance, tracks.extent, tracks.detection_rate):
        assert np.isfinite(array).all()
    assert (np.diff(tracks.id) > 0).all()
    assert ((tracks.existence > 0) & (tracks.existence <= 1)).all()
    np.testing.assert_allclose(tracks.covariance, tracks.covariance.transpose(0, 2, 1), atol=1e-8)
    assert (np.linalg.eigvalsh(tracks.covariance) > 0).all()
    for track in tracks:
        assert np.isfinite(track.history.tolist()).all()
        assert track.history["t"][-1] == tracks.t
        assert (np.diff(track.history["t"]) > 0).all()


def test_a_car_becomes_one_trajectory():
    (track,) = follow(Tracker(), car)[-1]
    assert (track.id, track.kind, track.birth_time) == (1, "extended", 0)
    np.testing.assert_allclose([*track.position, *track.velocity], [21.7, 0, 3, 0], atol=0.6)
    np.testing.assert_allclose([track.length, track.width, track.yaw], [5, 2, 0], atol=0.6)
    assert 8 < track.detection_rate < 12


@pytest.mark.parametrize(
    "body",
    [
        lambda k: np.zeros((3000, 2)),
        lambda k: np.c_[np.linspace(-2, 2, 2000), np.zeros(2000)],
        lambda k: np.outer(np.linspace(-1, 1, 30), [1, 1]),
        lambda k: np.random.default_rng(k).normal(0, 0.05, (60, 2)),
    ],
    ids=["identical", "collinear", "diagonal", "tighter than the noise"],
)
def test_degenerate_bodies_are_tracked(body):
    tracks = follow(Tracker(), body, scans=15)[-1]
    assert_valid(tracks)
    (track,) = tracks  # whose centre lies beyond the face that was seen
    assert 14 < track.position[0] < 14.2 + track.length / 2 and abs(track.position[1]) < 0.5


def test_very_many_range_rates_along_one_slanted_ray_leave_a_valid_covariance():
    tracker = Tracker(overrides={"vehicle.length": 0.0})
    for k in range(5):
        tracks = tracker.update(k / 10, np.full((10_000, 2), 9 + 0.2 * k), np.full(10_000, 3.0))
    assert_valid(tracks)
    np.testing.assert_allclose(tracks.state, [[9.8, 9.8, 2.1, 2.1]], atol=0.1)


@pytest.mark.parametrize("config", ["default", "street"])
def test_utm_coordinates_are_tracked(config, caplog):
    shift = np.array([691_000.0, 5_334_000.0])
    tracks = follow(Tracker(config), car, shift, doppler=False)[-1]
    np.testing.assert_allclose(tracks.state[:, :2] - shift, [[21.7, 0]], atol=0.6)
    assert ("map coordinates" in caplog.text) == (config == "default")


def test_too_many_tracks_are_thinned_and_mentioned(caplog):
    tracker = Tracker("street", {"filter.max_components": 10})
    for k in range(10):
        tracks = tracker.update(k / 10, [[10 * i, k / 10] for i in range(40)])
    assert len(tracks) == 10
    assert caplog.text.count("filter.max_components") == 1


@pytest.mark.parametrize("doppler", [[3.0], None])
def test_doubted_returns_take_longer_to_become_a_track(doppler):
    def scans_until_reported(confidence):
        tracker = Tracker(overrides={"output.min_age": 0, "output.min_existence": 0.8})
        for k in range(100):
            if tracker.update(k / 10, [[10 + 0.3 * k, 0]], doppler, confidence=confidence):
                return k
        raise AssertionError("never reported")

    assert scans_until_reported(None) == scans_until_reported([1]) < scans_until_reported([0.3])


def test_two_radars_on_one_topic_each_get_their_cars():
    """Stamps that nearly coincide must not pass for one radar's very short interval."""
    engine = Engine(load_config())
    for k in range(20):
        for frame, delay, side in ("left", 0, 1), ("right", 0.001, -1):
            place = np.array([10 + 0.5 * k, 6.0 * side])
            raw = raw_scan(k / 10 + delay, [place], 5 * place[:1] / np.hypot(*place))
            tracks = engine.process(replace(raw, frame=frame))
    assert sorted(np.sign(tracks.state[:, 1])) == [-1, 1]


def test_arrays_may_be_read_only_and_strided():
    tracker = Tracker()
    for k in range(10):
        table = np.array([[10 + 0.3 * k, 0, 3, 5, 1]] * 2)
        table.flags.writeable = False
        tracks = tracker.update(k / 10, table[:, :2], *table.T[2:4], confidence=table[:, 4])
    assert len(tracks) == 1


def test_a_scan_wholly_out_of_range_is_mentioned(caplog):
    Tracker().update(0, [[400, 0], [500, 0]])
    assert "radar.max_range" in caplog.text


def test_without_a_pose_tracks_are_relative_to_the_moving_radar():
    scene, tracker = SCENES["bus"](), Tracker()
    for scan in scene.scans(0):
        tracks = tracker.update(scan.t, scan.points, scan.doppler)
    np.testing.assert_allclose(tracker.radar_velocity, [6, 0, 0], atol=0.1)
    (bus,) = tracks
    np.testing.assert_allclose(bus.velocity, [3, 0], atol=0.7)
    np.testing.assert_allclose(bus.history["x"], 12.5 + 3 * bus.history["t"], atol=2)


def test_reset_forgets_tracks_and_time_but_reuses_no_id():
    tracker = Tracker()
    follow(tracker, car)
    tracker.reset()
    results = follow(tracker, car)
    assert not results[0]
    assert results[-1].id.tolist() == [2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"t": -1}, "order of time"),
        ({"t": np.nan}, "order of time"),
        ({"points": [1, 2]}, r"points has the shape \(2,\)"),
        ({"points": [[1, np.nan]]}, "points holds NaN"),
        ({"points": [["a", "b"]]}, "not an array of numbers"),
        ({"points": np.ones((50_001, 2))}, "input.max_points"),
        ({"doppler": [1, 2]}, r"doppler has the shape \(2,\): give \(1,\)"),
        ({"confidence": [80]}, "at most 1: scale it"),
        ({"confidence": [0]}, "leave out zeros"),
        ({"radar": 3}, "give its name as text"),
        ({"t": "now"}, "give the time in seconds"),
        ({"pose": np.eye(3)}, r"give \(4, 4\)"),
    ],
)
def test_a_wrong_argument_is_named_and_does_no_harm(arguments, message):
    tracker = Tracker()
    follow(tracker, car)
    with pytest.raises(InputError, match=message):
        tracker.update(**{"t": 4.0, "points": [[1, 2]], **arguments})
    assert tracker.update(4.0, []).id.tolist() == [1]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("config", CONFIGS)
def test_arbitrary_scans_give_valid_tracks(config, seed):
    rng = np.random.default_rng(seed)
    eager = {"output.min_evidence": 0, "output.min_age": 0, "output.min_existence": 0.1}
    tracker, t, reported = Tracker(config, {**eager, "output.min_speed": 0}), 0.0, 0
    centres = rng.normal(0, 20, (4, 3))
    for _ in range(60):
        t += rng.choice([0, 1e-6, 0.05, 0.1, 0.1, 0.1, 1, 500], p=[0.14] * 7 + [0.02])
        n, size = rng.choice([0, 1, 2, 10, 80]), rng.choice([0, 1e-9, 0.3, 0.3, 3, 1e3, 1e9])
        points = centres[rng.integers(4, size=n)] * rng.choice([0, 1, 1, 1])
        points += size * rng.normal(size=(n, 3))
        doppler = rng.normal(3, rng.choice([0, 0.2, 30, 1e9]), n) if rng.random() < 0.8 else None
        rcs = rng.normal(0, rng.choice([10, 1e6]), n) if rng.random() < 0.5 else None
        velocity = rng.normal(0, 10, 3) if seed % 2 else None
        tracks = tracker.update(t, points, doppler, rcs, str(rng.integers(2)), velocity=velocity)
        assert_valid(tracks)
        reported += len(tracks)
    assert reported
