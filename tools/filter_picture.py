"""Draw docs/images/filter.png from runs of the filter."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from gtphd_ros.config import load_config
from gtphd_ros.engine import Engine
from gtphd_ros.radar.raw_scan import RawScan
from gtphd_ros.tracker import Tracker

STYLES = {
    "as printed": {"color": "#d1495b", "ls": "--", "lw": 1.5},
    "ours": {"color": "#00798c", "ls": "-", "lw": 2},
}


def partitions(axes):
    for (name, style), kind in zip(STYLES.items(), ("dbscan", "tree"), strict=True):
        rng, tracker = np.random.default_rng(1), Tracker("street", {"filter.partitions": kind})
        for t in np.arange(40) / 10:
            bus = rng.normal([5 * t - 20, 0], [3, 0.6], (rng.poisson(10), 2))
            people = rng.normal([[t - 1, 6], [t - 1, 7]], 0.15)
            tracks = tracker.update(t, points := np.vstack([bus, people]))
        for track in tracks:
            size = np.array([track.length, track.width]) if track.length else (0.6, 0.6)
            angle = np.degrees(track.yaw)
            axes.add_patch(Ellipse(track.position, *size, angle=angle, fill=False, **style))
        axes.plot([], [], label=f"{name}: {len(tracks)} tracks", **style)
    axes.plot(*points.T, "k.", label="returns")
    axes.set(aspect=1, xlabel="x (m)", ylabel="y (m)", title="Tree partitions")
    axes.legend(loc="upper left", frameon=False)


def continuity(axes):
    for (name, style), on in zip(STYLES.items(), (False, True), strict=True):
        engine = Engine(load_config("paper", {"filter.continuity": on, "birth.extended_rate": 0}))
        weights = []
        for t in range(12):
            points = np.array([[t, 0.0, 0.0]])[: int(t != 7)]
            rcs = np.zeros(len(points))
            engine.process(RawScan(t, "", points, None, rcs, rcs + 1, np.eye(4), None))
            weights.append(np.exp(engine.filter.mixture.records()["log_weight"]).sum())
        axes.plot(weights, marker=".", label=name, **style)
    axes.axhline(0.5, color="0.6", lw=0.8)
    axes.text(11, 0.52, "reported above", ha="right", color="0.4")
    axes.set(xlabel="scan (7 misses the target)", ylabel="weight", title="Continuity")
    axes.legend(loc="lower right", frameon=False)


figure = Figure(figsize=(10, 3.6), layout="constrained")
left, right = figure.subplots(1, 2)
partitions(left)
continuity(right)
figure.savefig(Path(__file__).resolve().parents[1] / "docs" / "images" / "filter.png", dpi=100)
