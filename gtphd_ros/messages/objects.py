"""gtphd_ros/ObjectArray."""

from __future__ import annotations

import numpy as np

from gtphd_ros.arrays import Rows
from gtphd_ros.messages.cdr import Cdr
from gtphd_ros.stream.pose import quaternion_of
from gtphd_ros.stream.step import Step
from gtphd_ros.trajectory import CLASSES, PATH_TIMES

_N = len(PATH_TIMES)
_MEASURES = ("yaw", "turn_rate", "length", "width", "height")
# An Object on the wire. All have one size, so they are written as one array. CDR aligns as C does.
_WIRE = np.dtype(
    [
        ("id", "<u8"),
        ("trajectory_id", "<u8"),
        ("motion", "u1"),
        *((name, "<f4") for name in ("existence", "age", "time_since_seen")),
        ("classes", "<u4"),
        ("class_probabilities", "<f4", len(CLASSES)),
        ("position", "<f8", 2),
        ("z", "<f8"),
        ("velocity", "<f8", 2),
        ("vz", "<f8"),
        ("acceleration", "<f8", 2),
        ("az", "<f8"),
        ("covariance", "<f4", (4, 4)),
        ("acceleration_covariance", "<f4", (2, 2)),
        ("z_variance", "<f4"),
        *((name + end, "<f4") for name in _MEASURES for end in ("", "_variance")),
        ("paths", "<u4"),
        ("probability", "<f4"),
        ("times", "<u4"),
        ("path_time", "<f4", _N),
        ("positions", "<u4"),
        ("path_position", "<f8", (_N, 2)),
        ("yaws", "<u4"),
        ("path_yaw", "<f4", _N),
        ("covariances", "<u4"),
        ("path_covariance", "<f4", (_N, 2, 2)),
    ],
    align=True,
)
_PADDING = 4  # bytes after an object, which align the next and which the last must not have
_FIXED = {  # what all objects share, which is mostly the lengths of sequences
    "classes": len(CLASSES),
    "vz": 0,
    "az": 0,
    "paths": 1,
    "probability": 1,
    "times": _N,
    "path_time": PATH_TIMES,
    "positions": 2 * _N,
    "yaws": _N,
    "covariances": 4 * _N,
}
_BLANK = np.zeros(1, _WIRE)
for _name, _value in _FIXED.items():
    _BLANK[_name] = _value
_COPIED = [name for name in _WIRE.names or () if name not in _FIXED]


def object_array(step: Step, objects: Rows, base_frame_id: str, degraded: bool) -> bytes:
    """The serialized message. `base_frame_id` is the vehicle's frame, if the radar has a mount."""
    message, pose = Cdr(), step.vehicle_pose
    message.header(step.stamp, step.frame_id)
    message.put("B", degraded)
    message.string(step.radar_frame_id if step.mount is None else base_frame_id)
    message.put("d" * 7, *pose[:3, 3].tolist(), *quaternion_of(pose))
    velocity = step.vehicle_velocity - step.frame_velocity
    message.put("d" * 7, *velocity.tolist(), step.turn_rate, *step.frame_velocity.tolist())
    message.put("I", len(objects))
    if not len(objects):
        return bytes(message)
    wire = np.frombuffer(bytearray(_BLANK.tobytes() * len(objects)), _WIRE)
    for name in _COPIED:
        wire[name] = objects[name]
    message.array(wire.view("<u8"))
    return bytes(message)[:-_PADDING]
