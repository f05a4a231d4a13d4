"""The tracks file: a row per track per scan."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TextIO

import numpy as np

from gtphd_ros.io.tables.printed import Printer
from gtphd_ros.trajectory import CLASSES, Tracks

HEADER = "t,id,x,y,vx,vy,kind,existence,length,width,yaw\n"
_TIME, _TRACK = "%.6f", ",%d,%.3f,%.3f,%.3f,%.3f,%s,%.4f,%.3f,%.3f,%.4f\n"
_KINDS = ("point", "extended")
_MORE_NAMES = ",turn_rate,class" + "".join(re.sub("[ -]", "_", f",p_{name}") for name in CLASSES)
_MORE = ",%.4f,%s" + ",%.3f" * len(CLASSES)


def row(
    t: float,
    track_id: int,
    state: Sequence[float],
    extended: bool,
    existence: float,
    extent: Sequence[float],
) -> str:
    """One line, from x, y, vx, vy in `state` and length, width, yaw in `extent`."""
    return (_TIME + _TRACK) % (t, track_id, *state, _KINDS[extended], existence, *extent)


class TrackWriter:
    """Writes the header at once, and then the tracks of each scan."""

    def __init__(self, file: TextIO, classes: bool = False) -> None:
        """With `classes`, each row ends in the turn rate, the class and its probabilities."""
        self._file, self._classes = file, classes
        formats = _TRACK.strip() + _MORE * classes
        self._printer = Printer(formats.split(",")[1:], (*_KINDS, "", *CLASSES))
        file.write(HEADER.replace("\n", _MORE_NAMES + "\n") if classes else HEADER)

    def add(self, tracks: Tracks) -> None:
        if not len(tracks):
            return
        table = np.empty((len(tracks), 10))
        table[:, 0], table[:, 1:5], table[:, 5] = tracks.id, tracks.state, tracks.extended
        table[:, 6], table[:, 7:] = tracks.existence, tracks.extent
        if self._classes:
            chances = tracks.class_probabilities
            word = len(_KINDS) + (1 + chances.argmax(axis=1)) * chances.any(axis=1)
            table = np.column_stack([table, tracks.turn_rate, word, chances])
        self._file.write(self._printer.lines(_TIME % tracks.t, table))
