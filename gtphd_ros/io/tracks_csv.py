"""The tracks file: a row per track per scan."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TextIO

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
        self._track = _TRACK.replace("\n", _MORE + "\n") if classes else _TRACK
        file.write(HEADER.replace("\n", _MORE_NAMES + "\n") if classes else HEADER)

    def add(self, tracks: Tracks) -> None:
        if not len(tracks):
            return
        line = _TIME % tracks.t + self._track
        columns = [
            tracks.id.tolist(),
            *tracks.state.T.tolist(),
            [_KINDS[extended] for extended in tracks.extended.tolist()],
            tracks.existence.tolist(),
            *tracks.extent.T.tolist(),
        ]
        if self._classes:
            chances = tracks.class_probabilities
            names = [CLASSES[row.argmax()] if row.any() else "" for row in chances]
            columns += [tracks.turn_rate.tolist(), names, *chances.T.tolist()]
        self._file.write("".join(map(line.__mod__, zip(*columns, strict=True))))
