"""What came as no standard message, as one, so that `--bag` has an input to copy."""

from __future__ import annotations

from typing import Any

import numpy as np

from gtphd_ros.errors import InputError
from gtphd_ros.io.bag import CLOUD, ODOMETRY, TRANSFORMS, Record, typestore
from gtphd_ros.stream.cloud import RowScan, positions
from gtphd_ros.stream.flags import FLAGS
from gtphd_ros.stream.step import SECOND

_COPIED = ("doppler", "vx", "vy", "vz", "rcs", *FLAGS)
_FLOAT32 = 7  # in sensor_msgs/PointField; RViz draws no other type


def record(topic: str, message: Any, ns: int) -> Record:
    """Of a RowScan, or of something with the fields of a TFMessage or an Odometry."""
    if not 0 <= ns < 2**31 * SECOND:
        raise InputError(f"a bag cannot hold t = {ns / SECOND:g}: give seconds from 0 to 2.1e9")
    if isinstance(message, RowScan):
        message, msgtype = _cloud(message), CLOUD
    else:
        msgtype = TRANSFORMS if hasattr(message, "transforms") else ODOMETRY
    return Record(topic, msgtype, ns, bytes(typestore().serialize_cdr(message, msgtype)))


def _cloud(scan: RowScan) -> Any:
    copied = [name for name in _COPIED if name in (scan.rows.dtype.names or ())]
    with np.errstate(all="ignore"):
        columns = [positions(scan.rows), *(scan.rows[name] for name in copied)]
        rows = np.column_stack(columns).astype("<f4", order="C")
    types = typestore().types
    field = types["sensor_msgs/msg/PointField"]
    return types[CLOUD](
        header=types["std_msgs/msg/Header"](scan.header.stamp, scan.header.frame_id or "sensor"),
        height=1,
        width=len(rows),
        fields=[field(name, 4 * i, _FLOAT32, 1) for i, name in enumerate([*"xyz", *copied])],
        is_bigendian=False,
        point_step=4 * rows.shape[1],
        row_step=rows.nbytes,
        data=rows.reshape(-1).view(np.uint8),
        is_dense=False,
    )
