import numpy as np
import pytest

from gtphd_ros.filter.predict import forget, predict, switch
from gtphd_ros.filter.reduce import absorb, merge
from support.mixtures import after, extents, random_components, square, states


def test_a_turn_follows_the_circle_and_carries_the_extent_and_the_covariance():
    rng = np.random.default_rng(0)
    c = random_components(rng, [1])
    c.position, c.velocity, c.turn_rate = (0, 0), (10, 0), 0.5
    c.P = 1e-4 * (np.eye(5) + 0.3)

    def moved(components):
        return after(predict, components, 0.1, 1.0, 1.0, -1.0)

    ours, (cos, sin) = moved(c), (np.cos(0.05), np.sin(0.05))
    np.testing.assert_allclose(states(ours)[0], [20 * sin, 20 - 20 * cos, 10 * cos, 10 * sin])
    turn = np.array([[cos, -sin], [sin, cos]])
    np.testing.assert_allclose(square(ours.V[0]), turn @ square(c.V[0]) @ turn.T)
    nudged, steps = c.repeat(5), 1e-6 * np.eye(5)
    nudged.position += steps[:, :2]
    nudged.velocity += steps[:, 2:4]
    nudged.turn_rate += steps[:, 4]
    nudged = moved(nudged)
    F = np.c_[states(nudged) - states(ours), nudged.turn_rate - ours.turn_rate].T / 1e-6
    np.testing.assert_allclose(ours.P[0], F @ c.P[0] @ F.T, atol=1e-7)


def test_switching_moves_the_share_that_does_not_stay():
    rng = np.random.default_rng(0)
    mixture = random_components(rng, [0, 1])
    mixture.stay = 0.9, 0.7
    ours = after(switch, mixture, 2.0, 1e-9)
    shares = np.exp(ours.log_weight - np.tile(mixture.log_weight, 2))
    np.testing.assert_allclose(shares, [0.81, 0.49, 0.19, 0.51])
    assert ours.extended.tolist() == [False, True, True, False]
    assert ours.track.tolist() == [1, 2, 1, 2]
    assert np.array_equal(ours.V[2], mixture.V[0])  # what the point had in store


@pytest.mark.parametrize("dt", [1.0, 1000.0])
def test_forgetting_keeps_the_mean_rate_and_extent(dt):
    mixture = random_components(np.random.default_rng(0), [1])
    ours = after(forget, mixture, dt, 1.05, 5.48)
    np.testing.assert_allclose(extents(ours), extents(mixture), atol=2e-3)
    np.testing.assert_allclose(ours.a / ours.b, mixture.a / mixture.b)
    np.testing.assert_allclose(ours.a, max(mixture.a[0] / 1.05**dt, 0.1))
    np.testing.assert_allclose(ours.v, 6 + max((mixture.v[0] - 6) * np.exp(-dt / 5.48), 0.1))


@pytest.mark.parametrize("seed", range(4))
def test_absorption_follows_the_papers_table(seed):
    rng = np.random.default_rng(seed)
    m = random_components(rng, rng.random(60) < 0.5, spread=1.0)
    left, expected = set(range(60)), {}
    while left:
        j = max(left, key=m.log_weight.__getitem__)
        offsets = states(m) - states(m)[j]
        distance = np.einsum("ia,ab,ib->i", offsets, np.linalg.inv(m.P[j, :4, :4]), offsets)
        near = [i for i in left if distance[i] <= 4 and m.extended[i] == m.extended[j]]
        expected[m.track[j]] = np.exp(m.log_weight[near]).sum()
        left -= set(near)
    ours = after(absorb, m, 4.0, 100)
    assert len(expected) < 55
    assert dict(zip(ours.track, np.exp(ours.log_weight), strict=True)) == pytest.approx(expected)
    capped = after(absorb, m, 4.0, 3)
    for kind in (False, True):
        heaviest = np.sort(ours.log_weight[ours.extended == kind])[-3:]
        assert np.array_equal(np.sort(capped.log_weight[capped.extended == kind]), heaviest)


def test_merging_keeps_the_moments_within_a_track():
    m = random_components(np.random.default_rng(0), [1, 1, 1, 1], spread=0.2)
    m.track[:] = 7, 7, 7, 8
    merged, w = after(merge, m, 4.0), np.exp(m.log_weight[:3])
    assert merged.track.tolist() == [7, 8]
    assert np.exp(merged.log_weight[0]) == pytest.approx(w.sum())
    np.testing.assert_allclose(states(merged)[0], np.average(states(m)[:3], 0, w))
    spread = np.cov(states(m)[:3].T, aweights=w, ddof=0)
    np.testing.assert_allclose(merged.P[0, :4, :4], np.average(m.P[:3, :4, :4], 0, w) + spread)
    np.testing.assert_allclose(extents(merged)[0], np.average(extents(m)[:3], 0, w))
