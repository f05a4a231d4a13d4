"""Rows of truth and of tracks that are near each other in one frame."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from gtphd_ros.arrays import Bools, Floats, Ints
from gtphd_ros.io.objects import Objects
from gtphd_ros.study.assignment import Candidates, assign_each_step


class Pairs(NamedTuple):
    """All are (n,), in order of frame."""

    frame: Ints
    truth: Ints  # which row
    track: Ints
    distance: Floats  # m between the centres

    @staticmethod
    def within(reach: float, truth: Objects, tracks: Objects) -> Pairs:
        """Of two sets of objects at the same times."""
        # As a third coordinate, the frame keeps rows of different frames out of reach.
        trees = [
            cKDTree(
                np.column_stack([each.table("x", "y"), 2 * reach * frames_of(each)]),
                balanced_tree=False,
            )
            for each in (truth, tracks)
        ]
        near = trees[0].sparse_distance_matrix(trees[1], reach, output_type="ndarray")
        pairs = Pairs(frames_of(truth)[near["i"]], near["i"], near["j"], near["v"])
        return pairs.rows(np.lexsort([pairs.track, pairs.truth, pairs.frame]))

    def rows(self, index: Ints | Bools | slice) -> Pairs:
        return Pairs(self.frame[index], self.truth[index], self.track[index], self.distance[index])

    def contested(self) -> Bools:
        """(n,) whether a pair's truth or track is in another pair too."""
        return (np.bincount(self.truth)[self.truth] > 1) | (np.bincount(self.track)[self.track] > 1)

    def best(self, gain: Floats) -> Pairs:
        """Those in the one-to-one assignment with the greatest sum of a positive (n,) `gain`."""
        contested = self.contested()
        rivals, chosen = self.rows(contested), ~contested
        candidates = Candidates(rivals.frame, rivals.truth, rivals.track, gain[contested])
        chosen[contested] = assign_each_step(candidates) > 0
        return self.rows(chosen)


def frames_of(objects: Objects) -> Ints:
    """(n,) the index of each row's time."""
    return np.searchsorted(objects.times, objects.t)
