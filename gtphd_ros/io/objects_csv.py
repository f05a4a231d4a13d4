"""The objects file: a row for every object, moving or standing, each time they are given out."""

from __future__ import annotations

import re
from typing import TextIO

import numpy as np

from gtphd_ros.io.tables.printed import Printer
from gtphd_ros.stream.cadence import Cadence
from gtphd_ros.stream.step import Step
from gtphd_ros.trajectory import CLASSES, PATH_TIMES, Motion

_WORDS = (*(motion.name.lower() for motion in Motion), "", *CLASSES)
_SECONDS = (1, 2, 3)  # ahead, at which the path is written
_AHEAD = [PATH_TIMES.index(seconds) for seconds in _SECONDS]
_ROWS, _COLUMNS = np.triu_indices(2)
_VALUE, _VARIANCE = "%.3f", "%.5f"
_SCALARS = ("length", "width", "yaw", "turn_rate", "z", "height")


def _spread(x: str, y: str) -> dict[str, str]:
    return dict.fromkeys((f"var_{x}", f"cov_{x}_{y}", f"var_{y}"), _VARIANCE)


_FORMATS = {
    "id": "%d",
    **dict.fromkeys(("x", "y", "vx", "vy", *_SCALARS, "ax", "ay"), _VALUE),
    "trajectory_id": "%d",
    "motion": "%s",
    "class": "%s",
    **dict.fromkeys((re.sub("[ -]", "_", f"p_{name}") for name in CLASSES), _VALUE),
    **dict.fromkeys(("existence", "age", "time_since_seen"), _VALUE),
    **dict.fromkeys((f"{axis}_{s}s" for s in _SECONDS for axis in "xy"), _VALUE),
    **dict.fromkeys((f"var_{name}" for name in _SCALARS), _VARIANCE),
    **_spread("x", "y"),
    **_spread("vx", "vy"),
    **_spread("ax", "ay"),
    **{name: form for s in _SECONDS for name, form in _spread(f"x_{s}s", f"y_{s}s").items()},
    **dict.fromkeys(("vehicle_x", "vehicle_y", "vehicle_yaw", "vehicle_vx", "vehicle_vy"), _VALUE),
    "degraded": "%d",
}


class ObjectWriter:
    """Writes the header at once, and then the objects whenever they are due."""

    def __init__(self, file: TextIO) -> None:
        self._file, self._cadence = file, Cadence()
        self._printer = Printer(list(_FORMATS.values()), _WORDS)
        file.write(",".join(("t", *_FORMATS)) + "\n")

    def add(self, step: Step) -> None:
        if not self._cadence.is_due(step) or not len(rows := step.objects):
            return
        n, chances, covariance = len(rows), rows["class_probabilities"], rows["covariance"]
        planar = covariance[:, :2, :2], covariance[:, 2:, 2:], rows["acceleration_covariance"]
        pose, velocity = step.vehicle_pose, step.vehicle_velocity - step.frame_velocity
        vehicle = *pose[:2, 3], np.arctan2(pose[1, 0], pose[0, 0]), *velocity[:2], step.degraded
        columns = [
            *(rows[name] for name in ("id", "position", "velocity", *_SCALARS, "acceleration")),
            rows["trajectory_id"],
            rows["motion"] - min(Motion),
            len(Motion) + (1 + chances.argmax(axis=1)) * chances.any(axis=1),
            chances,
            *(rows[name] for name in ("existence", "age", "time_since_seen")),
            rows["path_position"][:, _AHEAD].reshape(n, -1),
            *(rows[f"{name}_variance"] for name in _SCALARS),
            *(matrices[:, _ROWS, _COLUMNS] for matrices in planar),
            rows["path_covariance"][:, _AHEAD][..., _ROWS, _COLUMNS].reshape(n, -1),
            np.broadcast_to(vehicle, (n, len(vehicle))),
        ]
        self._file.write(self._printer.lines(f"{step.tracks.t:.6f}", np.column_stack(columns)))
