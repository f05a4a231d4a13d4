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
from gtphd_ros.road.grouping import Grouping
from gtphd_ros.road.shapes import Catalogue
from gtphd_ros.trajectory import CLASSES

_DOF = 4.0  # of a real radar's errors, whose tails are heavy
_SURELY = 2.7  # sigmas by which a velocity must differ from 0, as when the filter reports
_ASKEW = 0.5  # rad², of a heading that is not known


class Body(NamedTuple):
    """What a road user is, all its life."""

    classes: Floats  # (4,) probabilities, or zeros if the configuration has no classes
    length: float
    width: float
    views: Views | None
    is_point: bool


class Estimator:
    """Its methods change (n,) measurements in place, which are in order of time."""

    def __init__(self, config: Config) -> None:
        self._config, self._births = config, Births(config)
        self._catalogue = Catalogue(config.vehicle) if config.vehicle.length else None
        self.shares = class_shares(self._catalogue) if self._catalogue else np.zeros(len(CLASSES))
        self.grouping = Grouping(self._catalogue, config.vehicle, config.target)
        self._dof = _DOF if config.radar.model == "real" else math.inf

    def smooth(self, rows: Rows, body: Body | None = None) -> None:
        """Smooth the states, under the model of `body`, or else the one that each row has."""
        if body and body.views:
            body.views.apply(rows, self._config.target, self._births)
        fastest = np.abs(rows["state"][:, 2:4]).max()
        smooth(rows, math.hypot(self._config.birth.speed, fastest), self._dof)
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
            classes, length, width = views.infer()
        is_point = 2 * extended <= count and classes.argmax() == 0  # which a vehicle never is
        return Body(classes, length, width, views, bool(is_point))

    def yaws(self, rows: Rows, body: Body) -> Floats:
        """(n,) of the long axis, towards the end that leads. A point has only its course."""
        course = np.arctan2(rows["state"][:, 3], rows["state"][:, 2])
        if self._catalogue:
            return rows["heading"]
        if body.is_point:
            return course
        xx, xy, yy = rows["outline"].T
        return course + _centred(np.arctan2(2 * xy, xx - yy) / 2 - course, math.pi)


def top_speed(rows: Rows) -> float:
    """The highest of the smoothed speeds that surely differ from 0."""
    return float(
        np.hypot(*rows["state"][_course_variance(rows) < _SURELY**-2, 2:4].T).max(initial=0)
    )


def _course_variance(rows: Rows) -> Floats:
    (vx, vy), P = rows["state"][:, 2:4].T, rows["covariance"]
    return np.asarray((P[:, 2, 2] + P[:, 3, 3]) / 2 / (vx * vx + vy * vy + 1e-12))


def _axes(outlines: Floats) -> Floats:
    """(n, 2) lengths and widths of the 2σ ellipses of (n, 3) extents."""
    xx, xy, yy = outlines.T
    middle, gap = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    return 4 * np.sqrt(np.column_stack([middle + gap, np.maximum(middle - gap, 0)]))


def _find_headings(rows: Rows) -> None:
    """A body points where it goes. While it stands, it points as it came and as it will leave."""
    t, (vx, vy), variance = rows["t"], rows["state"][:, 2:4].T, _course_variance(rows)
    sure = variance < _SURELY**-2
    if not sure.any():
        sure = variance == variance.min()
    course = np.arctan2(vy[sure], vx[sure])
    if sure.all():
        rows["heading"], rows["heading_variance"] = course, np.minimum(variance, _ASKEW)
        return
    axis = np.interp(t, t[sure], np.unwrap(course, period=math.pi))
    last = course[np.maximum(sure.cumsum() - 1, 0)]
    rows["heading"] = last + _centred(axis - last, math.pi)
    rows["heading_variance"] = np.minimum(np.interp(t, t[sure], variance[sure]), _ASKEW)


def _centred(angles: Floats, period: float) -> Floats:
    return (angles + period / 2) % period - period / 2
