"""What the experiments' figures share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gtphd_ros.arrays import Floats
from gtphd_ros.io.output import Output, atomic
from gtphd_ros.study.fmcw import Samples, Waveform, range_bins, range_doppler, summed_power
from gtphd_ros.study.metric import Paths

COLOURS = {
    "gtphd-l1": "#56b4e9",
    "gtphd-l5": "#0072b2",
    "e-tphd": "#e69f00",
    "p-tphd": "#cc79a7",
    "tagged-phd": "#009e73",
    "default": "#d55e00",
}
_CIRCLE = np.exp(1j * np.linspace(0, 2 * np.pi, 41)).view(float).reshape(-1, 2)


def panels(title: str, rows: int = 1, columns: int = 1) -> tuple[Figure, list[Axes]]:
    """A figure and its axes, row by row."""
    figure = Figure(figsize=(2.5 + 4.5 * columns, 1 + 4 * rows), constrained_layout=True)
    figure.suptitle(title)
    return figure, list(figure.subplots(rows, columns, squeeze=False).ravel())


def save(figure: Figure, output: Output) -> None:
    with atomic(output) as draft:
        figure.savefig(draft, dpi=130)  # by which `output_kinds.FIGURE` knows it


def draw_curves(axes: Axes, t: Floats, curves: Mapping[str, Floats], label: str) -> None:
    """One line over time for each filter."""
    for name, values in curves.items():
        axes.plot(t, values, color=COLOURS[name], label=name)
    axes.set(xlabel="time (s)", ylabel=label, xlim=(t[0], t[-1]), ylim=(0, None))
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small", ncol=2)


def draw_scene(axes: Axes, truth: Paths, estimate: Paths | None, steps: Sequence[int]) -> None:
    """Trajectories from above, with their outlines or points at `steps`."""
    for label in np.unique(truth.label):
        path = truth.position[truth.label == label]
        axes.plot(*path[0], "ko", fillstyle="none", markersize=5)
        axes.plot(*path[-1], "k*", markersize=6)
    _draw_paths(axes, truth, steps, "truth", color="black", linewidth=0.7)
    if estimate is not None:
        _draw_paths(axes, estimate, steps, "estimate", color="#d55e00", linewidth=1.1)
    axes.plot(0, 0, "^", color="#0072b2", label="radar")
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend(fontsize="small")


def _draw_paths(axes: Axes, paths: Paths, steps: Sequence[int], name: str, **style: Any) -> None:
    axes.plot([], [], label=name, **style)
    for label in np.unique(paths.label):
        axes.plot(*paths.position[paths.label == label].T, **style)
    shown = paths.rows(np.isin(paths.step, steps))
    axes.plot(*shown.position[~shown.extended].T, ".", markersize=5, color=style["color"])
    bodies = shown.rows(shown.extended)
    for centre, extent in zip(bodies.position, bodies.extent[:, [[0, 1], [1, 2]]], strict=True):
        variances, directions = np.linalg.eigh(extent)
        axes.plot(*(centre + 2 * _CIRCLE * np.sqrt(abs(variances)) @ directions.T).T, **style)


def draw_range_doppler(axes: Axes, frame: Samples, waveform: Waveform) -> None:
    """The map that CFAR searches, in dB over its median."""
    power = summed_power(range_doppler(frame))[:, : range_bins(frame)]
    level = 10 * np.log10(np.maximum(power, np.finfo(float).tiny))
    ranges = waveform.range_resolution * np.arange(power.shape[1])
    rates = waveform.range_rates(len(power))
    image = axes.pcolormesh(ranges, rates, level - np.median(level), shading="nearest", vmin=-10)
    axes.figure.colorbar(image, ax=axes, label="dB over the median")
    axes.set(xlabel="range (m)", ylabel="range rate (m/s)")
