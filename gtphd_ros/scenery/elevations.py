"""The heights of a scan's returns, as the objects take them."""

from __future__ import annotations

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.radar.raw_scan import RawScan

_ELEVATION_NOISE = 0.01  # rad, where there is no ground to learn it from


def elevations(raw: RawScan) -> Floats | None:
    """(n, 3) z, height above the ground or NaN, and noise. None if the radar measures none."""
    if not np.count_nonzero(raw.points[:, 2]):
        return None
    rows = np.full((len(raw.points), 3), np.nan)
    rows[:, 0] = raw.points @ raw.pose[2, :3] + raw.pose[2, 3]
    if raw.heights is None:
        rows[:, 2] = _ELEVATION_NOISE * np.linalg.norm(raw.points, axis=1)
    else:
        rows[:, 1:] = raw.heights
    return rows
