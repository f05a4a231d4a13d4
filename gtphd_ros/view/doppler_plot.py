"""The evidence for a calibration: each radar's Doppler against bearing, before and after."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gtphd_ros.colours import colour
from gtphd_ros.radar.calibration.snapshot import Reading, Snapshot
from gtphd_ros.view.figure import GRID, GROUND, MOVING, MUTED, TEXT, blank_figure, write_text

# Inches.
_LEFT, _RIGHT, _TOP, _GAP = 0.8, 0.3, 0.7, 0.35
_PANEL, _HEIGHT, _ABOVE, _BELOW = 5.2, 2.7, 0.85, 0.65

_MOST = 12  # radars on one page
_AT_REST = 0.3, 0.02  # m/s, and the share of the radar's speed, that a still return may be off


def write_doppler_plot(snapshots: Sequence[Snapshot], path: Path, title: str) -> None:
    """Writes a PNG picture."""
    figure = draw_doppler_plot(snapshots[:_MOST], title)
    figure.savefig(path, format="png", dpi=figure.dpi, facecolor=figure.get_facecolor())


def draw_doppler_plot(snapshots: Sequence[Snapshot], title: str) -> Figure:
    """The figure, with a row for each radar."""
    pitch = _ABOVE + _HEIGHT + _BELOW
    width, height = _LEFT + 2 * _PANEL + _GAP + _RIGHT, _TOP + pitch * len(snapshots)
    figure = blank_figure(width, height, dpi=130)
    write_text(figure, _LEFT, height - 0.45, title, 70, color=TEXT, size=15, weight="bold")
    for row, (radar, state, readings) in enumerate(snapshots):
        top = height - _TOP - row * pitch
        facts = "; ".join(f"{what}: {text}" for what, text in state.summary().items())
        write_text(figure, _LEFT, top - 0.2, radar, 100, color=TEXT, size=11, weight="bold")
        write_text(
            figure,
            _LEFT,
            top - 0.43,
            facts if readings else "no Doppler",
            170,
            color=MUTED,
            size=8.5,
        )
        first = None
        for column, reading in enumerate(readings):
            left, bottom = _LEFT + column * (_PANEL + _GAP), top - _ABOVE - _HEIGHT
            place = left / width, bottom / height, _PANEL / width, _HEIGHT / height
            axes = figure.add_axes(place, sharex=first, sharey=first)
            _draw(axes, reading, "After" if first else "Before, as sent", state.doppler_noise)
            if first:
                axes.tick_params(labelleft=False)
            else:
                axes.set_ylabel("Doppler (m/s)", color=MUTED, size=9)
                first = axes
        if first:
            first.invert_xaxis()  # so that left is on the left
    return figure


def _draw(axes: Axes, reading: Reading, name: str, noise: float) -> None:
    bearing, doppler, scenery, velocity = reading
    tolerance = max(_AT_REST[0], 2.5 * noise) + _AT_REST[1] * abs(velocity)
    still, degrees = abs(doppler - scenery) < tolerance, np.degrees(bearing)
    around = np.linspace(bearing.min(), bearing.max(), 100)
    curve = -(velocity * np.exp(-1j * around)).real
    dots: dict[str, Any] = {
        "ls": "",
        "marker": "o",
        "ms": 2 if len(bearing) > 1000 else 3,
        "mew": 0,
    }
    axes.plot(degrees[~still], doppler[~still], color=MOVING, label="seems to move", **dots)
    axes.plot(degrees[still], doppler[still], color=colour(1), label="at rest", **dots)
    scenery_label = f"scenery at {abs(velocity):.1f} m/s"
    axes.plot(np.degrees(around), curve, color=colour(2), lw=1, label=scenery_label)
    axes.set_title(f"{name}: {still.mean():.0%} at rest", loc="left", color=TEXT, size=10)
    axes.set_xlabel("bearing (°, left positive)", color=MUTED, size=9)
    axes.set_facecolor(GROUND)
    axes.grid(color=GRID)
    axes.tick_params(colors=MUTED, labelsize=8, length=0)
    for spine in axes.spines.values():
        spine.set_visible(False)
    axes.legend(
        loc="lower right",
        bbox_to_anchor=(1.01, 0.99),
        ncol=3,
        frameon=False,
        labelcolor=MUTED,
        fontsize=7.5,
        handlelength=1,
        handletextpad=0.4,
        columnspacing=0.9,
    )
