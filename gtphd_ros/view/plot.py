"""A run as a picture: all of it from above, with close-ups of three busy moments."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path as Outline

from gtphd_ros.arrays import Floats
from gtphd_ros.colours import colour
from gtphd_ros.view.animation import write_animation
from gtphd_ros.view.figure import MOVING, MUTED, STATIC, TEXT, blank_figure, write_text
from gtphd_ros.view.recording import Recording
from gtphd_ros.view.survey import Survey
from gtphd_ros.view.top_view import TopView

# Inches. The left margin and the gap have room for a UTM northing.
_LEFT, _RIGHT, _TOP, _BOTTOM, _GAP = 0.95, 0.35, 0.95, 0.6, 0.7
_WIDTH, _TALL = 12.7, 8.6

Rect = tuple[float, float, float, float]  # left, bottom, width, height


def write_plot(recording: Recording, path: Path, title: str = "") -> None:
    """Writes a GIF animation if `path` ends so, and otherwise a PNG picture."""
    if path.suffix.lower() == ".gif":
        write_animation(recording, path, title)
    else:
        figure = draw_plot(recording, title)
        figure.savefig(path, format="png", dpi=figure.dpi, facecolor=figure.get_facecolor())


def draw_plot(recording: Recording, title: str) -> Figure:
    """The figure. Its first axes hold the whole run."""
    survey = Survey(recording)
    box, scenery, moments = survey.whole(), survey.scenery(), _busy_moments(survey)
    main, *small = _layout(box.size, len(moments))
    top = main[1] + main[3]
    figure = blank_figure(_LEFT + _WIDTH + _RIGHT, top + _TOP, dpi=140)
    write_text(figure, _LEFT, top + 0.47, title or "Tracks", 80, color=TEXT, size=15, weight="bold")
    write_text(figure, _LEFT, top + 0.18, recording.summary(), 90, color=MUTED, size=10)
    _legend(figure, "vehicle" if survey.drives or survey.has_mounts else "radar")

    whole = TopView(figure, main, survey)
    whole.look_at(box)
    whole.draw_scenery(scenery)
    whole.draw_run()
    whole.axes.set_xlabel("x (m)", color=MUTED, size=9)
    whole.axes.set_ylabel("y (m)", color=MUTED, size=9)
    for index, rect in zip(moments, small, strict=True):
        view, name = TopView(figure, rect, survey), f"{survey.times[index]:.1f} s"
        view.look_at(survey.close_up(index))
        view.draw_scenery(scenery)
        view.draw_frame(index)
        view.axes.set_title(f"At {name}", loc="left", color=TEXT, size=10)
        whole.mark(view, name)
    return figure


def _layout(ground: Floats, close_ups: int) -> list[Rect]:
    """The whole run's place, then the close-ups': below a wide run, and beside any other."""
    height = max(_WIDTH * float(ground[1] / ground[0]), 3.0)
    if not close_ups:
        return [(_LEFT, _BOTTOM, _WIDTH, min(height, _TALL))]
    if height < _WIDTH / 2:
        width = (_WIDTH - (close_ups - 1) * _GAP) / close_ups
        row = [(_LEFT + i * (width + _GAP), _BOTTOM - 0.15, width, 3.0) for i in range(close_ups)]
        return [(_LEFT, _BOTTOM + 3.0 + _GAP, _WIDTH, height), *row]
    width, pitch = 3.6, (_TALL + 0.35) / close_ups
    left = _LEFT + _WIDTH - width
    column = [(left, _BOTTOM + i * pitch, width, pitch - 0.6) for i in reversed(range(close_ups))]
    return [(_LEFT, _BOTTOM, _WIDTH - width - _GAP, _TALL), *column]


def _busy_moments(survey: Survey) -> list[int]:
    """An early, a middle and a late frame, each with the most long-lived tracks of its time."""
    activity = np.zeros(len(survey.frames))
    for path in survey.paths.values():
        # A track counts most in the middle of its life, when it has a trail and a settled shape.
        activity[survey.row_frame[path]] += np.sqrt(len(path) * np.bartlett(len(path) + 2)[1:-1])
    # Every other part is passed over, or two moments could be next to each other.
    parts = np.array_split(np.flatnonzero(activity), 7)[1::2]
    return [int(part[activity[part].argmax()]) for part in parts if len(part)]


def _legend(figure: Figure, carrier: str) -> None:
    shade, around = colour(1), np.linspace(0, 2 * np.pi, 33)
    ellipse = Outline(np.column_stack([np.cos(around), 0.45 * np.sin(around)]))
    entries = {
        "return": Line2D([], [], ls="", marker="o", ms=3, mew=0, color=STATIC),
        "moving return": Line2D([], [], ls="", marker="o", ms=3, mew=0, color=MOVING),
        "point track": Line2D([], [], ls="", marker="o", ms=6, mew=0, color=shade),
        "extended track": Line2D(
            [], [], ls="", marker=ellipse, ms=14, mfc=(*shade, 0.25), mec=shade
        ),
        carrier: Line2D([], [], ls="", marker=">", ms=7, mew=0, color=TEXT),
    }
    width, height = figure.get_size_inches()
    figure.legend(
        entries.values(),
        entries.keys(),
        loc="lower right",
        bbox_to_anchor=(1 - (_RIGHT - 0.1) / width, 1 - (_TOP - 0.05) / height),
        ncol=len(entries),
        frameon=False,
        labelcolor=MUTED,
        fontsize=9,
        handlelength=1.2,
        columnspacing=1.4,
    )
