"""HOTA, CLEAR MOT and the identity scores, as TrackEval computes and pools them.

HOTA: Luiten et al., "HOTA: A Higher Order Metric for Evaluating Multi-Object Tracking" (2021).
MOTA: Bernardin and Stiefelhagen, "Evaluating Multiple Object Tracking Performance" (2008).
IDF1: Ristani et al., "Performance Measures and a Data Set for Multi-Target, Multi-Camera
Tracking" (2016).
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gtphd_ros.arrays import Floats, Ints
from gtphd_ros.study.assignment import Candidates, assign_each_step
from gtphd_ros.study.scoring.comparison import Comparison
from gtphd_ros.study.scoring.pairs import Pairs

Scores = dict[str, float | None]  # None where there is nothing to divide by

_ALPHAS = np.arange(0.05, 0.99, 0.05)  # the similarities from which HOTA takes a pair for a match
_EPSILON = np.finfo(float).eps


class Counts(NamedTuple):
    """Sums over frames, which therefore add up over recordings."""

    truths: int
    tracks: int
    matches: int
    switches: int
    distance: float  # m, of the matches
    identity_matches: int  # IDTP
    hota_matches: Floats  # (alphas,) TP
    association: Floats  # (alphas,) the sum of A(c) over those
    similarity: Floats  # (alphas,)


def count(comparison: Comparison) -> Counts:
    """What the scores need of one recording."""
    return Counts(
        int(comparison.truth_counts.sum()),
        int(comparison.track_counts.sum()),
        len(comparison.matches.frame),
        len(comparison.switches[0].frame),
        float(comparison.matches.distance.sum()),
        _identity_matches(comparison),
        *_hota_sums(comparison),
    )


def scores(recordings: Iterable[Counts]) -> Scores:
    """Of one or more recordings, pooled."""
    total = Counts._make(map(sum, zip(*recordings, strict=True)))
    rows, found = total.truths + total.tracks, total.hota_matches
    missed, false = total.truths - total.matches, total.tracks - total.matches
    detection = found / np.maximum(rows - found, 1)
    association = total.association / np.maximum(found, 1)
    localisation = np.where(found, total.similarity / np.maximum(found, 1), 1)
    by_threshold = {
        "hota": np.sqrt(detection * association),
        "deta": detection,
        "assa": association,
        "loca": localisation,
    }
    errors = missed + false + total.switches
    return {
        **{name: float(v.mean()) if total.truths else None for name, v in by_threshold.items()},
        "mota": 1 - errors / total.truths if total.truths else None,
        "motp": total.distance / total.matches if total.matches else None,
        "idf1": 2 * total.identity_matches / rows if total.truths else None,
        "truths": total.truths,
        "missed": missed,
        "false": false,
        "switches": total.switches,
    }


def _identities(comparison: Comparison, pairs: Pairs) -> tuple[Ints, Ints, Ints]:
    """The labels of each distinct couple of an object and a track, and the couple of each pair."""
    width = max(len(comparison.tracks.ids), 1)
    keys = comparison.truth.label[pairs.truth] * width + comparison.tracks.label[pairs.track]
    distinct, couple = np.unique(keys, return_inverse=True)
    return distinct // width, distinct % width, couple


def _identity_matches(comparison: Comparison) -> int:
    """The most rows that match if each object keeps one track, and each track one object."""
    objects, tracks, couple = _identities(comparison, comparison.candidates)
    if not len(couple):
        return 0
    shared = np.bincount(couple).astype(float)
    first_track = objects.max() + 1
    size = first_track + tracks.max() + 1
    graph = sparse.coo_matrix((shared, (objects, first_track + tracks)), (size, size))
    group = connected_components(graph, directed=False)[1][objects]  # each is solved on its own
    return int(assign_each_step(Candidates(group, objects, tracks, shared)) @ shared)


def _hota_sums(comparison: Comparison) -> tuple[Floats, Floats, Floats]:
    pairs = comparison.pairs.rows(comparison.similarity(comparison.pairs) > _EPSILON)
    similarity = comparison.similarity(pairs)
    objects, tracks, couple = _identities(comparison, pairs)
    object_rows = np.bincount(comparison.truth.label[comparison.truth_counts])
    track_rows = np.bincount(comparison.tracks.label[comparison.track_counts])
    rows = object_rows[objects] + track_rows[tracks]

    # Each frame is matched once for all thresholds, favouring couples that are often near.
    rivalry = sum(np.bincount(side, similarity)[side] for side in (pairs.truth, pairs.track))
    overlap = np.bincount(couple, similarity / (rivalry - similarity))
    chosen = pairs.best((overlap / (rows - overlap))[couple] * similarity)
    objects, tracks, couple = _identities(comparison, chosen)
    rows, similarity = object_rows[objects] + track_rows[tracks], comparison.similarity(chosen)
    sums = []
    for alpha in _ALPHAS:
        holds = similarity >= alpha - _EPSILON
        shared = np.bincount(couple[holds], minlength=len(rows))
        sums.append((holds.sum(), (shared**2 / (rows - shared)).sum(), similarity[holds].sum()))
    found, association, similarities = np.array(sums, float).T
    return found, association, similarities
