"""The tracks of hindsight, in the frames of a recording."""

from __future__ import annotations

from bisect import bisect_left
from typing import TYPE_CHECKING

import numpy as np

from gtphd_ros.trajectory import Tracks
from gtphd_ros.view.recording import ROWS, SOURCE, Life, Recording, note_lives, track_rows

if TYPE_CHECKING:
    from gtphd_ros.study.scoring.comparison import Comparison


class Smoothed:
    """Give it the labelled tracks of each scan of a recording that has ended."""

    def __init__(self, recording: Recording) -> None:
        self.frames = [frame.tracks[:0] for frame in recording.frames]
        self.lives: dict[int, Life] = {}
        self.comparison: Comparison | None = None
        self._kept = recording.frames
        self._scans = 0

    def add(self, tracks: Tracks) -> None:
        rows = track_rows(tracks)
        note_lives(self.lives, tracks.t, rows, self._scans)
        self._scans += 1
        index = bisect_left(self._kept, self._scans, key=lambda frame: frame.scan)
        if index == len(self._kept):
            return
        frame = self._kept[index]
        if frame.scan == self._scans:
            self.frames[index] = rows
        for returns in (frame.static, frame.moving):
            row = returns[:, SOURCE].astype(np.int64) - self._scans * ROWS
            own = (row >= 0) & (row < len(tracks.labels))
            returns[own, SOURCE - 1] = tracks.labels[row[own]]
