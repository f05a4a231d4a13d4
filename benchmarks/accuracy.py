"""Scores on real drives, beside the classic tracker. docs/accuracy.md explains each.

usage: accuracy.py FOLDER

FOLDER holds bags nuscenes-* with nuscenes-*.boxes.csv, and radarscenes-* with *.points.csv.
"""

import io
import logging
import sys
import tempfile
from contextlib import redirect_stderr
from functools import cache
from pathlib import Path

import numpy as np
from peers import classic_tracker, score

from gtphd_ros.cli.main import main as gtphd
from gtphd_ros.io.object_files import read_objects
from gtphd_ros.io.objects import Objects
from gtphd_ros.io.source import track_file
from gtphd_ros.study.scoring import metrics
from gtphd_ros.study.scoring.comparison import compare
from gtphd_ros.study.scoring.protocol import Protocol
from gtphd_ros.trajectory import CLASSES

COLUMNS = ["t", "id", "x", "y", "vx", "vy", "length", "width", "yaw", "class"]
CLAIMS = ["existence", "pxx", "pxy", "pyy"]


def table(rows, columns):
    array = np.array(rows, float).reshape(-1, len(columns))
    return array.view([(name, float) for name in columns])[:, 0]


@cache
def tracks(bag, tracker):
    """The rows of the classic tracker, of ours with a named configuration, or of --smoothed."""
    if tracker == "classic":
        classic = classic_tracker.Tracker(classic_tracker.settings(bag.name.split("-")[0]))
        rows = [row for scan in classic_tracker.read_bag(bag) for row in classic.step(scan)]
        return table(rows, COLUMNS[:6])
    return smoothed_tracks(bag) if tracker == "hindsight" else our_tracks(bag, tracker)


def smoothed_tracks(bag):
    config = "nuscenes" if bag.name.startswith("nuscenes") else "default"
    with tempfile.TemporaryDirectory() as folder, redirect_stderr(io.StringIO()) as said:
        path = f"{folder}/smoothed.csv"
        if gtphd(["track", str(bag), "--config", config, "--smoothed", path, "--classes"]):
            sys.exit(said.getvalue())
        rows = score.read(path)
    classes = [CLASSES.index(name) for name in rows["class"]]
    return table(np.column_stack([*(rows[name] for name in COLUMNS[:-1]), classes]), COLUMNS)


def our_tracks(bag, config):
    results = (step.tracks for step in track_file(bag, config))
    rows = [
        np.c_[
            np.full(len(r), r.t),
            r.id,
            r.state,
            r.extent,
            r.class_probabilities.argmax(axis=1),
            r.existence,
            r.covariance[:, (0, 0, 1), (0, 1, 1)],
        ]
        for r in results
    ]
    return table(np.vstack(rows), COLUMNS + CLAIMS)


def bag_of(truth):
    return truth.parent / truth.name.split(".")[0]


def pairs(truths, tracker):
    return [(tracks(bag_of(truth), tracker), score.read(truth)) for truth in truths]


def rightly_called(drives):
    """The share of matched tracks that are called a pedestrian just if the box is a person."""
    right = []
    for ours, truth in drives:
        required = truth[truth["required"] == 1]
        for t in np.unique(required["t"]):
            boxes, rows = required[required["t"] == t], score.latest(ours, t)
            offset = score.snapshot(ours, t)[1] - (boxes["x"] + 1j * boxes["y"])[:, None]
            outline = (boxes[name][:, None] for name in ("length", "width", "yaw"))
            near = score.outside(offset, *outline) <= score.BOX_GATE
            for i, j in score.assign(abs(offset), near):
                right.append((boxes["class"][i] == "person") == (rows["class"][j] == 0))
    return np.mean(right)


def by_centre(truths, tracker):
    """The scores of `gtphd evaluate --max-range 50`."""
    counts = []
    for truth in truths:
        rows = tracks(bag_of(truth), tracker)
        reported = Objects.of(tracker, {name: rows[name] for name in COLUMNS[:6]})
        comparison = compare(read_objects(truth), reported, Protocol(max_range=score.RANGE), print)
        counts.append(metrics.count(comparison))
    return metrics.scores(counts)


def report_boxes(truths):
    trackers = ("classic", "default", "nuscenes", "hindsight")
    groups = {bag_of(truth).name: [truth] for truth in truths}
    groups["all"] = truths
    print(f"\n{'MOTA':26}" + "".join(f"{name:>10}" for name in trackers))
    for name, group in groups.items():
        results = [score.boxes(pairs(group, tracker)) for tracker in trackers]
        print(f"{name:26}" + "".join(f"{r['mota']:10.3f}" for r in results), flush=True)
    for key, value in results[1].items():
        if key not in ("mota", "required") and value is not None:
            print(f"  {key:24}" + "".join(f"{r.get(key) or 0:10.3g}" for r in results))
    called = "".join(f"{rightly_called(pairs(truths, name)):10.3f}" for name in trackers[1:])
    print(f"  {'rightly called':34}{called}")

    print(f"\n{'HOTA, by centre distance':26}" + "".join(f"{name:>10}" for name in trackers))
    for name, group in groups.items():
        results = [by_centre(group, tracker) for tracker in trackers]
        print(f"{name:26}" + "".join(f"{r['hota']:10.3f}" for r in results))
    for key in ("deta", "assa", "loca", "mota", "idf1"):
        print(f"  {key:24}" + "".join(f"{r[key]:10.3f}" for r in results))


def two_wheelers(ours, truth):
    """Of the returns labelled `bicycle` that have a track near, the share where it is called so."""
    right = []
    for point in truth[truth["class"] == "bicycle"]:
        rows = score.latest(ours, point["t"] + 1e-3)
        distance = np.hypot(rows["x"] - point["x"], rows["y"] - point["y"])
        if distance.min(initial=np.inf) < 2.5:
            right.append(CLASSES[int(rows["class"][distance.argmin()])] == "two-wheeler")
    return np.mean(right)


def report_points(truth):
    print(f"\n{bag_of(truth).name:20}  coverage    ghosts       ids  two-wheelers")
    for tracker in ("classic", "default", "hindsight"):
        coverage, ghosts, ids = score.points(pairs([truth], tracker)).values()
        called = 0 if tracker == "classic" else two_wheelers(*pairs([truth], tracker)[0])
        print(f"{tracker:20}{coverage:10.3f}{ghosts:10.2f}{ids:10}{called:14.2f}")


def main():
    folder = Path(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
    boxes = sorted(folder.rglob("nuscenes-*.boxes.csv"))
    points = sorted(folder.rglob("radarscenes-*.points.csv"))
    if not boxes and not points:
        sys.exit(f"{folder} holds no nuscenes-*.boxes.csv and no radarscenes-*.points.csv")
    logging.disable(logging.WARNING)
    if boxes:
        report_boxes(boxes)
    for truth in points:
        report_points(truth)


if __name__ == "__main__":
    main()
