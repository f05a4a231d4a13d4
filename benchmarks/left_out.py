"""Scores on each nuScenes drive, with a ghost's cues weighted on the other drives alone.

usage: left_out.py FOLDER

FOLDER holds bags nuscenes-* with nuscenes-*.boxes.csv, and may hold radarscenes-* with
*.points.csv. The weights from all drives are printed last.
"""

import logging
import sys
from pathlib import Path
from unittest.mock import patch

import numpy as np
from accuracy import bag_of, our_tracks
from peers import score
from scipy.optimize import minimize
from scipy.special import expit, log_expit

from gtphd_ros.engine import Engine
from gtphd_ros.road.ghosts import swap_weights

SET = ("bounce", "tail")  # the labels hold no double bounce, and do not tell duplicates
RIDGE = 0.3
PERIOD = 0.25  # s between samples


def is_true(truth, t, place, velocity):
    """For each track, whether it is on a road user; NaN where the labels do not reach."""
    if "required" not in truth.dtype.names:
        near = truth[abs(truth["t"] - t) < 0.3]
        offset = (near["x"] + 1j * near["y"])[:, None] - place - np.outer(near["t"] - t, velocity)
        return (abs(offset) < score.POINT_GATE).any(axis=0).astype(float)
    boxes = truth[truth["t"] == truth["t"][abs(truth["t"] - t).argmin()]]
    motion = (boxes["vx"] + 1j * boxes["vy"])[:, None]
    offset = place - (boxes["x"] + 1j * boxes["y"])[:, None] - motion * (t - boxes["t"][0])
    near = score.outside(offset, *(boxes[name][:, None] for name in ("length", "width", "yaw")))
    near = (near <= score.BOX_GATE) & (abs(velocity - motion) < 3)
    near &= (boxes["class"] != "other")[:, None] | (abs(motion) > 0.5)
    labelled = abs(place - boxes["ego_x"][0] - 1j * boxes["ego_y"][0]) <= score.RANGE
    return np.where(labelled, near.any(axis=0), np.nan)


def samples(path):
    """The cues of the tracks that the filter believes in, and whether each is on a road user."""
    truth, process, rows, times = score.read(path), Engine.process, [], [-np.inf]

    def sample(engine, raw):
        tracks = process(engine, raw)
        if raw.t > times[-1] + PERIOD:
            times.append(raw.t)
            users = [u for u in engine.road.users.tolist() if u["weight"] > 0.5 > u["coasted"]]
            c = engine.filter.mixture.records()[[user["row"] for user in users]]
            place, velocity = (c["position"] + c["to_centre"]) @ (1, 1j), c["velocity"] @ (1, 1j)
            for user, true in zip(users, is_true(truth, raw.t, place, velocity), strict=True):
                whole = user["id"] or user["distinct"] > 0
                if np.isfinite(true) and whole and user["cues"]["tail"] < 0.05:
                    rows.append((user["cues"], true))
        return tracks

    with patch.object(Engine, "process", sample):
        our_tracks(bag_of(path), "default")
    return rows


def fit(rows, shipped):
    """Logistic regression, from weights of 0."""
    free = [name for name in shipped if name not in SET]
    X = np.array([[cues[name] for name in free] for cues, _ in rows])
    given = np.array([sum(shipped[name] * cues[name] for name in SET) for cues, _ in rows])
    sign = np.array([1 - 2 * true for _, true in rows])

    def loss(w):
        margin = sign * (X @ w + given)
        return RIDGE * w @ w / 2 - log_expit(margin).sum(), RIDGE * w - sign * expit(-margin) @ X

    found = minimize(loss, np.zeros(len(free)), jac=True).x
    return {**shipped, **dict(zip(free, found.round(2).tolist(), strict=True))}


def main():
    folder = Path(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
    boxes = sorted(folder.rglob("nuscenes-*.boxes.csv"))
    if len(boxes) < 2:
        sys.exit(f"{folder} holds fewer than two nuscenes-*.boxes.csv")
    logging.disable(logging.WARNING)
    rows = {path: samples(path) for path in [*boxes, *folder.rglob("radarscenes-*.points.csv")]}
    shipped, pairs = swap_weights(rows[boxes[0]][0][0]), []
    for path in boxes:
        swap_weights(fit([row for other in rows if other != path for row in rows[other]], shipped))
        pairs.append((our_tracks(bag_of(path), "default"), score.read(path)))
        print(f"{bag_of(path).name:16}MOTA {score.boxes(pairs[-1:])['mota']:.3f}", flush=True)
    pooled = score.boxes(pairs)
    print(f"{'all':16}MOTA {pooled['mota']:.3f}, existence AUC {pooled['existence_auc']:.2f}")
    print(fit([row for own in rows.values() for row in own], shipped))


if __name__ == "__main__":
    main()
