"""sensor_msgs/PointCloud2: a scan as the tracker saw it."""

from __future__ import annotations

import numpy as np

from gtphd_ros.messages.cdr import Cdr
from gtphd_ros.stream.step import Step

_UINT32, _FLOAT32 = 6, 7  # in sensor_msgs/PointField
_FIELDS = dict.fromkeys(("x", "y", "z", "ground_range_rate"), _FLOAT32) | {"track_id": _UINT32}


def point_cloud(step: Step) -> bytes:
    """The serialized returns in the tracking frame. With no Doppler, their range rate is 0."""
    rows = np.zeros((len(step.points), len(_FIELDS)), "<f4")
    rows[:, :3] = step.points
    if step.doppler is not None:
        rows[:, 3] = step.doppler
    rows.view("<u4")[:, 4] = step.labels
    message = Cdr()
    message.header(step.stamp, step.frame_id)
    message.put("III", 1, len(rows), len(_FIELDS))  # height, width, and how many fields follow
    for column, (name, datatype) in enumerate(_FIELDS.items()):
        message.string(name)
        message.put("IBI", column * rows.itemsize, datatype, 1)
    message.put("BII", False, len(_FIELDS) * rows.itemsize, rows.nbytes)  # is_bigendian, steps
    message.sequence(rows.ravel().view("u1"), "u1")
    message.put("B", True)  # is_dense
    return bytes(message)
