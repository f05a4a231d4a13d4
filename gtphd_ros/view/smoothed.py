"""The tracks of hindsight, in the frames of a recording."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gtphd_ros.trajectory import Tracks
from gtphd_ros.view.recording import Life, Recording, note_lives, track_rows

if TYPE_CHECKING:
    from gtphd_ros.study.scoring.comparison import Comparison


class Smoothed:
    """Give it the tracks of each scan of a recording that has ended."""

    def __init__(self, recording: Recording) -> None:
        self.frames = [frame.tracks[:0] for frame in recording.frames]
        self.lives: dict[int, Life] = {}
        self.comparison: Comparison | None = None
        self._index = {frame.scan: index for index, frame in enumerate(recording.frames)}
        self._scans = 0

    def add(self, tracks: Tracks) -> None:
        rows = track_rows(tracks)
        note_lives(self.lives, tracks.t, rows, self._scans)
        self._scans += 1
        if self._scans in self._index:
            self.frames[self._index[self._scans]] = rows
