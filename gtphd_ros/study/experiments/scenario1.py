"""Scenario I: three extended and four point targets that keep their kind."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gtphd_ros.study.figures import COLOURS, draw_curves, draw_scene, panels
from gtphd_ros.study.metric import Metric, Parts
from gtphd_ros.study.scenarios import SCENARIO_1, TIMES
from gtphd_ros.study.table import table
from gtphd_ros.study.trial import FILTERS, SMOOTHED, Outcome, Variant, score, trial

_SHOWN = 67  # s
_PAPER = {  # total, localisation, missed, false, switches
    "gtphd-l1": (37.75, 6.78, 30.31, 20.56, 0.045),
    "gtphd-l5": (35.19, 5.64, 27.45, 18.44, 0.031),
    "e-tphd": (91.16, 7.01, 90.67, 4.70, 0.059),
    "p-tphd": (71.20, 2.89, 3.89, 70.53, 0.110),
    "tagged-phd": (52.25, 17.23, 45.30, 15.52, 0.163),
}


def run(rng: np.random.Generator) -> dict[str, Outcome]:
    variants = {name: Variant(name, {}) for name in (*FILTERS, *SMOOTHED)}
    return trial(SCENARIO_1, variants, Metric(cutoff=100), rng, snapshots=[_SHOWN])


def summarise(runs: Sequence[dict[str, Outcome]]) -> dict[str, Any]:
    return {name: score([run[name] for run in runs]) for name in runs[0]}


def report(summary: dict[str, Any]) -> str:
    columns = ("total", *Parts._fields)
    rows = []
    for name, ours in summary.items():
        cells = [f"{ours[column]:.2f}" for column in columns]
        for i, printed in enumerate(_PAPER.get(name, ())):
            cells[i] += f" ({printed:.2f})"
        rows.append([name, *cells, ours["standard_error"]])
    heading = "RMS T-GOSPA in metres, with the paper's in brackets"
    return f"{heading}\n\n{table(['filter', *columns, 'error of total'], rows)}"


FIGURES = ("trajectories", "count", "error", "parts")


def figures(runs: Sequence[dict[str, Outcome]]) -> Iterator[Figure]:
    yield _scene_figure(runs[0]["gtphd-l5"])
    yield _count_figure(runs)

    parts = {name: np.mean([run[name].parts for run in runs], axis=0) for name in FILTERS}
    figure, (panel,) = panels(f"Scenario I: error over {len(runs)} runs")
    totals = {name: np.sqrt(squares.sum(axis=1)) for name, squares in parts.items()}
    draw_curves(panel, TIMES, totals, "RMS T-GOSPA (m)")
    yield figure

    figure, axes = panels(f"Scenario I: parts of the error over {len(runs)} runs", 2, 2)
    for i, part in enumerate(Parts._fields):
        curves = {name: np.sqrt(squares[:, i]) for name, squares in parts.items()}
        draw_curves(axes[i], TIMES, curves, f"{part} (m)")
    yield figure


def _scene_figure(outcome: Outcome) -> Figure:
    """The whole scene, and each extended target from close by."""
    figure, axes = panels(f"Scenario I: gtphd-l5 at {_SHOWN} s of the first run", 2, 2)
    truth = outcome.truth
    for panel in axes:
        draw_scene(panel, truth, outcome.snapshots[_SHOWN], [_SHOWN - 1])
    bodies = truth.rows(truth.extended & (truth.step == _SHOWN - 1))
    for panel, label, (x, y) in zip(axes[1:], bodies.label, bodies.position, strict=True):
        panel.set(adjustable="box", xlim=(x - 8, x + 8), ylim=(y - 6, y + 6))
        panel.set_title(f"target {label + 1}")
    return figure


def _count_figure(runs: Sequence[dict[str, Outcome]]) -> Figure:
    figure, (panel,) = panels(f"Scenario I: targets reported, mean of {len(runs)} runs")
    # The window and the linking by tags do not change the count.
    names = ("gtphd-l5", "e-tphd", "p-tphd", "default")
    means = {name: np.mean([run[name].counts for run in runs], axis=0) for name in names}
    mean, sigma = means["gtphd-l5"], np.std([run["gtphd-l5"].counts for run in runs], axis=0)
    panel.plot(TIMES, np.bincount(runs[0]["default"].truth.step), "k", label="truth")
    panel.fill_between(
        TIMES, mean - sigma, mean + sigma, color=COLOURS["gtphd-l5"], alpha=0.2, label="± 1 σ"
    )
    draw_curves(panel, TIMES, means, "targets")
    return figure
