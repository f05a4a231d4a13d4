"""A smoothed path between its measurements."""

from __future__ import annotations

import numpy as np

from gtphd_ros.arrays import Floats, Rows


def states_at(rows: Rows, times: Floats) -> Floats:
    """(n, 4) x, y, vx, vy at times within those of the rows.

    Under white noise in the acceleration, the likeliest path between two states is a cubic.
    """
    t, states = rows["t"], rows["state"]
    k = np.clip(t.searchsorted(times, "right") - 1, 0, len(t) - 1)
    after = np.minimum(k + 1, len(t) - 1)
    span = np.maximum(t[after] - t[k], 1e-9)[:, None]
    s = np.clip((times - t[k])[:, None] / span, 0, 1) * (after > k)[:, None]
    start, v0, v1 = states[k, :2], states[k, 2:4], states[after, 2:4]
    mean = (states[after, :2] - start) / span
    bend, twist = 3 * mean - 2 * v0 - v1, v0 + v1 - 2 * mean
    position = start + span * s * (v0 + s * (bend + s * twist))
    return np.hstack([position, v0 + s * (2 * bend + 3 * s * twist)])
