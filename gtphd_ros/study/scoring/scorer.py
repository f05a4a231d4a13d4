"""Scoring a run's tracks with no file in between."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from gtphd_ros.io.objects import Objects
from gtphd_ros.io.quantities import POSITION_COVARIANCE, VELOCITY_COVARIANCE
from gtphd_ros.study.scoring.comparison import Comparison, compare
from gtphd_ros.study.scoring.protocol import Protocol
from gtphd_ros.trajectory import CLASSES, Tracks

if TYPE_CHECKING:
    from gtphd_ros.stream.step import Step

_STATE = ("t", "id", "x", "y", "vx", "vy", "existence", "class")
_COLUMNS = (*_STATE, *POSITION_COVARIANCE, *VELOCITY_COVARIANCE)
_ENTRIES = [0, 0, 1, 2, 2, 3], [0, 1, 1, 2, 3, 3]  # of those in a state's covariance


class Scorer:
    """Keeps the tracks of each step, and then compares them with the truth."""

    def __init__(
        self, truth: Objects, protocol: Protocol, source: str, warn: Callable[[str], None]
    ) -> None:
        self._truth, self._protocol, self._source, self._warn = truth, protocol, source, warn
        self._rows, self._vehicle = array("d"), array("d")

    def add(self, step: Step) -> None:
        """Takes in one step of the pipeline."""
        self._vehicle.extend([step.tracks.t, *step.vehicle_pose[:2, 3]])
        self.add_tracks(step.tracks)

    def forget_tracks(self) -> None:
        """Make room for others of the same run. What was wrong with the truth has been said."""
        self._rows, self._warn = array("d"), lambda _: None

    def add_tracks(self, tracks: Tracks) -> None:
        """Their covariances may be NaN, if those of all are."""
        chances = tracks.class_probabilities
        classes = (1 + chances.argmax(axis=1)) * chances.any(axis=1)
        columns = np.full(len(tracks), tracks.t), tracks.id, tracks.state, tracks.existence, classes
        covariances = tracks.covariance[:, _ENTRIES[0], _ENTRIES[1]]
        self._rows.frombytes(np.column_stack([*columns, covariances]).tobytes())

    def comparison(self) -> Comparison:
        """Of all steps so far."""
        rows, vehicle = (
            np.reshape(self._rows, (-1, len(_COLUMNS))),
            np.reshape(self._vehicle, (-1, 3)),
        )
        known = _STATE if np.isnan(rows[:1, -1]).any() else _COLUMNS
        columns = dict(zip(known, rows.T, strict=False))
        tracks = Objects.of(self._source, columns, vehicle[:, 0], classes=("", *CLASSES))
        return compare(self._truth, tracks, self._protocol, self._warn, vehicle)
