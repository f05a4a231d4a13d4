"""The paper's partitions: DBSCAN with one point per core, at a series of radii (section IV-A)."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.filter.linkage import merges


def cluster_labels(points: Floats, step: float, largest: float) -> list[list[int]]:
    """The (n, 3) points' clusters, at each radius from `step` to `largest` that gives new ones."""
    return _labels(points.tobytes(), step, largest)


@lru_cache(maxsize=1)  # filters that are compared on one scan share its partitions
def _labels(coordinates: bytes, step: float, largest: float) -> list[list[int]]:
    from sklearn.cluster import DBSCAN

    points = np.frombuffer(coordinates).reshape(-1, 3)
    points = points - points[0]
    radii = np.minimum(step * np.arange(1, max(largest / step, 1) + 1 + 1e-9), largest)
    passed = merges(points, largest)[:, 2].searchsorted(radii, side="right")
    radii = radii[np.unique(passed, return_index=True)[1]]
    # One call clusters at all radii, on scaled copies that a fourth coordinate keeps apart.
    copies = [np.c_[points / r, np.full(len(points), 2.0 * i)] for i, r in enumerate(radii)]
    labels = DBSCAN(eps=1.0, min_samples=1, algorithm="kd_tree").fit_predict(np.vstack(copies))
    return labels.reshape(len(radii), -1).tolist()
