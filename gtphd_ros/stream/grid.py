"""The static map around the vehicle, a few times a second, for whoever asks."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gtphd_ros.arrays import Cells
from gtphd_ros.scenery.occupancy import RESOLUTION, UNKNOWN
from gtphd_ros.stream.step import SECOND, Step

_CELLS = 320  # along a side
_PERIOD = SECOND // 5  # as Nav2 updates its local costmap


class Grid(NamedTuple):
    """It lies along the tracking frame's axes, since Nav2 ignores a grid's orientation."""

    corner: tuple[float, float]  # the least x and y, in whole cells from the origin
    cells: Cells  # by y and x: UNKNOWN, FREE or OCCUPIED


class Grids:
    """The tracker keeps the map only while it is shown each step, as soon as that is made."""

    def __init__(self) -> None:
        self._due = 0
        self._was_blank = True

    def after(self, step: Step) -> Grid | None:
        """The grid if one is due. A blank one comes only to replace one that was not."""
        if not step.occupancy or 0 < self._due - step.stamp <= _PERIOD:
            return None
        self._due = (step.stamp // _PERIOD + 1) * _PERIOD
        vehicle = step.vehicle_pose
        corner = np.eye(4)
        corner[:2, 3] = (np.round(vehicle[:2, 3] / RESOLUTION) - _CELLS // 2) * RESOLUTION
        cells = step.occupancy(corner, _CELLS)
        was_blank, self._was_blank = self._was_blank, bool(cells.max() == UNKNOWN)
        return None if was_blank and self._was_blank else Grid(tuple(corner[:2, 3].tolist()), cells)
