import numpy as np

from gtphd_ros.stream.grid import Grid
from gtphd_ros.view.maps import Maps


def test_a_long_run_keeps_fewer_maps_evenly_through_it():
    maps, cells = Maps(), np.zeros((100, 200), np.int8)
    cells[:25] = 100
    for number in range(500):
        maps.add(number, number / 5, Grid((10.0, -5.0), cells))
    assert [each.round for each in maps.kept] == list(range(0, 500, 16))
    assert maps.kept[-1].occupied.max(axis=0).tolist() == [109.75, 7.25]
