"""Scenario I when the filter's probability of detection is not the true one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gtphd_ros.study.figures import COLOURS, panels
from gtphd_ros.study.metric import Metric
from gtphd_ros.study.scenarios import SCENARIO_1
from gtphd_ros.study.table import table
from gtphd_ros.study.trial import Outcome, Variant, score, trial

_FILTERS = ("gtphd-l5", "default")
_TRUE = (0.9, 0.8, 0.7)
_PAPER = {  # by modelled probability, the error at each true one
    0.95: (43.80, 59.10, 74.12),
    0.9: (40.96, 49.37, 62.66),
    0.8: (42.73, 45.34, 52.89),
}

Run = dict[float, dict[str, Outcome]]


def run(rng: np.random.Generator) -> Run:
    variants = {
        f"{name} {p}": Variant(name, {"radar.point_detection": p, "radar.extended_detection": p})
        for name in _FILTERS
        for p in _PAPER
    }
    metric = Metric(cutoff=100)
    return {p: trial(replace(SCENARIO_1, detection=p), variants, metric, rng) for p in _TRUE}


def summarise(runs: Sequence[Run]) -> dict[str, Any]:
    """Scores by filter, then modelled probability, then true probability."""
    return {
        name: {
            str(model): {
                str(true): score([run[true][f"{name} {model}"] for run in runs]) for true in _TRUE
            }
            for model in _PAPER
        }
        for name in _FILTERS
    }


def report(summary: dict[str, Any]) -> str:
    rows: list[list[str | float]] = [
        [
            str(model),
            str(true),
            printed,
            *(summary[name][str(model)][str(true)]["total"] for name in _FILTERS),
        ]
        for model, errors in _PAPER.items()
        for true, printed in zip(_TRUE, errors, strict=True)
    ]
    header = ["modelled pD", "true pD", "paper", *_FILTERS]
    return f"RMS T-GOSPA in metres\n\n{table(header, rows)}"


FIGURES = ("error",)


def figures(runs: Sequence[Run]) -> Iterator[Figure]:
    summary = summarise(runs)
    figure, axes = panels(f"Scenario I with fewer detections, {len(runs)} runs", 1, len(_PAPER))
    for panel, (model, printed) in zip(axes, _PAPER.items(), strict=True):
        panel.plot(_TRUE, printed, "ko--", label="paper")
        for name in _FILTERS:
            totals = [cell["total"] for cell in summary[name][str(model)].values()]
            panel.plot(_TRUE, totals, "o-", color=COLOURS[name], label=name)
        panel.set(title=f"modelled pD {model}", xlabel="true pD", xticks=_TRUE)
        panel.grid(alpha=0.3)
    top = max(panel.get_ylim()[1] for panel in axes)
    for panel in axes:
        panel.set_ylim(0, top)
    axes[0].set_ylabel("RMS T-GOSPA (m)")
    axes[0].legend()
    yield figure
