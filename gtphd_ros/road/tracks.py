"""The public form of the reported components."""

from __future__ import annotations

import numpy as np

from gtphd_ros.arrays import Floats, Rows
from gtphd_ros.filter.history import History
from gtphd_ros.filter.mixture import Mixture
from gtphd_ros.road.report import outlines
from gtphd_ros.trajectory import Tracks


def to_tracks(rows: Rows, estimate: Mixture, history: History) -> Tracks:
    """The histories are traced only if someone asks for them."""

    def trace() -> list[Floats]:
        times, states, begin = history.trace(estimate)
        table = np.empty((*states.shape[:2], 8))
        table[..., 0], table[..., 1:5], table[..., 5:] = times, states[..., :4], outlines(states)
        return [rows[first:] for rows, first in zip(table, begin, strict=True)]

    return Tracks(
        t=history.times[0],
        id=rows["id"].copy(),
        extended=rows["extended"].astype(bool),
        existence=rows["existence"].copy(),
        birth_time=rows["birth_time"].copy(),
        state=rows["state"].copy(),
        covariance=rows["covariance"].copy(),
        extent=rows["extent"].copy(),
        detection_rate=rows["detection_rate"].copy(),
        _trace=trace,
        turn_rate=rows["turn_rate"].copy(),
        class_probabilities=rows["class_probabilities"].copy(),
    )
