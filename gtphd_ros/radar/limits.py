"""Leaving out the returns that a radar cannot have had."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gtphd_ros.ego.scenery import extremes
from gtphd_ros.parameters import Radar
from gtphd_ros.radar.calibration.findings import Findings
from gtphd_ros.radar.raw_scan import RawScan

TOO_FAR = "beyond 'radar.max_range'"
_MAP_COORDINATES = 1000.0  # m; no radar has all its returns farther away than this
_FASTEST = 1000.0  # m/s


def within_range(
    scan: RawScan, settings: Radar, is_first: bool, findings: Findings, dropped: dict[str, int]
) -> RawScan:
    """The scan without them, which are counted in `dropped`."""
    if settings.model != "real":
        return replace(scan, doppler=None)
    farthest, fastest = extremes(scan)
    if farthest <= settings.max_range and fastest < _FASTEST:
        return scan
    squares = np.einsum("ij,ij->i", scan.points, scan.points)
    near = squares <= settings.max_range**2
    if scan.doppler is not None:
        near &= abs(scan.doppler) < _FASTEST
    if squares.min() > max(_MAP_COORDINATES, settings.max_range) ** 2:
        findings.mention(
            "the returns are in map coordinates, so the radar's place is unknown and tracking "
            "is on position alone: to use Doppler, give them in the radar's frame, with TF"
        )
        pose, middle = scan.pose.copy(), np.median(scan.points, axis=0)
        pose[:3, 3] += pose[:3, :3] @ middle
        scan = replace(scan, points=scan.points - middle, pose=pose, doppler=None, mount=None)
        near = np.linalg.norm(scan.points, axis=1) < _MAP_COORDINATES
    elif is_first and not near.any():
        findings.mention(
            f"the whole first scan lies beyond {settings.max_range:g} m and is ignored: "
            "check that it is in metres and in the radar's frame, or raise radar.max_range"
        )
    dropped[TOO_FAR] = len(near) - int(np.count_nonzero(near))
    return scan.take(near)
