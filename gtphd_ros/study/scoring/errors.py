"""The misses, false tracks and switches that MOTA counts, as events to look at."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from gtphd_ros.arrays import Bools, Ints
from gtphd_ros.io.objects import Objects
from gtphd_ros.study.scoring.comparison import Comparison
from gtphd_ros.study.scoring.pairs import frames_of


class Error(NamedTuple):
    """One object that is missed or one track that is false, in successive frames, or a switch."""

    kind: Literal["miss", "false", "switch"]
    frames: int  # what it adds to MOTA's errors
    start: float  # s
    end: float
    t: float  # of its middle frame, to which the rest belongs
    x: float
    y: float
    truth: int | None  # a label; for a false track, that of the nearest if one is near
    track: int | None  # likewise, for a miss
    distance: float | None  # m between the two
    former_track: int | None = None  # before a switch


def list_errors(comparison: Comparison) -> list[Error]:
    """The longest first."""
    truth, tracks, near = comparison.truth, comparison.tracks, comparison.near
    near = near.rows(np.argsort(-near.distance, kind="stable"))  # so that the nearest is the last
    errors = []
    sides: list[tuple[Literal["miss", "false"], Objects, Bools, Ints]] = [
        ("miss", truth, comparison.missed, near.truth),
        ("false", tracks, comparison.false, near.track),
    ]
    for kind, objects, is_wrong, side in sides:
        nearest = dict(zip(side.tolist(), range(len(side)), strict=True))
        for rows in _runs(objects, is_wrong):
            row = rows[len(rows) // 2]
            label = int(objects.label[row])
            who: tuple[int | None, int | None, float | None]
            if (k := nearest.get(row)) is None:
                who = (label, None, None) if kind == "miss" else (None, label, None)
            else:
                labels = int(truth.label[near.truth[k]]), int(tracks.label[near.track[k]])
                who = *labels, float(near.distance[k])
            start, end = objects.t[rows[[0, -1]]].tolist()
            errors.append(Error(kind, len(rows), start, end, *_place(objects, row), *who))
    before, after = comparison.switches
    for former, row, track, distance in zip(before.track, *after[1:], strict=True):
        t, x, y = _place(truth, row)
        who = int(truth.label[row]), int(tracks.label[track]), float(distance)
        errors.append(Error("switch", 1, t, t, t, x, y, *who, int(tracks.label[former])))
    return sorted(errors, key=lambda error: (-error.frames, error.start))


def _runs(objects: Objects, chosen: Bools) -> Iterator[Ints]:
    """The chosen rows, in runs of one object in successive frames."""
    rows = np.flatnonzero(chosen)
    breaks = (np.diff(objects.label[rows]) != 0) | (np.diff(frames_of(objects)[rows]) != 1)
    return filter(len, np.split(rows, np.flatnonzero(breaks) + 1))


def _place(objects: Objects, row: int) -> tuple[float, float, float]:
    return float(objects.t[row]), float(objects.columns["x"][row]), float(objects.columns["y"][row])
