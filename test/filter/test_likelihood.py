import json

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from gtphd_ros.filter.associate import poisson_weights
from gtphd_ros.filter.outcomes import posterior
from gtphd_ros.filter.terms import Terms
from support import mixtures
from support.mixtures import (
    extents,
    listed,
    mixture_of,
    packed,
    plain_scan,
    random_components,
    records,
    square,
    states,
)


def take_all(c, scan):
    """Update a lone component, in place, by the whole scan as one cell, and give ln q."""
    returns = scan.records()
    cells = listed(scan, np.zeros((1, len(returns)), int))
    terms = Terms(mixture_of(c), mixture_of(c[:0]), True, scan, cells, 1e6)
    (value,) = (value for _, cell, value in terms.log_values() if cell == len(cells) - 1)
    log_q = value - c.log_weight[0] - np.log(scan.point_detection) + returns["log_clutter"].sum()
    poisson_weights(terms)
    outcomes = records(posterior(terms, 0, 100))
    c[:] = outcomes[outcomes.cell == len(cells) - 1]
    return log_q


def test_ggiw_update_matches_the_authors_code(shared):
    lines = (shared / "reference" / "ggiw-update.jsonl").read_text().splitlines()
    assert lines
    for case in map(json.loads, lines):
        prior, expected = case["prior"], case["posterior"]
        m = random_components(np.random.default_rng(0), [True])
        m.a[0], m.b[0], m.v[0], m.V[0] = prior["a"], prior["b"], prior["v"], packed(prior["V"])
        m.position, m.velocity, m.P[0, :4, :4] = prior["m"][:2], prior["m"][2:], prior["P"]
        assert take_all(m, plain_scan(case["detections"])) == pytest.approx(case["log_likelihood"])
        ours = {
            "a": m.a[0],
            "b": m.b[0],
            "v": m.v[0],
            "V": square(m.V[0]),
            "m": states(m)[0],
            "P": m.P[0, :4, :4],
        }
        for name, value in ours.items():
            np.testing.assert_allclose(value, expected[name], rtol=1e-8, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("n", [1, 2, 7, 40])
def test_extended_likelihood_is_the_printed_one(n):
    rng = np.random.default_rng(n)
    mixture, points = random_components(rng, [True]), rng.normal(size=(n, 2))
    expected = np.log(mixtures.likelihood(mixture, 0, points))
    assert take_all(mixture, plain_scan(points)) == pytest.approx(expected)


@pytest.mark.parametrize(("extended", "n"), [(False, 1), (True, 1), (True, 4)])
def test_a_known_extent_gives_the_kalman_update_of_all_returns_stacked(extended, n):
    """With Doppler and with sensor noise, neither of which the paper has."""
    rng = np.random.default_rng(n)
    mixture = random_components(rng, [extended])
    mixture.V *= 1e8 / (mixture.v - 6)
    mixture.v[:], mixture.a[:], mixture.b[:] = 1e8 + 6, 1, 1
    m, P, X = states(mixture)[0].copy(), mixture.P[0, :4, :4].copy(), square(extents(mixture)[0])
    points, speed, angle = rng.normal(size=(n, 2)), rng.normal(size=n), rng.uniform(0, 1, n)
    rays = np.c_[np.cos(angle), np.sin(angle)]
    scan = plain_scan(points, noise=0.3, speed=speed, ray=rays, speed_noise=0.04)
    scan.blurs_extent, mixture.doppler_spread = True, 0.5**2

    H = np.vstack([np.tile(np.eye(2, 4), (n, 1)), np.c_[np.zeros((n, 2)), rays]])
    R = np.eye(3 * n) * (0.04 + extended * 0.5**2)
    R[: 2 * n, : 2 * n] = np.kron(np.eye(n), X + 0.3 * np.eye(2))
    z, S = np.r_[points.ravel(), speed], H @ P @ H.T + R
    gain = P @ H.T @ np.linalg.inv(S)
    count = np.log(np.arange(1, n + 1)).sum() - (n + 1) * np.log(2) if extended else 0

    log_q = take_all(mixture, scan)
    assert log_q == pytest.approx(multivariate_normal(H @ m, S).logpdf(z) + count, abs=1e-4)
    np.testing.assert_allclose(states(mixture)[0], m + gain @ (z - H @ m), atol=1e-9)
    np.testing.assert_allclose(mixture.P[0, :4, :4], P - gain @ S @ gain.T, atol=1e-9)


def test_a_miss_has_the_moments_of_the_exact_rate_density():
    rate = np.linspace(1e-6, 40, 200_001)
    prior = rate**2 * np.exp(-1.5 * rate)
    exact = prior * (1 - 0.9 + 0.9 * np.exp(-rate))
    mean = np.average(rate, weights=exact)
    c, scan = random_components(np.random.default_rng(0), [True]), plain_scan(np.zeros((0, 2)))
    c.log_weight, c.a, c.b = 0, 3, 1.5
    terms = Terms(mixture_of(c), mixture_of(c[:0]), True, scan, listed(scan, [[]]), 16)
    (c,) = records(posterior(terms, 0, 100))
    assert np.exp(c.log_weight) == pytest.approx(exact.sum() / prior.sum())
    assert c.a / c.b == pytest.approx(mean)
    assert c.a / c.b**2 == pytest.approx(np.average((rate - mean) ** 2, weights=exact))


@pytest.mark.parametrize("fold", [-2, 1])
def test_range_rates_that_repeat_give_the_same_update_in_any_fold(fold):
    def updated(shift):
        c = random_components(np.random.default_rng(0), [True])
        speed = c.velocity[0, 0] + np.array([0.1, -0.2]) + shift
        scan = plain_scan([[0, 1], [1, 0]], speed=speed, ray=(1, 0), speed_noise=0.04)
        scan.period = 10.4
        return take_all(c, scan), *states(c)[0]

    np.testing.assert_allclose(updated(10.4 * fold), updated(0))


def test_the_range_rates_of_a_turning_body_show_its_turn_rate():
    """A return at p moves at v + ω × (p - centre)."""
    c, turn_rate = random_components(np.random.default_rng(0), [True]), 0.4
    c.position, c.velocity, c.P = (8, 3), (5, 1), np.diag([1e-6, 1e-6, 1e-6, 1e-6, 1])
    arms = np.random.default_rng(1).normal(size=(8, 2))
    rays = (c.position + arms) / np.linalg.norm(c.position + arms, axis=1, keepdims=True)
    speed = np.sum(rays * (c.velocity + turn_rate * arms[:, ::-1] * (-1, 1)), axis=1)
    take_all(c, plain_scan(c.position + arms, speed=speed, ray=rays, speed_noise=1e-4))
    assert c.turn_rate[0] == pytest.approx(turn_rate, abs=0.01)
