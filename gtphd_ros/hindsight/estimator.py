"""From a road user's measurements to its path and its body."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gtphd_ros.arrays import Floats, Rows
from gtphd_ros.hindsight.smoother import smooth
from gtphd_ros.hindsight.views import Views, class_shares
from gtphd_ros.parameters import Config
from gtphd_ros.road.births import Births
from gtphd_ros.road.shapes import Catalogue
from gtphd_ros.trajectory import CLASSES

DOF = 4.0  # of a real radar's errors, whose tails are heavy
SWEEPS = 2
SURELY = 2.5  # sigmas by which a velocity must differ from 0 to give a heading
SPARSE = 6
SATURATED = 60


class Body(NamedTuple):
    """A point has no length and no width."""

    classes: Floats  # (4,) probabilities, or zeros if the configuration has no classes
    length: float
    width: float
    views: Views | None


class Estimator:
    """Its methods change (n,) measurements in place, which are in order of time."""

    def __init__(self, config: Config) -> None:
        self._config, self._births = config, Births(config)
        self._catalogue = Catalogue(config.vehicle) if config.vehicle.length else None
        self.shares = class_shares(self._catalogue) if self._catalogue else np.zeros(len(CLASSES))
        self._dof = DOF if config.radar.model == "real" else math.inf

    def smooth(self, rows: Rows, body: Body | None = None) -> None:
        """Smooth the states, under the model of `body`, or else the one that each row has."""
        if body and body.views:
            body.views.apply(rows, self._config.target, self._births)
        fastest = np.abs(rows["state"][:, 2:4]).max()
        smooth(rows, math.hypot(self._config.birth.speed, fastest), self._dof, SWEEPS)
        if self._catalogue:
            _find_headings(rows)

    def body(self, parts: Iterable[Rows]) -> Body:
        """What all the `parts` of one smoothed life show."""
        views = Views(self._catalogue) if self._catalogue else None
        count, extended, axes = 0, 0, np.zeros(2)
        for rows in parts:
            count, extended = count + len(rows), extended + int(rows["extended"].sum())
            if views:
                views.add(rows)
            else:
                axes += _axes(rows["outline"]).sum(axis=0)
        classes, (length, width) = np.zeros(len(CLASSES)), axes / max(extended, 1)
        if views:
            classes, length, width = views.infer(SPARSE, SATURATED)
        if 2 * extended <= count and classes.argmax() == 0:  # A vehicle is never a point.
            length = width = 0.0
        return Body(classes, length, width, views)

    def yaws(self, rows: Rows, body: Body) -> Floats:
        """(n,) of the long axis, towards the end that leads. A point has only its course."""
        course = np.arctan2(rows["state"][:, 3], rows["state"][:, 2])
        if self._catalogue:
            return rows["heading"]
        if not body.length:
            return course
        xx, xy, yy = rows["outline"].T
        return course + _centred(np.arctan2(2 * xy, xx - yy) / 2 - course, math.pi)


def _axes(outlines: Floats) -> Floats:
    """(n, 2) lengths and widths of the 2σ ellipses of (n, 3) extents."""
    xx, xy, yy = outlines.T
    middle, gap = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    return 4 * np.sqrt(np.column_stack([middle + gap, np.maximum(middle - gap, 0)]))


def _find_headings(rows: Rows) -> None:
    """A body points where it goes. While it stands, it points as it came and as it will leave."""
    t, (vx, vy), P = rows["t"], rows["state"][:, 2:4].T, rows["covariance"]
    variance = (P[:, 2, 2] + P[:, 3, 3]) / 2 / (vx * vx + vy * vy + 1e-12)
    sure = variance < min(SURELY**-2, 1.0)
    if not sure.any():
        sure = variance == variance.min()
    course = np.arctan2(vy[sure], vx[sure])
    if sure.all():
        rows["heading"], rows["heading_variance"] = course, np.minimum(variance, 1)
        return
    axis = np.interp(t, t[sure], np.unwrap(course, period=math.pi))
    last = course[np.maximum(sure.cumsum() - 1, 0)]
    rows["heading"] = last + _centred(axis - last, math.pi)
    rows["heading_variance"] = np.minimum(np.interp(t, t[sure], variance[sure]), 1)


def _centred(angles: Floats, period: float) -> Floats:
    return (angles + period / 2) % period - period / 2
