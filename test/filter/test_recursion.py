"""Whole runs of the filter against plain implementations of its special cases."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from gtphd_ros.config import load_config
from gtphd_ros.engine import Engine
from gtphd_ros.tracker import Tracker
from support.mixtures import H, raw_scan

POINTS_ONLY = {"birth.extended_rate": 0, "target.process_noise": 0.3}
BIRTH = np.zeros(4), np.diag([100.0, 100, 3, 3]) ** 2


def motion(dt):
    G = np.kron([[dt**2 / 2], [dt]], np.eye(2))
    return np.eye(4) + dt * np.eye(4, k=2), 0.3**2 / dt * G @ G.T


def kalman(m, P, z):
    S = H @ P @ H.T + np.eye(2)
    K = P @ H.T @ np.linalg.inv(S)
    return multivariate_normal(H @ m, S).pdf(z), m + K @ (z - H @ m), P - K @ S @ K.T


def gm_phd_step(components, points):
    """Vo and Ma's filter, with absorption in place of merging."""
    F, Q = motion(1.0)
    prior = [(0.99 * w, F @ m, F @ P @ F.T + Q) for w, m, P in components]
    posterior = [(0.05 * w, m, P) for w, m, P in prior]
    for z in points:
        updates = [(0.95 * w, *kalman(m, P, z)) for w, m, P in [*prior, (0.05, *BIRTH)]]
        total = 5.5556e-5 + sum(w * q for w, q, _, _ in updates)
        posterior += [(w * q / total, m, P) for w, q, m, P in updates]
    left, kept = sorted((c for c in posterior if c[0] > 1e-5), key=lambda c: -c[0]), []
    while left:
        _, m, P = left[0]
        near = [(c[1] - m) @ np.linalg.solve(P, c[1] - m) <= 4 for c in left]
        kept.append((sum(c[0] for c, n in zip(left, near, strict=True) if n), m, P))
        left = [c for c, n in zip(left, near, strict=True) if not n]
    return sorted(kept, key=lambda c: -c[0])


@pytest.mark.parametrize("partitions", ["dbscan", "tree"])
def test_with_points_alone_it_is_the_gm_phd_filter(partitions):
    rng = np.random.default_rng(0)
    engine = Engine(load_config("paper", {**POINTS_ONLY, "filter.partitions": partitions}))
    starts, velocities = (
        np.array([[-10.0, 0], [10, 2], [0, 30]]),
        np.array([[1, 0], [-1, 0], [0, 2]]),
    )
    components, reported = [], 0
    for t in range(15):
        points = (starts + t * velocities + rng.normal(size=(3, 2)))[rng.random(3) < 0.9]
        points = np.vstack([points, rng.uniform(-150, 150, (2, 2))])
        tracks, components = engine.process(raw_scan(t, points)), gm_phd_step(components, points)
        weights = np.array([w for w, _, _ in components])
        ours = np.sort(np.exp(engine.filter.mixture.records()["log_weight"]))[::-1]
        np.testing.assert_allclose(ours, weights, rtol=1e-6)
        expected = sorted(tuple(m) for _, m, _ in components[: round(weights.sum())])
        np.testing.assert_allclose(sorted(map(tuple, tracks.state)), expected, atol=1e-6)
        reported += len(tracks)
    assert reported > 25


def smoothed(times, points):
    """Rauch, Tung and Striebel's smoother."""
    filtered = [kalman(*BIRTH, points[0])[1:]]
    for dt, z in zip(np.diff(times), points[1:], strict=True):
        (m, P), (F, Q) = filtered[-1], motion(dt)
        filtered.append(kalman(F @ m, F @ P @ F.T + Q, z)[1:])
    means = [filtered[-1][0]]
    for dt, (m, P) in zip(np.diff(times)[::-1], filtered[-2::-1], strict=True):
        F, Q = motion(dt)
        means.append(m + P @ F.T @ np.linalg.solve(F @ P @ F.T + Q, means[-1] - F @ m))
    return np.array(means[::-1])


@pytest.mark.parametrize("window", [1, 2, 5, 20])
def test_the_window_is_a_fixed_lag_smoother_at_uneven_steps(window):
    rng = np.random.default_rng(0)
    times = np.cumsum(rng.uniform(0.3, 1.5, 12))
    points = np.outer(times, [2, 1]) + rng.normal(0, 0.5, (12, 2))
    sure = {"filter.window": window, "radar.clutter_density": 1e-9, "filter.continuity": True}
    tracker = Tracker("paper", {**POINTS_ONLY, **sure})
    for t, z in zip(times, points, strict=True):
        tracks = tracker.update(t, [z])
    history = tracks[0].history
    expected = [smoothed(times[: i + window], points[: i + window])[i] for i in range(12)]
    assert np.array_equal(history["t"], times)
    np.testing.assert_allclose(history[["x", "y", "vx", "vy"]].tolist(), expected, atol=1e-7)


def test_history_is_bounded_and_thinned_and_outlives_later_scans():
    tracker = Tracker("street", {"output.history_length": 12, "output.history_interval": 0.3})
    results = [tracker.update(k / 10, [[5 + k / 10, 0]]) for k in range(100)]
    history = results[60][0].history  # traced 39 scans later
    assert len(history) == 12
    np.testing.assert_allclose(history["t"][-5:], [5.6, 5.7, 5.8, 5.9, 6.0])
    np.testing.assert_allclose(np.diff(history["t"][:-5]), 0.3)
    np.testing.assert_allclose(history["x"], 5 + history["t"], atol=0.01)


def test_a_target_keeps_its_id_when_it_changes_kind():
    rng, tracker, seen = np.random.default_rng(0), Tracker("street"), []
    for k in range(90):
        count, size = (8, 0.8) if 30 <= k < 60 else (1, 0.1)
        tracks = tracker.update(k / 10, rng.normal([k / 5, 0], size, (count, 2)))
        seen += [(track.id, track.kind) for track in tracks if k % 30 == 29]
    assert seen == [(1, "point"), (1, "extended"), (1, "point")]


def test_continuity_bridges_the_miss_at_which_the_printed_filter_blinks():
    def counts(continuity):
        tracker = Tracker("paper", {**POINTS_ONLY, "filter.continuity": continuity})
        return [len(tracker.update(t, [] if t == 8 else [[t, 0]])) for t in range(10)][7:]

    assert counts(False) == [1, 0, 1]
    assert counts(True) == [1, 1, 1]
