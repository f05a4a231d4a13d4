"""CPU time of `gtphd track` less its start-up, beside other trackers in the same run.

usage: speed.py [DATA]

DATA holds real/nuscenes-* and simulated/street-0. Without it only the simulated imaging radar runs.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import logging
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import numpy as np
from peers import classic_tracker, stonesoup_gnn
from sklearn.cluster import DBSCAN

from gtphd_ros.engine import Engine
from gtphd_ros.filter.recursion import Recursion
from gtphd_ros.io.source import track_file
from gtphd_ros.io.tracks_csv import TrackWriter
from gtphd_ros.sim.scenes import imaging
from gtphd_ros.tracker import Tracker

REPEATS = 3  # ours and the peer take turns, and the best of each counts
BESIDE_CHECKOUT = Path(__file__).resolve().parents[2] / "shared" / "data"


def ours(path, config):
    """CPU seconds for each scan, from opening the file to writing its rows, and the last tracks."""
    marks = [time.process_time()]
    with tempfile.TemporaryFile("w") as file:
        writer = TrackWriter(file)
        for step in track_file(path, config):
            writer.add(step.tracks)
            marks.append(time.process_time())
    return np.diff(marks), step.tracks


def tracker_alone(path, config):
    """A function that gives the mean CPU seconds of `Tracker.update` on the file's scans."""
    scans, process = [], Engine.process
    with patch.object(Engine, "process", lambda self, raw: scans.append(raw) or process(self, raw)):
        ours(path, config)
    names = ("t", "points", "doppler", "rcs", "radar", "pose", "velocity", "confidence")
    calls = [[getattr(scan, name) for name in names] for scan in scans]
    return lambda: mean_seconds(Tracker(config).update, calls)


def mean_seconds(function, calls):
    began = time.process_time()
    for arguments in calls:
        function(*arguments)
    return (time.process_time() - began) / len(calls)


def shares(path, config):
    """The part of the time that each stage takes."""
    spent = Counter()

    def timed(function, name):
        def run(*args):
            began = time.process_time()
            result = function(*args)
            spent[name] += time.process_time() - began
            return result

        return run

    stages = {name: (Recursion, name) for name in ("predict", "update", "estimate")}
    with ExitStack() as stack:
        for name, (owner, method) in {**stages, "all": (Engine, "process")}.items():
            stack.enter_context(patch.object(owner, method, timed(getattr(owner, method), name)))
        total = ours(path, config)[0].sum()
    tracker = spent.pop("all")
    parts = {
        "input and output": total - tracker,
        "radar and road models": tracker - spent.total(),
        **spent,
    }
    return ", ".join(f"{name} {seconds / total:.0%}" for name, seconds in parts.items())


def peak_memory(path, config):
    """MB of the whole command. A small process starts it, as a child's peak counts its parent's."""
    measure = (
        "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True);"
        "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    )
    with tempfile.TemporaryDirectory() as folder:
        track = ["-m", "gtphd_ros.cli", "track", path, "--config", config, "-o", f"{folder}/t.csv"]
        command = [sys.executable, "-c", measure, sys.executable, *track]
        return (
            int(subprocess.run(command, capture_output=True, check=True).stdout.split()[-1]) / 1024
        )


def compare(title, path, config, peer_name, peer):
    """Print one case, and give our mean seconds for a scan."""
    alone = tracker_alone(path, config)
    runs = [(*ours(path, config), peer(), alone()) for _ in range(REPEATS)]
    seconds, tracks, *_ = min(runs, key=lambda run: run[0].sum())
    mean, theirs = seconds.mean(), min(run[2] for run in runs)
    median, worst = 1e3 * np.percentile(seconds, [50, 99])
    print(f"\n{title}: {len(seconds)} scans, {len(tracks)} tracks in the last")
    print(f"  ours: mean {1e3 * mean:.2f} ms, median {median:.2f}, 99% {worst:.2f}")
    print(f"  {peer_name}: mean {1e3 * theirs:.2f} ms; ours costs {mean / theirs:.3g} times that")
    least = min(run[3] for run in runs)
    print(f"  Tracker alone: mean {1e3 * least:.2f} ms, {least / theirs:.3g} times the peer's")
    print(f"  {shares(path, config)}; peak memory {peak_memory(path, config):.0f} MB", flush=True)
    return mean


def imaging_radar(cars, folder):
    scans = list(imaging(cars).scans(0))
    rows = [np.c_[np.full(len(s.points), s.t), s.points[:, :2], s.doppler] for s in scans]
    path = Path(folder) / f"{cars}.csv"
    np.savetxt(path, np.vstack(rows), "%.3f", ",", header="t,x,y,doppler", comments="")

    def dbscan():
        return mean_seconds(DBSCAN(1.5, min_samples=1).fit, [[s.points[:, :2]] for s in scans[::4]])

    return compare(f"{50 * cars} points, {cars} cars", path, "default", "one DBSCAN call", dbscan)


def street(path):
    settings = stonesoup_gnn.SCENES["street"]
    frames = stonesoup_gnn.read_frames(path, settings["dt"])

    def peer():
        return stonesoup_gnn.track(frames, **settings)[1] / 1e3

    compare("street-0", path, "street", "Stone Soup GNN", peer)


def nuscenes(path):
    scans = classic_tracker.read_bag(path)

    def peer():
        tracker = classic_tracker.Tracker(classic_tracker.settings("nuscenes"))
        return mean_seconds(tracker.step, [[scan] for scan in scans])

    compare(path.name, path, "nuscenes", "classic tracker, without reading", peer)


def one_body(title, sigma):
    """Ten times the points in one place should cost about ten times as much."""

    def seconds(n):
        blob = np.random.default_rng(0).normal(0, sigma, (n, 3))
        scans = [(k / 10, blob[:, :2] + [20 + k / 2, 0], 5 + blob[:, 2] / 10) for k in range(8)]
        return min(mean_seconds(Tracker().update, scans) for _ in range(REPEATS))

    small, large = seconds(5_000), seconds(50_000)
    print(f"\n50,000 points {title}: {1e3 * large:.1f} ms, {large / small:.1f} times 5,000")


def one_ray():
    """Returns that no track can take in one cell are the worst case of clustering."""

    def steps(places):
        tracker, rates = Tracker(), np.random.default_rng(1).normal(5, 0.1, len(places))
        scans = [[(k / 10, places + np.array([20 + k / 2, 0]), rates)] for k in range(8)]
        return [mean_seconds(tracker.update, scan) for scan in scans]

    random = np.random.default_rng(0)
    blob, ray = random.normal(0, 1, (50_000, 2)), random.uniform(0, 1, (50_000, 1)) * [100, 0]
    mean, worst = np.min([(np.mean(steps(blob)), max(steps(ray))) for _ in range(REPEATS)], axis=0)
    print(f"\n50,000 points along one ray: {1e3 * worst:.1f} ms at worst, {worst / mean:.1f} blobs")


def many_cars():
    """Ten times the cars, of 30 returns each, should cost about ten times as much."""

    def seconds(cars):
        random, (lane, place) = np.random.default_rng(0), np.divmod(np.arange(cars), 10)
        centres = np.repeat(20 + 9.5 * place + 5j * (lane - lane.mean()), 30)
        tracker, scans = Tracker(overrides={"radar.fixed": True, "radar.azimuth_noise": 0.002}), []
        for k in range(40):
            z = centres + 0.4 * k + random.uniform(-1, 1, (len(centres), 2)) @ (2.2, 0.9j)
            scans.append((k / 20, np.c_[z.real, z.imag], random.normal(8 * z.real / abs(z), 0.07)))
        return mean_seconds(tracker.update, scans), len(tracker.update(2, []))

    (small, few), (large, many) = (min(seconds(n) for _ in range(REPEATS)) for n in (100, 1000))
    print(
        f"\n1,000 cars: {1e3 * large:.1f} ms, {large / small:.1f} times 100; {many}, {few} tracks"
    )


def start_up(folder):
    def seconds(*arguments):
        began = time.perf_counter()
        subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, check=True)
        return time.perf_counter() - began

    Path(folder, "two.csv").write_text("t,x,y\n0,1,2\n0.1,1,2\n")
    command = ("-m", "gtphd_ros.cli", "track", "two.csv", "-o")
    runs = [(seconds(*command, f"{k}.out.csv"), seconds("-c", "import numpy")) for k in range(7)]
    track, numpy = np.min(runs, axis=0)
    print(f"\nA CSV of two rows: {track:.2f} s, {track / numpy:.1f} times importing NumPy")


def main():
    data = Path(sys.argv[1] if sys.argv[1:] else os.environ.get("GTPHD_DATA", BESIDE_CHECKOUT))
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        small, large = imaging_radar(10, folder), imaging_radar(100, folder)
        print(f"  ten times the points cost {large / small:.1f} times as much")
        start_up(folder)
    one_body("in one blob", 1.0)
    one_body("all identical", 0.0)
    one_ray()
    many_cars()
    for run, pattern in (
        (street, "simulated/street-0/detections.csv"),
        (nuscenes, "real/nuscenes-????"),
    ):
        paths = sorted(data.glob(pattern))
        for path in paths:
            run(path)
        if not paths:
            print(f"\nskipped {pattern}: give DATA, the folder that holds it")


if __name__ == "__main__":
    main()
