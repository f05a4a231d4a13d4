"""The smoother, against one least-squares problem over all states."""

import numpy as np
import pytest

from gtphd_ros.hindsight.path import states_at
from gtphd_ros.hindsight.recorder import MEASUREMENT
from gtphd_ros.hindsight.smoother import smooth

ACCELERATION, NOISE, DOPPLER, SPEED = np.array([[2.0, 0.5], [0.5, 1.0]]), 0.3, 0.1, 5.0


def measured(t, places, velocities, random):
    """One return at each time, by a radar at the origin. The first guess of each state is poor."""
    rows = np.zeros(len(t), MEASUREMENT)
    rays = places / np.linalg.norm(places, axis=1, keepdims=True)
    rates = (rays * velocities).sum(axis=1) + random.normal(0, DOPPLER, len(t))
    rows["t"], rows["count"], rows["mean"] = t, 1, random.normal(places, NOISE)
    rows["noise"], rows["speed_noise"] = (NOISE**2, 0, NOISE**2), DOPPLER**2
    rows["ray"], rows["speed"], rows["ray_speed"] = rays, rates, rays * rates[:, None]
    rows["ray_ray"] = rays[:, [0, 0, 1]] * rays[:, [0, 1, 1]]
    rows["acceleration"] = ACCELERATION[[0, 0, 1], [0, 1, 1]]
    rows["state"][:, :2], rows["state"][:, 2:4] = rows["mean"], rows["ray_speed"]
    return rows


def straight(t, seed=0):
    velocities = np.tile([7.0, -2.0], (len(t), 1))
    places = (20, 10) + t[:, None] * velocities
    return measured(t, places, velocities, np.random.default_rng(seed)), places


def least_squares(rows, times):
    """(n, 4) means and (n, 4, 4) covariances at `times`, which include those of the rows."""
    n, terms = len(times), []

    def add(blocks, value, covariance):
        A = np.zeros((len(covariance), 4 * n))
        for k, block in blocks.items():
            A[:, 4 * k : 4 * k + 4] = block
        terms.append(np.linalg.solve(np.linalg.cholesky(covariance), np.c_[A, value]))

    add({0: np.eye(4)}, rows["state"][0, :4], np.diag([1e4, 1e4, SPEED**2, SPEED**2]))
    for k, dt in enumerate(np.diff(times)):
        Q = np.kron([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]], ACCELERATION)
        add({k: np.eye(4) + dt * np.eye(4, k=2), k + 1: -np.eye(4)}, np.zeros(4), Q)
    for k, row in zip(times.searchsorted(rows["t"]), rows, strict=True):
        H = np.vstack([np.eye(2, 4), [0, 0, *row["ray"]]])
        add({k: H}, [*row["mean"], row["speed"]], np.diag([NOISE, NOISE, DOPPLER]) ** 2)
    system = np.vstack(terms)
    A, b = system[:, :-1], system[:, -1]
    P = np.linalg.inv(A.T @ A).reshape(n, 4, n, 4)[range(n), :, range(n)]
    return np.linalg.lstsq(A, b, rcond=None)[0].reshape(n, 4), P


def test_it_equals_least_squares_also_between_measurements():
    times = np.random.default_rng(1).uniform(0.05, 0.3, 40).cumsum()
    seen = np.r_[0:15, 24:40:3]
    rows, _ = straight(times[seen])
    means, covariances = least_squares(rows, times)
    smooth(rows, SPEED, np.inf)
    np.testing.assert_allclose(rows["state"][:, :4], means[seen], atol=1e-6)
    np.testing.assert_allclose(rows["covariance"][:, :4, :4], covariances[seen], atol=1e-6)
    np.testing.assert_allclose(states_at(rows, times), means, atol=1e-6)


def test_a_stray_return_hardly_moves_the_path():
    errors = []
    for dof in (4, np.inf):
        rows, places = straight(np.arange(30) / 10)
        rows["mean"][15] += 10
        smooth(rows, SPEED, dof)
        errors.append(np.linalg.norm(rows["state"][15, :2] - places[15]))
    assert errors[0] < NOISE < errors[1]


def test_it_finds_the_turn_rate_and_rounds_the_bend_across_a_gap():
    t = np.r_[0:30, 50:80] / 10
    around = 20 * np.exp(0.4j * t)
    places, velocities = (z.view(float).reshape(-1, 2) for z in (around + 50, 0.4j * around))
    rows = measured(t, places, velocities, np.random.default_rng(0))
    rows["state"][:, 2:4], rows["turning"], rows["acceleration"] = velocities, 0.02, (0.1, 0, 0.1)
    smooth(rows, SPEED, 4)
    assert rows["state"][10:-10, 4] == pytest.approx(0.4, abs=0.06)
    x, y, *_ = states_at(rows, np.array([4.0]))[0]
    assert abs(complex(x, y) - 50 - 20 * np.exp(1.6j)) < 0.5


def test_range_rates_that_were_taken_in_the_wrong_fold_are_put_right():
    rows, _ = straight(np.arange(30) / 10)
    right, young = rows.copy(), rows[:10]
    rows["period"] = 6
    young["speed"] -= 6
    young["ray_speed"] -= 6 * young["ray"]
    young["state"][:, 2:4] = young["ray_speed"]
    for each in (rows, right):
        smooth(each, SPEED, 4)
    np.testing.assert_allclose(rows["state"], right["state"], atol=0.15)
