"""sensor_msgs/LaserScan: the static map, as a scanner on the vehicle would see it.

Unlike a cloud, a scan also says where nothing stands, so a costmap can clear what has left.
"""

from __future__ import annotations

from math import pi

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.messages.cdr import Cdr
from gtphd_ros.scenery.occupancy import OCCUPIED, RESOLUTION
from gtphd_ros.stream.grid import Grid

_BEAMS = 1440  # which leave out none of a costmap's 5 cm cells within 10 m
_INCREMENT = 2 * pi / _BEAMS
_CORNERS = RESOLUTION * np.array([[0, 0], [1, 0], [0, 1], [1, 1]])


def laser_scan(stamp: int, frame_id: str, pose: Floats, grid: Grid) -> bytes:
    """The serialized message, in the frame that has the (4, 4) `pose` in the grid's."""
    reach = RESOLUTION * len(grid.cells) / 2
    ranges = beam_ranges(pose, grid)
    message = Cdr()
    message.header(stamp, frame_id)
    # The first and last angle and their step, two times that are not known, and the ranges' limits.
    message.put("f" * 7, -pi, pi - _INCREMENT, _INCREMENT, 0, 0, 0, reach)
    message.sequence(np.where(ranges < reach, ranges, np.inf), "<f4")
    message.sequence(np.empty(0), "<f4")  # intensities
    return bytes(message)


def beam_ranges(pose: Floats, grid: Grid) -> Floats:
    """How far each beam from -π on goes before it enters an occupied cell. Infinite if never."""
    rows, columns = np.nonzero(grid.cells == OCCUPIED)
    low = grid.corner + RESOLUTION * np.column_stack([columns, rows]) - pose[:2, 3]
    # Each cell is tried against the beams between its corners. The frame may be tilted or flipped.
    corners = (low[:, None] + _CORNERS) @ np.linalg.pinv(pose[:2, :2]).T @ [1, 1j]
    middle = corners.sum(axis=1, keepdims=True)
    bearings = (pi + np.angle(middle) + np.angle(corners * middle.conj())) / _INCREMENT
    first, last = np.ceil(bearings.min(axis=1)), np.floor(bearings.max(axis=1))
    counts = (last - first + 1).astype(int)
    beams = np.repeat(first.astype(int) - counts.cumsum() + counts, counts)
    beams = (beams + np.arange(len(beams))) % _BEAMS

    angles = beams * _INCREMENT - pi
    rays = np.column_stack([np.cos(angles), np.sin(angles)]) @ pose[:2, :2].T
    near_sides = np.repeat(low, counts, axis=0) + RESOLUTION * (rays < 0)
    entries = np.divide(near_sides, rays, out=np.zeros_like(rays), where=abs(rays) > 1e-9)
    distances = entries.max(axis=1)
    ranges = np.full(_BEAMS, np.inf)
    ahead = distances > 0  # which the cell under the vehicle's origin is not
    np.minimum.at(ranges, beams[ahead], distances[ahead])
    return ranges
