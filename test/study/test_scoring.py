"""HOTA, MOTA and IDF1 against TrackEval, and against their definitions by brute force."""

from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from scipy.stats import mannwhitneyu

from gtphd_ros.io.objects import Objects
from gtphd_ros.study.scoring.comparison import compare
from gtphd_ros.study.scoring.errors import list_errors
from gtphd_ros.study.scoring.protocol import Protocol
from gtphd_ros.study.scoring.summary import summarise

CUTOFF = 2.0
ALPHAS = np.arange(1, 20) / 20


def crowd(seed, objects, frames):
    """{id: place} of the truth and of the tracks in each frame, with every kind of error."""
    random = np.random.default_rng(seed)
    places, ids, result = random.uniform(0, 6, (objects, 2)), list(range(objects)), []
    for frame in range(frames):
        places = places + random.normal(0, 0.4, places.shape)
        if random.random() < 0.15:
            ids = list(np.roll(ids, 1))
        if random.random() < 0.15:
            ids[0] = 100 + frame
        truth = {k: place for k, place in enumerate(places) if random.random() < 0.85}
        seen = [k for k in range(objects) if random.random() < 0.8]
        tracks = {ids[k]: places[k] + random.normal(0, 0.9, 2) for k in seen}
        if random.random() < 0.4:
            tracks[50 + frame // 4] = random.uniform(0, 6, 2)
        result.append((truth, {} if frame % 11 == 5 else tracks))
    return result


def compared(frames):
    sides = []
    for side in zip(*frames, strict=True):
        rows = [(t, k, *place) for t, frame in enumerate(side) for k, place in frame.items()]
        columns = dict(zip(("t", "id", "x", "y"), np.reshape(rows, (-1, 4)).T, strict=True))
        sides.append(Objects.of("made up", columns, np.arange(len(frames))))
    return compare(*sides, Protocol(CUTOFF), lambda _: None)


def similarity(one, other):
    return max(0, 1 - np.linalg.norm(one - other) / (2 * CUTOFF))


def test_pooled_scores_are_trackevals():
    metrics = pytest.importorskip("trackeval").metrics
    recordings = [crowd(seed, 1 + seed, 40) for seed in range(8)]
    recordings.append([(truth, {}) for truth, _ in crowd(8, 3, 10)])
    sequences = []
    for frames in recordings:
        data = {"num_timesteps": len(frames)}
        for name, side in zip(("gt", "tracker"), zip(*frames, strict=True), strict=True):
            ids = sorted({k for frame in side for k in frame})
            data[f"{name}_ids"] = [np.array([ids.index(k) for k in frame], int) for frame in side]
            data[f"num_{name}_ids"], data[f"num_{name}_dets"] = len(ids), sum(map(len, side))
        data["similarity_scores"] = [
            np.array([[similarity(a, b) for b in tracks.values()] for a in truth.values()]).reshape(
                len(truth), len(tracks)
            )
            for truth, tracks in frames
        ]
        sequences.append(data)
    theirs, quiet = {}, {"PRINT_CONFIG": False}
    for metric in (metrics.HOTA(), metrics.CLEAR(dict(quiet)), metrics.Identity(dict(quiet))):
        theirs |= metric.combine_sequences(dict(enumerate(map(metric.eval_sequence, sequences))))
    ours = summarise(list(map(compared, recordings)))["scores"]
    names = {"missed": "CLR_FN", "false": "CLR_FP", "switches": "IDSW"}
    names |= {name.lower(): name for name in ("HOTA", "DetA", "AssA", "LocA", "MOTA", "IDF1")}
    assert {k: ours[k] for k in names} == pytest.approx(
        {k: np.mean(theirs[v]) for k, v in names.items()}
    )
    assert ours["motp"] == pytest.approx(2 * CUTOFF * (1 - theirs["MOTP"]))
    assert min(ours[k] for k in ("missed", "false", "switches")) > 100


def best_of(gains):
    """The couples in the best of all one-to-one assignments."""
    objects, tracks = (sorted({couple[side] for couple in gains}) for side in (0, 1))
    padded = tracks + [None] * (len(objects) - len(tracks))
    options = (list(zip(objects, p, strict=True)) for p in permutations(padded, len(objects)))
    best = max(options, key=lambda option: sum(gains.get(couple, 0) for couple in option))
    return [couple for couple in best if couple in gains]


def brute_force(frames):
    lengths = [Counter(k for frame in side for k in frame) for side in zip(*frames, strict=True)]
    truths, rows = lengths[0].total(), lengths[0].total() + lengths[1].total()
    near = [
        {(i, j): s for i in truth for j in tracks if (s := similarity(truth[i], tracks[j]))}
        for truth, tracks in frames
    ]
    errors, last, previous = rows, {}, []
    for (truth, tracks), each in zip(frames, near, strict=True):
        if truth and tracks:
            previous = best_of({c: s + 99 * (c in previous) for c, s in each.items() if s >= 0.5})
            errors += sum((last.get(i, j) != j) - 2 for i, j in previous)
            last.update(previous)
    shared = Counter(couple for each in near for couple, s in each.items() if s >= 0.5)

    def jaccard(couple, both):
        return both / (lengths[0][couple[0]] + lengths[1][couple[1]] - both)

    overlap = Counter()
    for each in near:
        for (i, j), s in each.items():
            overlap[i, j] += s / sum(v for (a, b), v in each.items() if a == i or b == j)
    chosen = [
        (couple, each[couple])
        for each in near
        for couple in best_of({c: s * jaccard(c, overlap[c]) for c, s in each.items()})
    ]
    hota = []
    for alpha in ALPHAS:
        found = Counter(couple for couple, s in chosen if s >= alpha)
        hota.append(sum(n * jaccard(c, n) for c, n in found.items()) / (rows - found.total()))
    idf1 = 2 * sum(shared[couple] for couple in best_of(shared)) / rows
    return {"hota": np.sqrt(hota).mean(), "mota": 1 - errors / truths, "idf1": idf1}


@pytest.mark.parametrize("seed", range(6))
def test_scores_are_those_of_trying_every_assignment(seed):
    frames = crowd(seed, 3, 20)
    ours, expected = summarise([compared(frames)])["scores"], brute_force(frames)
    assert {name: ours[name] for name in expected} == pytest.approx(expected)


def test_the_errors_are_all_that_mota_counts_with_the_longest_first():
    comparison = compared(crowd(0, 5, 60))
    errors, scores = list_errors(comparison), summarise([comparison])["scores"]
    for kind, name in (("miss", "missed"), ("false", "false"), ("switch", "switches")):
        assert sum(error.frames for error in errors if error.kind == kind) == scores[name]
    assert errors[0].frames == max(error.frames for error in errors) > 1
    assert all(error.end - error.start == error.frames - 1 for error in errors)


@pytest.mark.parametrize(("claimed", "inside_95"), [(1, 0.95), (0.25, 1 - 0.05**0.25)])
def test_a_covariance_is_honest_if_the_errors_are_drawn_from_it(claimed, inside_95):
    random, n, covariance = np.random.default_rng(0), 4000, np.array([[0.09, 0.04], [0.04, 0.04]])
    truth = {"t": np.arange(n, dtype=float), "id": np.ones(n), "x": np.zeros(n), "y": np.zeros(n)}
    x, y = random.multivariate_normal([0, 0], covariance, n).T
    existence = random.uniform(0.3, 1, n).round(2)
    is_true = random.random(n) < existence
    tracks = truth | {"x": np.where(is_true, x, 99), "y": y, "existence": existence}
    for name, value in zip(("xx", "xy", "yy"), covariance.flat[[0, 1, 3]], strict=True):
        tracks[f"cov_{name}"] = np.full(n, claimed * value)
    summary = summarise([compare(Objects.of("", truth), Objects.of("", tracks), Protocol(), print)])
    assert summary["covariance"].keys() == {"position"}
    assert summary["covariance"]["position"]["nees"] == pytest.approx(2 / claimed, rel=0.06)
    assert summary["covariance"]["position"]["inside_95"] == pytest.approx(inside_95, abs=0.03)
    for each in summary["existence"]["bins"]:
        assert each["true_share"] == pytest.approx(each["mean"], abs=0.04)
    wins = mannwhitneyu(existence[is_true], existence[~is_true]).statistic
    assert summary["existence"]["auc"] == pytest.approx(wins / is_true.sum() / (~is_true).sum())
