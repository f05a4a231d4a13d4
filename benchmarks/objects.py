"""Scores the objects on the nuScenes drives, and the returns' labels on the RadarScenes drive.

usage: objects.py DATA [boxes | labels | cost]...

DATA is the folder of the real recordings. docs/objects.md defines each figure.
"""

import sys
import time
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
from peers import classic_tracker as classic
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from gtphd_ros.config import load_config
from gtphd_ros.io.reading import Reading
from gtphd_ros.io.source import open_source
from gtphd_ros.messages.objects import object_array
from gtphd_ros.messages.trajectories import trajectory_array
from gtphd_ros.stream.cadence import Cadence
from gtphd_ros.stream.pipeline import Pipeline
from gtphd_ros.trajectory import PATH_TIMES

AHEAD = 2.0  # s
INSIDE_95, INSIDE_50 = 5.991, 1.386  # squared sigmas, in two dimensions


def steps(bag, objects=True):
    config = load_config("default")
    pipeline = Pipeline(config)
    pipeline.keep_objects(objects)
    with open_source(bag, config, Reading()) as source:
        yield from source.steps(pipeline)


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")


def outside(offset, box):
    """How far places lie outside boxes, given their offsets from the centres."""
    local = offset * np.exp(-1j * box["yaw"])
    along, across = abs(local.real) - box["length"] / 2, abs(local.imag) - box["width"] / 2
    return np.hypot(along.clip(0), across.clip(0))


def sigmas2(error, covariance):
    error = np.array([error.real, error.imag])
    return error @ np.linalg.solve(covariance, error)


def frames(bag, truth):
    """The boxes of each labelled time, the objects of the last scan before it, and their age."""
    times, last = list(np.unique(truth["t"])), None
    for step in steps(bag):
        while times and step.tracks.t > times[0]:
            t = times.pop(0)
            if last:
                yield truth[truth["t"] == t], last[1], t - last[0]
        if times and times[0] - step.tracks.t < 0.1:
            last = step.tracks.t, step.objects


def score_moving(found, box, item, lag, truth):
    position, velocity = item["position"] @ (1, 1j), item["velocity"] @ (1, 1j)
    own = truth[truth["id"] == box["id"]]
    t, places = own["t"] - box["t"], own["x"] + 1j * own["y"]
    kind = box["class"]
    for name in ("length", "width", "yaw") if kind == "vehicle" else ():
        error = item[name] - box[name]
        error = np.angle(np.exp(2j * error)) / 2 if name == "yaw" else error
        found[f"moving {name}: inside 95%"].append(error**2 < 3.84 * item[f"{name}_variance"])
    if kind == "vehicle" and t[0] < -0.9 and t[-1] > 0.9:
        near = abs(t) < 1.1
        error = item["acceleration"] @ (1, 1j) - (
            true := 2 * np.polyfit(t[near], places[near], 2)[0]
        )
        found["acceleration: error"].append(abs(error))
        found["acceleration: error of 0"].append(abs(true))
        inside = sigmas2(error, item["acceleration_covariance"]) < INSIDE_95
        found["acceleration: inside 95%"].append(inside)
        error = item["turn_rate"] - np.polyfit(t[near], np.unwrap(own["yaw"][near]), 1)[0]
        found["turn rate: inside 95%"].append(error**2 < 3.84 * item["turn_rate_variance"])
    if t[-1] >= AHEAD - lag:
        then, k = np.interp(AHEAD - lag, t, places), PATH_TIMES.index(AHEAD)
        error = item["path_position"][k] @ (1, 1j) - then
        distance = sigmas2(error, item["path_covariance"][k])
        found[f"{kind} in 2 s: error"].append(abs(error))
        found[f"{kind} in 2 s: by constant velocity"].append(
            abs(position + AHEAD * velocity - then)
        )
        found[f"{kind} in 2 s: inside 95%"].append(distance < INSIDE_95)
        found[f"{kind} in 2 s: inside 50%"].append(distance < INSIDE_50)


def score_standing(found, box, item):
    kind = "vehicle" if box["class"] == "vehicle" else "other"
    error = item["position"] @ (1, 1j) - complex(box["x"], box["y"])
    distance = sigmas2(error, item["covariance"][:2, :2])
    found[f"standing {kind}: centre's error"].append(abs(error))
    found[f"standing {kind}: inside 95%"].append(distance < INSIDE_95)
    found[f"standing {kind}: inside 50%"].append(distance < INSIDE_50)
    error = item["velocity"] @ (1, 1j) - complex(box["vx"], box["vy"])
    inside = sigmas2(error, item["covariance"][2:, 2:]) < INSIDE_95
    found[f"standing {kind}, velocity: inside 95%"].append(inside)
    width, length = sorted((box["length"], box["width"]))
    yaw = box["yaw"] + np.pi / 2 * (box["width"] > box["length"])
    errors = {"length": item["length"] - length, "width": item["width"] - width}
    errors["yaw"] = np.angle(np.exp(2j * (item["yaw"] - yaw))) / 2
    for name, error in errors.items():
        inside = error**2 < 3.84 * item[f"{name}_variance"]
        found[f"standing {kind}, {name}: inside 95%"].append(inside)


def boxes(data):
    found = defaultdict(list)
    for path in sorted(data.glob("nuscenes-*.boxes.csv")):
        truth, ids = table(path), defaultdict(list)
        for now, objects, lag in frames(path.with_name(path.name.split(".")[0]), truth):
            centre, ego = now["x"] + 1j * now["y"], complex(now["ego_x"][0], now["ego_y"][0])
            offset = (objects["position"] + lag * objects["velocity"]) @ (1, 1j) - centre[:, None]
            gap, tracked = outside(offset, now[:, None]), objects["trajectory_id"] > 0
            stands = (np.hypot(now["vx"], now["vy"]) < 1) & (abs(centre - ego) <= 30)
            allowed = (now["required"] == 1)[:, None] & tracked & (gap <= 1.5)
            allowed |= stands[:, None] & ~tracked & (gap <= 1)
            kept = np.array([(ids[i] or [0])[-1] for i in now["id"]])[:, None] == objects["id"]
            cost = np.where(allowed, abs(offset) - 100 * kept, 1e6)
            for i, j in zip(*linear_sum_assignment(cost), strict=True):
                if allowed[i, j] and tracked[j]:
                    score_moving(found, now[i], objects[j], lag, truth)
                elif allowed[i, j]:
                    score_standing(found, now[i], objects[j])
                    if now["class"][i] == "vehicle":
                        ids[now["id"][i]].append(objects["id"][j])
                        on_it = np.count_nonzero((gap[i] <= 0.3) & ~tracked)
                        found["standing vehicle: objects on it"].append(max(on_it, 1))
            found["objects"].append(len(objects))
        for seen in (seen for seen in ids.values() if len(seen) >= 4):
            found["standing vehicle: one id"].append(len(set(seen)) == 1)
            found["standing vehicle: ids"].append(len(set(seen)))
            found["standing vehicle: main id's share"].append(
                max(Counter(seen).values()) / len(seen)
            )
    for name, values in sorted(found.items()):
        print(f"{name:45}{np.mean(values):7.2f}  of {len(values)}")


def labels(data):
    """A return is labelled if the data set has one within 10 cm and 4 ms of it."""
    truth = table(data / "radarscenes-108.points.csv")
    tree = cKDTree(np.column_stack([truth["x"], truth["y"], 25 * truth["t"]]))
    rows = []
    for step in steps(data / "radarscenes-108", objects=False):
        places = np.column_stack(
            [step.points[:, :2], np.full(len(step.points), 25 * step.tracks.t)]
        )
        rows.append((tree.query(places)[0] < 0.1, step.labels > 0, abs(step.doppler)))
    labelled, taken, speed = map(np.concatenate, zip(*rows, strict=True))
    print(f"{labelled.sum()} of the {len(truth)} labelled returns are among {len(labelled)}")
    choices = {"gtphd": taken} | {f"over {v} m/s": speed > v for v in (0.2, 0.5, 1.0, 1.5, 2.0)}
    counts = {name: ((each & labelled).sum(), each.sum()) for name, each in choices.items()}
    for name, (both, chosen) in (counts | classic_labels(data / "radarscenes-108", tree)).items():
        recall, precision, union = both / len(truth), both / chosen, len(truth) + chosen - both
        print(f"{name:18} recall {recall:.2f}, precision {precision:.2f}, IoU {both / union:.2f}")


def classic_labels(bag, tree):
    """How many returns are labelled, of how many: in the classic tracker's clusters that could
    start a track, and in those within 3 m of a track that it reports."""
    p, counts = classic.settings("radarscenes"), defaultdict(lambda: np.zeros(2))
    tracker = classic.Tracker(p)
    for scan in classic.read_bag(bag):
        tracks = np.reshape(tracker.step(scan), (-1, 6))[:, 2:4] @ (1, 1j)
        kept = abs(scan.rate) > p.moving_rate + p.moving_per_ego_speed * scan.ego_speed
        kept &= np.hypot(*(scan.xy - scan.origin).T) < p.max_range
        z = np.column_stack([scan.xy, scan.rate])[kept & (scan.points["rcs"] >= p.min_rcs)]
        scaled = z / (p.eps, p.eps, p.eps_rate)
        _, cluster = connected_components(cdist(scaled, scaled) <= 1)
        sizes = np.bincount(cluster)
        centres = (np.bincount(cluster, z[:, 0]) + 1j * np.bincount(cluster, z[:, 1])) / sizes
        labelled = tree.query(np.column_stack([z[:, :2], np.full(len(z), 25 * scan.t)]))[0] < 0.1
        tracked = (abs(centres[:, None] - tracks) < 3).any(axis=1)
        for name, chosen in (
            ("classic clusters", sizes >= p.birth_points),
            ("classic tracks", tracked),
        ):
            counts[name] += (chosen[cluster] & labelled).sum(), chosen[cluster].sum()
    return counts


def cost(data):
    """CPU time for a scan, with reading and its messages. The least of three runs."""
    seconds = defaultdict(list)
    for listens in (False, True) * 3:
        cadence, began, scans = Cadence(), time.process_time(), 0
        for bag in sorted(data.glob("nuscenes-????")):
            for step in steps(bag, listens):
                trajectory_array(step.stamp, step.frame_id, step.tracks)
                if listens and cadence.is_due(step):
                    object_array(step, step.objects, "base_link", step.degraded)
                scans += 1
        seconds[listens].append((time.process_time() - began) / scans)
    without, with_objects = min(seconds[False]), min(seconds[True])
    print(f"{1e3 * without:.2f} ms a scan, and {1e3 * with_objects:.2f} ms with objects")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for job in sys.argv[2:] or ("boxes", "labels", "cost"):
        {"boxes": boxes, "labels": labels, "cost": cost}[job](Path(sys.argv[1]))
