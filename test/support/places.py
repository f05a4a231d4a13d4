"""Reading the static map by place. Places are x + iy."""

import numpy as np


def occupied(grid):
    rows, columns = np.nonzero(grid.cells == 100)
    return complex(*grid.corner) + (columns + 0.5 + 1j * (rows + 0.5)) / 2


def at(grid, place):
    offset = 2 * (place - complex(*grid.corner))
    return grid.cells[int(offset.imag), int(offset.real)]


def gap(grid, place):
    """Metres to the nearest occupied cell."""
    return abs(occupied(grid) - place).min(initial=np.inf)
