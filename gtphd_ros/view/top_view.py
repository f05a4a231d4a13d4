"""A view from above on Matplotlib axes, with equal scales in metres."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MultipleLocator

from gtphd_ros.arrays import Floats
from gtphd_ros.colours import colour
from gtphd_ros.view.figure import GRID, GROUND, MOVING, MUTED, SCENERY, STATIC, TEXT
from gtphd_ros.view.recording import spread
from gtphd_ros.view.survey import Box, Survey

_TRAIL = 4.0  # s
_ARROW = 0.8  # s of travel
_DOT = 5.5  # typographic points across a point track
_MAX_DOTS = 2000  # of each kind in a frame
_MAX_LABELS = 40
_CIRCLE = np.exp(np.linspace(0, 2j * np.pi, 49))
_BOX = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]) / 2
_CHEVRON = np.array([1, -0.8 + 0.7j, -0.4, -0.8 - 0.7j])


class TopView:
    """Axes at `rect`: left, bottom, width and height in inches. Call `look_at` before drawing."""

    def __init__(self, figure: Figure, rect: Sequence[float], survey: Survey) -> None:
        self._survey, self._inches = survey, np.array(rect[2:])
        left, bottom, width, height = np.array(rect) / np.tile(figure.get_size_inches(), 2)
        self.axes = axes = figure.add_axes((left, bottom, width, height), facecolor=GROUND)
        axes.set(aspect="equal", axisbelow=True, autoscale_on=False)
        axes.grid(color=GRID, linewidth=0.7)
        axes.tick_params(colors=MUTED, labelsize=8, length=0)
        axes.ticklabel_format(style="plain", useOffset=False)
        for spine in axes.spines.values():
            spine.set_visible(False)
        self._point = 1.0  # metres in a typographic point

    def look_at(self, box: Box) -> None:
        """Shows all of `box`, and more along one axis."""
        metres_per_inch = (box.size / self._inches).max()
        half = metres_per_inch * self._inches / 2
        (left, bottom), (right, top) = box.centre - half, box.centre + half
        self.axes.set(xlim=(left, right), ylim=(bottom, top))
        least = 0.75 * metres_per_inch
        decade = 10 ** np.floor(np.log10(least))
        spacing = next(step for step in decade * np.array([1, 2, 5, 10]) if step >= least)
        self.axes.xaxis.set_major_locator(MultipleLocator(spacing))
        self.axes.yaxis.set_major_locator(MultipleLocator(spacing))
        self._point = metres_per_inch / 72

    def draw_scenery(self, scenery: Floats) -> None:
        """All that `Survey.scenery` found."""
        # Dots of one shade are drawn far faster than dots of a shade each.
        strengths = np.round(4 * scenery[:, 2]) / 4
        for strength in np.unique(strengths):
            self._dots(scenery[strengths == strength, :2], SCENERY, 1.6, 0.15 + 0.85 * strength**2)

    def draw_run(self) -> None:
        """Every track's whole path, and its shape halfway along."""
        survey = self._survey
        # The fewer returns there are, the bolder each may be.
        bold = float(np.clip(60 / np.sqrt(len(survey.static) + len(survey.moving) + 1), 0.25, 1))
        self._dots(spread(survey.static, 20_000), STATIC, 0.5 + 2 * bold, alpha=bold**1.3)
        self._dots(spread(survey.moving, 30_000), MOVING, 0.5 + 2 * bold, alpha=bold**1.5)
        paths = sorted(survey.paths.values(), key=len, reverse=True)
        rows = survey.rows[[path[len(path) // 2] for path in paths]]
        # The ids and dots of a long drive would bury its paths.
        crowd = len(paths) > _MAX_LABELS
        self._tracks(rows, [survey.rows[path, 1:3] for path in paths], dot=3 if crowd else _DOT)
        self._labels(rows[: 10 if crowd else None])
        self._vehicle(len(survey.frames) - 1)

    def draw_frame(self, index: int) -> list[Artist]:
        """One moment: returns, standing objects, tracks with their trails, and the vehicle."""
        before, frame = set(self.axes.get_children()), self._survey.frames[index]
        static, moving = spread(frame.static, _MAX_DOTS), spread(frame.moving, _MAX_DOTS)
        # Dots shrink where they would cover more than a fiftieth of the view.
        room = np.sqrt(72**2 * self._inches.prod() / 50 / (len(static) + len(moving) + 1))
        self._boxes(frame.standing[:, :5])
        self._dots(static, STATIC, float(np.clip(room, 1.2, 1.9)))
        self._dots(moving, MOVING, float(np.clip(room, 1.0, 2.1)))
        trails = [self._survey.trail(int(id_), index, _TRAIL) for id_ in frame.tracks[:, 0]]
        self._tracks(frame.tracks, trails, _DOT)
        self._labels(frame.tracks)
        self._arrows(frame.tracks)
        self._vehicle(index)
        return [artist for artist in self.axes.get_children() if artist not in before]

    def mark(self, other: TopView, name: str) -> None:
        """Outlines what another view shows, if that is a small part of this one."""
        inner = other.axes.viewLim
        if inner.width < self.axes.viewLim.width / 6:
            outline = Rectangle((inner.x0, inner.y0), inner.width, inner.height, zorder=6)
            outline.set(fill=False, edgecolor=TEXT, linewidth=0.7)
            self.axes.add_artist(outline)
            self.axes.text(inner.x1, inner.y1, f" {name}", color=TEXT, size=10, clip_on=True)

    def _dots(self, points: Floats, shade: str, size: float, alpha: float = 1.0) -> None:
        self.axes.plot(*points.T[:2], "o", color=shade, ms=size, mew=0, alpha=alpha, zorder=2)

    def _boxes(self, rows: Floats) -> None:
        x, y, length, width, yaw = rows.T[..., None]
        corners = x + 1j * y + np.exp(1j * yaw) * (length * _BOX.real + 1j * width * _BOX.imag)
        boxes = PolyCollection(list(map(_xy, corners)), fc="none", ec=MUTED, lw=0.6, zorder=2.5)
        self.axes.add_collection(boxes, autolim=False)

    def _tracks(self, rows: Floats, trails: list[Floats], dot: float) -> None:
        colours = _colours(rows)
        lines = LineCollection(trails, colors=colours, linewidths=1.3, alpha=0.7, zorder=3)
        self.axes.add_collection(lines, autolim=False)
        # An ellipse too small to see at this scale is drawn as a point.
        big = rows[:, 5] > 5 * self._point
        outlines = [_outline(row) for row in rows[big]]
        fill = colours[big] * (1, 1, 1, 0.25)
        shapes = PolyCollection(outlines, fc=fill, ec=colours[big], linewidths=1.3, zorder=4)
        self.axes.add_collection(shapes, autolim=False)
        x, y = rows[~big, 1:3].T
        self.axes.scatter(x, y, s=dot**2, c=colours[~big], ec=GROUND, lw=dot / 8, zorder=5)

    def _arrows(self, rows: Floats) -> None:
        arrows = []
        for _, x, y, vx, vy, length in rows[:, :6]:
            ahead = np.exp(1j * np.arctan2(vy, vx))
            start, travel = complex(x, y) + ahead * length / 2, _ARROW * complex(vx, vy)
            tip, barb = start + travel, ahead * min(4 * self._point, abs(travel) / 2)
            arrows.append(_xy([start, tip, tip - barb * (1 + 0.6j), tip, tip - barb * (1 - 0.6j)]))
        lines = LineCollection(arrows, colors=_colours(rows), linewidths=1.0, zorder=4)
        self.axes.add_collection(lines, autolim=False)

    def _labels(self, rows: Floats) -> None:
        """Ids above their tracks, first rows first, as long as there is room."""
        taken: list[Floats] = []
        for row in rows:
            place = np.array([row[1], _outline(row)[:, 1].max() + 4 * self._point])
            name = f"{row[0]:.0f}"
            room = np.array([7 * len(name) + 3, 10]) * self._point
            crowded = any((abs(place - other) < room).all() for other in taken)
            if crowded or not self.axes.viewLim.contains(*place):
                continue
            label = self.axes.text(place[0], place[1], name, color=colour(int(row[0])), size=8.5)
            label.set(ha="center", va="bottom", weight="bold", clip_on=True, zorder=7)
            label.set_path_effects([withStroke(linewidth=2, foreground=GROUND)])
            taken.append(place)
            if len(taken) == _MAX_LABELS:
                return

    def _vehicle(self, index: int) -> None:
        survey = self._survey
        jumps = survey.jumps[survey.jumps <= index]
        path = np.insert(survey.vehicle[: index + 1], jumps, np.nan, axis=0)
        self.axes.plot(*path.T, color=TEXT, lw=1.0, dashes=(3, 3), alpha=0.75, zorder=3.5)
        chevron = _xy(_CHEVRON * np.exp(1j * survey.heading[index])) * 7 * self._point
        self.axes.fill(*(survey.vehicle[index] + chevron).T, fc=TEXT, ec=GROUND, lw=0.7, zorder=6)


def _colours(rows: Floats) -> Floats:
    return np.array([(*colour(int(id_)), 1) for id_ in rows[:, 0]]).reshape(-1, 4)


def _outline(row: Floats) -> Floats:
    _, x, y, _, _, length, width, yaw = row[:8]
    ellipse = (_CIRCLE.real * length + 1j * _CIRCLE.imag * width) / 2
    return _xy(complex(x, y) + ellipse * np.exp(1j * yaw))


def _xy(places: np.typing.ArrayLike) -> Floats:
    return np.column_stack([np.real(places), np.imag(places)])
