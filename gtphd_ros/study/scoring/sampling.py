"""Objects at other times than their own."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gtphd_ros.arrays import Floats, Ints
from gtphd_ros.io.objects import Objects
from gtphd_ros.study.files import SAME_TIME, distance_to

_UNEVEN = 0.1  # s that may pass between the bursts of several radars
_MOTION = ("x", "y", "vx", "vy")


def frame_times(objects: Objects) -> Floats:
    """Their times. Where they each have their own, a round of them is one frame."""
    order = np.argsort(objects.t, kind="stable")
    labels = np.split(objects.label[order], np.searchsorted(objects.t[order], objects.times[1:]))
    times: list[float] = []
    present: set[int] = set()
    longest = 0.9 * objects.period()
    for t, group in zip(objects.times.tolist(), labels, strict=True):
        these = set(group.tolist())
        if present and these and t - times[-1] < longest and present.isdisjoint(these):
            present |= these
        else:
            times.append(t)
            present = these
    return np.array(times)


def with_velocity(objects: Objects) -> Objects:
    """Where it is not given, it is that from the row before to the row after."""
    rows = np.arange(len(objects))
    before, after = rows.copy(), rows.copy()
    before[1:] -= objects.continues
    after[:-1] += objects.continues
    position, given = objects.table("x", "y"), objects.table("vx", "vy")
    seconds = np.where(after > before, objects.t[after] - objects.t[before], np.nan)
    derived = (position[after] - position[before]) / seconds[:, None]
    vx, vy = np.where(np.isfinite(given), given, derived).T
    return replace(objects, columns={**objects.columns, "vx": vx, "vy": vy})


def sample(objects: Objects, times: Floats) -> Objects:
    """At sorted `times`. An object is there if it is in the nearest scan, within half a period.

    Positions and velocities are interpolated. All else is that of the nearest row.
    """
    row, step = _nearest_rows(objects, times)
    lag = times[step] - objects.t[row]
    other = np.clip(row + np.sign(lag).astype(int), 0, max(len(objects) - 1, 0))
    gap = objects.t[other] - objects.t[row]
    bridged = (objects.label[other] == objects.label[row]) & (gap != 0)
    share = np.divide(lag, gap, out=np.zeros(len(lag)), where=bridged)
    columns = {name: values[row] for name, values in objects.columns.items()}
    for name in columns.keys() & {*_MOTION, "ego_x", "ego_y"}:
        columns[name] += np.nan_to_num(share * (objects.columns[name][other] - columns[name]))
    for axis in "xy" if objects.has(*_MOTION) else "":  # past an object's first or last row
        columns[axis] += np.where(bridged, 0, np.nan_to_num(lag * columns[f"v{axis}"]))
    return replace(objects, times=times, t=times[step], label=objects.label[row], columns=columns)


def _nearest_rows(objects: Objects, times: Floats) -> tuple[Ints, Ints]:
    """For each object at each time when it is there: its nearest row, and the index of the time."""
    if not len(objects):
        return np.zeros(0, int), np.zeros(0, int)
    half = max(0.51 * objects.period(), SAME_TIME)
    most = max(half, 0.51 * min(objects.period(0.9), _UNEVEN))
    # The nearest scan says who is there, unless the objects each have their own times.
    least = half if len(frame_times(objects)) < 0.9 * len(objects.times) else 0
    reach = np.clip(distance_to(times, objects.times), least, most)
    first = np.searchsorted(times, objects.t - 1.01 * most)
    counts = np.searchsorted(times, objects.t + 1.01 * most) - first
    row = np.repeat(np.arange(len(objects)), counts)
    step = first[row] + np.arange(len(row)) - (np.cumsum(counts) - counts)[row]
    lag = abs(times[step] - objects.t[row])
    order = np.flatnonzero(lag <= reach[step])
    order = order[np.argsort(lag[order], kind="stable")]
    keys = objects.label[row[order]] * len(times) + step[order]
    nearest = order[np.unique(keys, return_index=True)[1]]
    return row[nearest], step[nearest]
