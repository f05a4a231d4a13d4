"""The weights of the update against brute force."""

import itertools
from collections import Counter

import numpy as np
import pytest

from gtphd_ros.config import load_config
from gtphd_ros.filter.update import partition, update
from support.mixtures import (
    all_partitions,
    everything,
    likelihood,
    listed,
    mixture_of,
    plain_scan,
    random_components,
    records,
)

CLUTTER, DETECTION = 0.01, 0.9


def run(mixture, births, points, labels=None, **overrides):
    config = load_config("paper", {"filter.prune": 1e-12, "filter.gate": 1e6, **overrides})
    scan = plain_scan(points, clutter=CLUTTER, detection=DETECTION)
    cells = listed(scan, labels) if labels else partition(scan, everything(scan), config.filter)
    return records(update(mixture_of(mixture), mixture_of(births), scan, cells, config))


def term(mixture, j, points):
    weight = np.exp(mixture.log_weight[j])
    return weight * DETECTION * likelihood(mixture, j, points) / CLUTTER ** len(points)


def unseen(m, j):
    return 1 - DETECTION + m.extended[j] * DETECTION * (m.b[j] / (m.b[j] + 1)) ** m.a[j]


@pytest.mark.parametrize("seed", range(3))
def test_the_printed_update_over_all_partitions(seed):
    rng = np.random.default_rng(seed)
    mixture, births = random_components(rng, [0, 1, 1, 0]), random_components(rng, [0, 1])
    points = rng.normal(0, 1.5, (5, 2))
    partitions = list(all_partitions(list(range(5))))
    assert len(partitions) == 52
    labels = [[next(c for c, w in enumerate(p) if i in w) for i in range(5)] for p in partitions]

    prior = np.concatenate([mixture, births]).view(np.recarray)
    cells = {w for p in partitions for w in p}
    terms = {w: [term(prior, j, points[list(w)]) for j in range(6)] for w in cells}
    d = {w: (len(w) == 1) + sum(terms[w]) for w in cells}
    weights = np.array([np.prod([d[w] for w in p]) for p in partitions])
    detected = Counter()
    for p, weight in zip(partitions, weights / weights.sum(), strict=True):
        for w, j in itertools.product(p, range(6)):
            detected[w, j] += weight * terms[w][j] / d[w]
    missed = [np.exp(mixture.log_weight[j]) * unseen(mixture, j) for j in range(4)]
    expected = np.sort([*missed, *detected.values()])

    ours = np.exp(run(mixture, births, points, labels).log_weight)
    np.testing.assert_allclose(np.sort(ours), expected[expected > 1e-12], rtol=1e-8)


@pytest.mark.parametrize(
    ("tracks", "returns", "tolerance"), [(1, 4, 1e-9), (4, 1, 1e-9), (3, 3, 0.06)]
)
def test_continuity_matches_the_sum_over_assignments(tracks, returns, tolerance):
    """Belief propagation is exact where tracks and returns form no loop, and close elsewhere."""
    rng = np.random.default_rng(1)
    mixture, births = random_components(rng, [0] * tracks), random_components(rng, [0])
    points = rng.normal(0, 1.5, (returns, 2))
    r = np.exp(mixture.log_weight)
    nothing = 1 - r * DETECTION
    existence, total = np.zeros(tracks), 0.0
    for taken in itertools.product(range(-1, returns), repeat=tracks):
        if any(count > 1 for i, count in Counter(taken).items() if i >= 0):
            continue
        weight = np.prod(
            [1 + term(births, 0, points[[i]]) for i in range(returns) if i not in taken]
        )
        for j, i in enumerate(taken):
            weight *= nothing[j] if i < 0 else term(mixture, j, points[[i]])
        total += weight
        existence += weight * np.where(np.array(taken) < 0, r * (1 - DETECTION) / nothing, 1)

    ours = run(mixture, births, points, **{"filter.continuity": True, "filter.partitions": "tree"})
    ours = np.bincount(ours.track, np.exp(ours.log_weight))[1 : tracks + 1]
    np.testing.assert_allclose(ours, existence / total, atol=tolerance)


def test_births_from_one_cell_share_a_fresh_track():
    rng = np.random.default_rng(0)
    mixture, births = random_components(rng, [1]), random_components(rng, [0, 1], spread=0.1)
    posterior = run(mixture, births, np.array([[-3.0, 0], [3.0, 0]]))
    new = posterior.track[posterior.born == 1]
    assert sorted(Counter(new).values()) == [2, 2]
    assert mixture.track[0] not in new
