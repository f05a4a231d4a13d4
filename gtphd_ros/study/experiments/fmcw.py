"""The field trial, on simulated raw samples: from FMCW frames to the widths of two boards."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from gtphd_ros.config import load_config
from gtphd_ros.parameters import Config
from gtphd_ros.study.figures import draw_range_doppler, draw_scene, panels
from gtphd_ros.study.fmcw import Detections, detect
from gtphd_ros.study.metric import Paths, extent_of, matches
from gtphd_ros.study.playground import FRAMES, WALKERS, WAVEFORM, frames
from gtphd_ros.study.table import table
from gtphd_ros.study.trial import FILTERS, as_reported
from gtphd_ros.tracker import Tracker

_FILTERS = {
    "gtphd-l5": FILTERS["gtphd-l5"],
    "default": FILTERS["default"],
    # Scenario I's 1 m of noise is far more than this radar has.
    "matched-noise": {"radar.range_noise": WAVEFORM.range_resolution},
}
_PAPER = {"wide board": 2.24, "narrow board": 1.25}  # estimated widths
_SHOWN = (20, 45, 55, 70)  # frames, from 1
_REACH = 1.5  # m within which a track counts as a walker's


class Run(NamedTuple):
    seed: int  # of the samples, which are too large to keep
    detections: list[Detections]
    reported: dict[str, Paths]  # by filter


def run(rng: np.random.Generator) -> Run:
    seed = int(rng.integers(2**63))
    scans = {t: detect(frame, WAVEFORM) for t, frame in frames(np.random.default_rng(seed))}
    reported = {}
    for name, settings in _FILTERS.items():
        tracker = Tracker(_per_frame(load_config("paper")), settings)
        reported[name] = as_reported([tracker.update(t, s.position) for t, s in scans.items()])
    return Run(seed, list(scans.values()), reported)


def _per_frame(paper: Config) -> Config:
    """The paper keeps Scenario I's parameters, which are per scan, at ten scans a second."""
    dt = WAVEFORM.frame_period
    return load_config(
        paper,
        {
            "target.process_noise": paper.target.process_noise * dt**0.5,
            "target.survival": paper.target.survival ** (1 / dt),
            "target.rate_forgetting": paper.target.rate_forgetting ** (1 / dt),
            "birth.point_rate": paper.birth.point_rate / dt,
            "birth.extended_rate": paper.birth.extended_rate / dt,
        },
    )


def _truth() -> Paths:
    label, step = np.divmod(np.arange(len(WALKERS) * FRAMES), FRAMES)
    t = WAVEFORM.frame_period * np.arange(FRAMES, dtype=float)
    width = np.array([walker.width for walker in WALKERS])
    across = np.array([np.arctan2(walker.velocity[0], -walker.velocity[1]) for walker in WALKERS])
    position = np.vstack([walker.position(t) for walker in WALKERS])
    return Paths(step, label, position, extent_of(width, 0 * width, across)[label])


def summarise(runs: Sequence[Run]) -> dict[str, Any]:
    """By filter and walker, over all the frames of all the runs."""
    return {"simulated": True} | {
        name: _by_walker([run.reported[name] for run in runs]) for name in _FILTERS
    }


def _by_walker(runs: Sequence[Paths]) -> dict[str, Any]:
    truth = _truth()
    pairs = [matches(truth, reported, _REACH) for reported in runs]
    labels = np.concatenate([truth.label[true] for true, _ in pairs])
    extents = np.vstack([run.extent[found] for run, (_, found) in zip(runs, pairs, strict=True)])
    long_axes = 4 * np.sqrt(np.linalg.eigvalsh(extents[:, [[0, 1], [1, 2]]])[:, 1])
    summary = {}
    for label, walker in enumerate(WALKERS):
        widths = long_axes[labels == label]
        right = widths[(widths > 0) == (walker.width > 0)]
        summary[walker.name] = {
            "true_width": walker.width or None,
            "width": float(right.mean()) if right.any() else None,
            "found": len(widths) / (FRAMES * len(runs)),
            "right_kind": len(right) / max(len(widths), 1),
        }
    return summary


def report(summary: dict[str, Any]) -> str:
    rows = [
        [name, walker, ours["true_width"], ours["width"], _PAPER.get(walker)]
        + [f"{ours[share]:.1%}" for share in ("found", "right_kind")]
        for name in _FILTERS
        for walker, ours in summary[name].items()
    ]
    header = ["filter", "target", "true width", "width", "paper's", "found", "right kind"]
    heading = "Widths in metres. Our samples are simulated; the paper's recording is not public."
    return f"{heading}\n\n{table(header, rows)}"


FIGURES = ("range-doppler", "cfar", "tracks")


def figures(runs: Sequence[Run]) -> Iterator[Figure]:
    first = runs[0]
    figure, axes = panels("Simulated FMCW: range-Doppler maps of one receiver, after MTI", 2, 2)
    for number, (_, frame) in enumerate(frames(np.random.default_rng(first.seed)), 1):
        if number in _SHOWN:
            draw_range_doppler(axes[_SHOWN.index(number)], frame[:1], WAVEFORM)
            axes[_SHOWN.index(number)].set_title(f"frame {number}")
    yield figure

    position, doppler, _ = map(np.concatenate, zip(*first.detections, strict=True))
    figure, (panel,) = panels(f"Simulated FMCW: CFAR peaks of all {FRAMES} frames")
    panel.plot(np.hypot(*position.T), doppler, "k.", markersize=3)
    panel.set(xlabel="range (m)", ylabel="range rate (m/s)")
    yield figure

    figure, axes = panels("Simulated FMCW: tracks, with extents every 2 s", 1, len(_FILTERS))
    for panel, name in zip(axes, _FILTERS, strict=True):
        draw_scene(panel, _truth(), first.reported[name], range(FRAMES - 1, 0, -20))
        # False alarms lie far out, and must not set the view.
        panel.plot(*position[np.hypot(*position.T) < 30].T, ".", ms=2, color="0.7", zorder=0)
        panel.set_title(name)
    yield figure
