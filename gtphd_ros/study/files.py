"""A user's tracks and truth, brought to the same steps so that a metric can compare them."""

from __future__ import annotations

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.errors import InputError
from gtphd_ros.io.objects import Objects
from gtphd_ros.io.quantities import EXTENT
from gtphd_ros.study.metric import Paths, extent_of

_ELLIPSE = ("length", "width", "yaw")
SAME_TIME = 1e-4  # s


class TrackFile:
    """Every row of a file, with its extents only if asked for."""

    def __init__(self, objects: Objects, extents: bool) -> None:
        extent = _extents(objects) if extents else np.zeros((len(objects), 3))
        self.period, self.times = objects.period(), np.unique(objects.t)
        self._t, self._values = objects.t, np.column_stack([objects.table("x", "y"), extent])
        starts = np.flatnonzero(~objects.continues) + 1
        self._trajectories = np.split(np.arange(len(objects)), starts)

    def at(self, times: Floats, period: float) -> Paths:
        """The trajectories at `times`, which are `period` apart, by linear interpolation."""
        if not len(self.times):
            return Paths(np.zeros(0, int), np.zeros(0, int), np.zeros((0, 2)), np.zeros((0, 3)))
        # Scans may come unevenly. The nearest one says who exists, if it is within half a step.
        reach = np.clip(distance_to(times, self.times), 0.51 * self.period, 0.51 * period)
        reach = np.maximum(reach, SAME_TIME)
        pieces, most = [], 2 * reach.max()
        for label, rows in enumerate(self._trajectories):
            t = self._t[rows]
            step = np.arange(*times.searchsorted([t[0] - most, t[-1] + most]))
            step = step[distance_to(times[step], t) <= reach[step]]
            values = [np.interp(times[step], t, column) for column in self._values[rows].T]
            pieces.append((step, np.full(len(step), label), np.column_stack(values)))
        steps, labels, table = map(np.concatenate, zip(*pieces, strict=True))
        return Paths(steps, labels, table[:, :2], table[:, 2:])


def common_times(truth: TrackFile, tracks: TrackFile) -> tuple[Floats, float]:
    """The slower file's times, with more at its pace where it is silent, and its period."""
    if not len(tracks.times):
        return truth.times, truth.period
    slow, fast = (tracks, truth) if tracks.period > 1.1 * truth.period else (truth, tracks)
    period = max(slow.period, SAME_TIME)
    extra: list[float] = []
    # A tenth of a period allows for jitter.
    for t in fast.times[distance_to(fast.times, slow.times) > 0.9 * period]:
        if not extra or t - extra[-1] > 0.9 * period:
            extra.append(t)
    return np.union1d(slow.times, extra), period


def distance_to(times: Floats, others: Floats) -> Floats:
    """From each of `times` to the nearest of the sorted `others`."""
    after = np.searchsorted(others, times)
    neighbours = others[np.clip([after - 1, after], 0, len(others) - 1)]
    return np.abs(neighbours - times).min(axis=0)


def _extents(objects: Objects) -> Floats:
    """(rows, 3) covariances. Blank cells mean a point target."""
    path = objects.source
    if objects.has(*EXTENT):
        extent = objects.table(*EXTENT)
    elif objects.has(*_ELLIPSE):
        extent = extent_of(*objects.table(*_ELLIPSE).T)
    else:
        raise InputError(
            f"{path} has no extents: add {','.join(_ELLIPSE)} or {','.join(EXTENT)}, "
            "or use --distance euclidean"
        )
    extent[np.isnan(extent)] = 0
    if not np.isfinite(extent).all() or (extent[:, [0, 2]] < 0).any():
        raise InputError(f"{path} has an infinite extent or a negative variance: correct that row")
    return extent
