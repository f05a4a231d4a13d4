"""The scan of the static map, against a walk along each beam."""

import numpy as np
import pytest

from gtphd_ros.messages.static_scan import beam_ranges
from gtphd_ros.stream.grid import Grid
from support.messages import pose


@pytest.mark.parametrize(
    "turn",
    [{}, {"yaw": 2.5}, {"roll": np.pi, "yaw": -1}, {"pitch": 0.3, "yaw": 1}],
    ids=["level", "turned", "upside down", "tilted"],
)
def test_each_beam_ends_where_it_first_enters_a_cell(turn):
    cells = np.random.default_rng(0).choice(np.int8([-1, 0, 100]), (24, 24), p=[0.5, 0.46, 0.04])
    cells[11:14, 11:14] = 0
    grid, scanner = Grid((1000.0, -6.0), cells), pose(1006.1, 0.2, 0.5, **turn)
    ranges = beam_ranges(scanner, grid)
    angles, way = np.linspace(-np.pi, np.pi, len(ranges), endpoint=False), np.arange(0, 10, 0.01)

    def is_occupied(distances):
        rays = scanner[:2, :2] @ [np.cos(angles), np.sin(angles)]
        places = (scanner[:2, 3] - grid.corner)[:, None, None] + rays[..., None] * distances
        column, row = np.floor(2 * places).astype(int) + 20
        return np.pad(cells, 20)[row, column] == 100

    hit = np.isfinite(ranges)
    assert 0.2 < hit.mean() < 0.9
    assert is_occupied(np.where(hit, ranges + 1e-7, 0)[:, None])[hit].all()
    assert not (is_occupied(way) & (way < ranges[:, None] - 1e-7)).any()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", [0, 100], ids=["free", "occupied"])
def test_the_cell_under_the_vehicle_hides_nothing(value):
    cells = np.zeros((4, 4), np.int8)
    cells[2, 2] = value
    assert np.isposinf(beam_ranges(pose(1.2, 1.1), Grid((0.0, 0.0), cells))).all()
