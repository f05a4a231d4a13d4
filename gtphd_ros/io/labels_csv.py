"""The labels file: a row for every return that was sent, with the id of its track."""

from __future__ import annotations

import csv
import io
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from gtphd_ros.arrays import Ints
    from gtphd_ros.stream.step import Step

HEADER = "t,radar,frame,row,id\n"


class LabelWriter:
    """Writes the header at once, and then the returns of each scan."""

    def __init__(self, file: TextIO) -> None:
        self._file = file
        file.write(HEADER)

    def add(self, step: Step) -> None:
        self.write(step.tracks.t, step.topic, step.radar_frame_id, step.tracks.labels)

    def write(self, t: float, radar: str, frame: str, labels: Ints) -> None:
        """One scan, with an id or 0 for each of its rows as sent."""
        quoted = io.StringIO()
        csv.writer(quoted, lineterminator="").writerow([f"{t:.6f}", radar, frame])
        scan = quoted.getvalue()
        self._file.writelines(f"{scan},{row},{id_}\n" for row, id_ in enumerate(labels.tolist()))
