"""The static map as it changed through a run, in bounded memory."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.scenery.occupancy import OCCUPIED, RESOLUTION
from gtphd_ros.stream.grid import Grid

_MAX_CELLS = 300_000
_OVERHEAD = 20  # cells that a map costs when it has none


class Map(NamedTuple):
    round: int  # of the radars, from which it holds
    t: float  # when it was made
    occupied: Floats  # (n, 2) centres of cells


class Maps:
    """As the run grows, fewer of its grids are kept."""

    def __init__(self) -> None:
        self.kept: list[Map] = []
        self._count, self._stride, self._cells = 0, 1, 0

    def add(self, round_: int, t: float, grid: Grid) -> None:
        if self._count % self._stride == 0:
            places = np.argwhere(grid.cells == OCCUPIED)[:, ::-1]
            self.kept.append(Map(round_, t, grid.corner + (places + 0.5) * RESOLUTION))
            self._cells += len(places) + _OVERHEAD
        if self._cells > _MAX_CELLS:
            self.kept, self._stride = self.kept[::2], 2 * self._stride
            self._cells = sum(len(each.occupied) + _OVERHEAD for each in self.kept)
        self._count += 1
