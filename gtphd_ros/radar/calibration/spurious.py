"""Dropping the tracks that an error made, once it is mended."""

from __future__ import annotations

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.filter.mixture import Mixture
from gtphd_ros.radar.raw_scan import RawScan

_MARGIN = 0.2  # rad beside the outermost returns, where false tracks coast out of view


def drop_spurious(mixture: Mixture, look: RawScan, shift: Floats) -> None:
    """Drop the components in the look's view that are slower than `look.spurious`.

    The radar is `shift` from its pose, along x and y.
    """
    if not len(look.points):
        return
    components = mixture.records()
    offsets = (components["position"] - look.pose[:2, 3] - shift[:2]) @ (1, 1j)
    returns = look.points @ look.pose[:2, :3].T @ (1, 1j)
    ahead = np.exp(1j * np.angle(returns)).sum().conjugate()
    in_view = abs(np.angle(offsets * ahead)) < abs(np.angle(returns * ahead)).max() + _MARGIN
    kept = ~in_view | (np.hypot(*components["velocity"].T) >= look.spurious)
    mixture.select(np.flatnonzero(kept).tolist())
