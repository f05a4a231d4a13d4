"""The tracks file: a row per track per scan."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TextIO

from gtphd_ros.trajectory import Tracks

HEADER = "t,id,x,y,vx,vy,kind,existence,length,width,yaw\n"
_TIME, _TRACK = "%.6f", ",%d,%.3f,%.3f,%.3f,%.3f,%s,%.4f,%.3f,%.3f,%.4f\n"
_KINDS = ("point", "extended")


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

    def __init__(self, file: TextIO) -> None:
        self._file = file
        file.write(HEADER)

    def add(self, tracks: Tracks) -> None:
        if not len(tracks):
            return
        line = _TIME % tracks.t + _TRACK
        columns = (
            tracks.id.tolist(),
            *tracks.state.T.tolist(),
            [_KINDS[extended] for extended in tracks.extended.tolist()],
            tracks.existence.tolist(),
            *tracks.extent.T.tolist(),
        )
        self._file.write("".join(map(line.__mod__, zip(*columns, strict=True))))
