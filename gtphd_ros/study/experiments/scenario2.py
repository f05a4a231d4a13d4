"""Scenario II: targets that are extended near the radar and points far from it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gtphd_ros.study.figures import draw_curves, draw_scene, panels
from gtphd_ros.study.metric import Metric
from gtphd_ros.study.scenarios import SCENARIO_2, STEPS, TIMES
from gtphd_ros.study.table import table
from gtphd_ros.study.trial import Outcome, Variant, score, trial

_FILTERS = ("gtphd-l1", "gtphd-l5", "e-tphd", "tagged-phd", "default")
_NOISES = (0.02, 0.05, 0.3)  # σ_v in m/s²
_PAPER = {("0.05", "gtphd-l5"): 0.48, ("0.3", "gtphd-l5"): 0.61}  # localisation
_SHOWN = (30, 42, 50, 75)  # s

Run = dict[float, dict[str, Outcome]]


def run(rng: np.random.Generator) -> Run:
    outcomes = {}
    for noise in _NOISES:
        model = {
            "target.process_noise": noise,
            "target.stay_point": 0.9,
            "target.stay_extended": 0.9,
        }
        variants = {name: Variant(name, model) for name in _FILTERS}
        scenario = replace(SCENARIO_2, motion_noise=noise)
        outcomes[noise] = trial(scenario, variants, Metric(cutoff=1), rng, _SHOWN)
    return outcomes


def summarise(runs: Sequence[Run]) -> dict[str, Any]:
    """Scores by motion noise, then filter."""
    return {
        str(noise): {name: _score([run[noise][name] for run in runs]) for name in _FILTERS}
        for noise in _NOISES
    }


def _score(outcomes: Sequence[Outcome]) -> dict[str, float | None]:
    found = float(np.mean([outcome.found for outcome in outcomes]))
    right = float(np.mean([outcome.right_kind for outcome in outcomes]))
    return {**score(outcomes), "found": found, "right_kind": right / found}


def report(summary: dict[str, Any]) -> str:
    rows = [
        [name, noise, ours["total"], ours["localisation"], _PAPER.get((noise, name))]
        + [ours[part] for part in ("missed", "false", "switches")]
        + [f"{ours[share]:.1%}" for share in ("found", "right_kind")]
        for noise, filters in summary.items()
        for name, ours in filters.items()
    ]
    header = ["filter", "noise", "total", "localisation", "paper's", "missed", "false", "switches"]
    heading = "RMS T-GOSPA in metres; how often a target is found, and then of the right kind"
    return f"{heading}\n\n{table([*header, 'found', 'right kind'], rows)}"


FIGURES = ("trajectories", "extended-only", "noise", "error")


def figures(runs: Sequence[Run]) -> Iterator[Figure]:
    low = _NOISES[0]
    first = runs[0][low]["gtphd-l5"]
    figure, axes = panels("Scenario II: gtphd-l5, first run", 2, 2)
    draw_scene(axes[0], first.truth, None, range(4, STEPS, 5))
    axes[0].set_title("truth, every 5 s")
    for panel, second in zip(axes[1:], (30, 50, 75), strict=True):
        _draw(panel, first, second, f"{second} s")
    yield figure

    figure, axes = panels("Scenario II: e-tphd, first run", 1, 2)
    for panel, second in zip(axes, (30, 42), strict=True):
        _draw(panel, runs[0][low]["e-tphd"], second, f"{second} s")
    yield figure

    figure, axes = panels("Scenario II: gtphd-l5 at 75 s with more motion noise, first run", 1, 2)
    for panel, noise in zip(axes, _NOISES[1:], strict=True):
        _draw(panel, runs[0][noise]["gtphd-l5"], 75, f"{noise} m/s²")
    yield figure

    figure, (panel,) = panels(f"Scenario II: error over {len(runs)} runs at {low} m/s²")
    curves = {
        name: np.sqrt(np.mean([run[low][name].parts.sum(axis=1) for run in runs], axis=0))
        for name in _FILTERS
    }
    draw_curves(panel, TIMES, curves, "RMS T-GOSPA (m)")
    yield figure


def _draw(panel: Axes, outcome: Outcome, second: int, title: str) -> None:
    truth = outcome.truth.rows(outcome.truth.step < second)
    draw_scene(panel, truth, outcome.snapshots[second], range(second - 1, -1, -10))
    panel.set_title(title)
