"""gtphd_ros/TrajectoryArray."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.messages.cdr import Cdr
from gtphd_ros.trajectory import Trajectory

KINDS = {"point": 1, "extended": 2}  # KIND_* in Trajectory.msg
_PLANAR = np.array([0, 1, 3, 4])  # x, y, vx, vy among x, y, z, vx, vy, vz
# Among a history's t, x, y, vx, vy, length, width, yaw, and a zero for what the plane lacks:
_SEQUENCES = ([0], [1, 2, 8], [3, 4, 8], [5, 6, 8, 7])


def trajectory_array(stamp: int, frame_id: str, tracks: Iterable[Trajectory]) -> bytes:
    """The serialized message for `tracks` at `stamp` (ns)."""
    trajectories = list(tracks)
    message = Cdr()
    message.header(stamp, frame_id)
    message.put("I", len(trajectories))
    if not trajectories:
        return bytes(message)
    # NumPy's calls cost more than their work here, so each serves all trajectories at once.
    lengths = [len(track.history) for track in trajectories]
    ends = np.cumsum(lengths)
    history = np.zeros((ends[-1], 9))
    states = b"".join([track.history.tobytes() for track in trajectories])
    history[:, :8] = np.frombuffer(states).reshape(-1, 8)
    latest = history[ends - 1, 0]
    history[:, 0] -= latest.repeat(lengths)
    sequences = [history.take(columns, axis=1) for columns in _SEQUENCES]
    rows = zip(trajectories, _numbers(trajectories), latest.tolist(), ends.tolist(), strict=True)
    for track, numbers, now, end in rows:
        # Rounding must not put a birth before time began: rclcpp refuses negative times.
        born = divmod(max(0, stamp + round((track.birth_time - now) * 1e9)), 10**9)
        message.put("QBdiI", track.id, KINDS[track.kind], track.existence, *born)
        message.array(numbers)
        for sequence in sequences:
            message.sequence(sequence[end - len(track.history) : end].ravel(), "<f8")
    return bytes(message)


def _numbers(tracks: list[Trajectory]) -> Floats:
    """(n, 47) the fields from `position` to `detection_rate`."""
    numbers = np.zeros((len(tracks), 47), "<f8")
    numbers[:, 0:2] = [track.position for track in tracks]
    numbers[:, 3:5] = [track.velocity for track in tracks]
    numbers[:, 6 + 6 * _PLANAR[:, None] + _PLANAR] = [track.covariance for track in tracks]
    numbers[:, 42:] = [(t.length, t.width, 0, t.yaw, t.detection_rate) for t in tracks]
    return numbers
