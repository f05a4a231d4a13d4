import itertools

import numpy as np
import pytest
from scipy.cluster.hierarchy import linkage
from sklearn.cluster import DBSCAN

from gtphd_ros.filter.linkage import merges
from gtphd_ros.filter.partitions import Tree
from gtphd_ros.filter.update import partition
from gtphd_ros.parameters import Filter
from support.mixtures import everything, plain_scan


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("radius", [0.7, 3.0, 100.0])
def test_linkage_matches_scipy(seed, radius):
    points = np.random.default_rng(seed).normal(0, [6, 6, 1], (150, 3)) + np.array([5e5, 5e6, 0])
    expected = linkage(points, "single")
    expected = expected[expected[:, 2] <= radius]
    ours = merges(points, radius)
    np.testing.assert_allclose(ours[:, 2], expected[:, 2])
    assert np.array_equal(np.sort(ours[:, :2], axis=1), expected[:, :2])


def test_dense_blobs_are_linked_by_voxels_and_stay_apart():
    rng = np.random.default_rng(0)
    points = np.vstack([rng.uniform(0, 2, (4000, 3)), rng.uniform(5, 7, (4000, 3))])
    tree, blob = merges(points, 10.0), [0] * 4000 + [1] * 4000
    assert len(tree) == len(points) - 1
    for first, second in tree[:-1, :2].astype(int):
        assert blob[first] == blob[second]
        blob.append(blob[first])
    assert tree[-1, 2] == pytest.approx(3 * np.sqrt(3), abs=1.5)


@pytest.mark.parametrize("seed", range(10))
def test_the_tree_sum_matches_enumeration(seed):
    rng = np.random.default_rng(seed)
    n = 8
    points = rng.normal(0, 1.5, (n, 3))
    scan, children = plain_scan(points[:, :2], speed=points[:, 2]), merges(points, 2.2)[:, :2]
    tree = Tree(scan, everything(scan), 2.2, 1.0)
    below = dict(enumerate(children.astype(int).tolist(), n))
    log_d = rng.normal(0, 2, n + len(below))
    log_d[n:][rng.random(len(below)) < 0.2] = -np.inf  # cells that no target can have made

    def cuts(nodes):
        options = [[[node], *(cuts(below[node]) if node in below else [])] for node in nodes]
        return [list(itertools.chain(*choice)) for choice in itertools.product(*options)]

    expected, total = np.zeros(len(log_d)), 0.0
    for cut in cuts(set(range(len(log_d))) - set(children.ravel())):
        expected[cut] += np.exp(log_d[cut].sum())
        total += np.exp(log_d[cut].sum())
    probability = tree.probability(log_d)
    np.testing.assert_allclose(probability, expected / total, atol=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_dbscan_partitions_are_those_of_fifty_separate_runs(seed):
    n = 20
    points = np.random.default_rng(seed).normal(0, 4, (n, 2))
    runs = [DBSCAN(eps=0.1 * i, min_samples=1).fit_predict(points) for i in range(1, 51)]
    expected = {frozenset(frozenset(np.flatnonzero(run == c)) for c in run) for run in runs}
    scan = plain_scan(points)
    ours = partition(scan, everything(scan), Filter(partitions="dbscan", max_radius=5))
    found = [frozenset(frozenset(ours.members[c]) for c in cells) for cells in ours.partitions]
    assert set(found) == expected
    assert len(found) == len(expected)
