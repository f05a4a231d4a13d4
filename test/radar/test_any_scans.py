"""Radars that scan, and resolve their targets, unlike the usual one. With no configuration."""

import numpy as np
import pytest

from support.world import CAR, Body, Path, World, measure, posts, track

seeds = pytest.mark.parametrize("seed", range(2))


def check(world, seed, settle=3.0):
    measures = measure(world, track(world, seed), settle)
    assert measures.holds(), measures


@seeds
@pytest.mark.parametrize("rate", [2, 5, 100])
def test_any_rate_of_scans_serves(rate, seed):
    cars = [Body(Path(28, 10), *CAR), Body(Path(13 - 3.5j, 12), *CAR)]
    check(World(cars, posts(), Path(speed=9), rate=rate, seconds=7 + 16 / rate), seed, settle=4)


@seeds
@pytest.mark.parametrize(("near", "narrow"), [(70, 0.15), (45, 0.3)])
def test_a_near_scan_is_no_miss_of_a_far_target(near, narrow, seed):
    def alternate(scan, _):
        scan.keep(abs(scan.xy) < near if scan.number % 2 else abs(np.angle(scan.xy)) < narrow)

    cars = [Body(Path(110, 22), 4.5, 1.8, 1.5), Body(Path(13 + 3.5j, 22), *CAR)]
    check(World(cars, posts(500), Path(speed=22), reach=170, faults=(alternate,)), seed)


@seeds
@pytest.mark.parametrize("returns", [8, 60])
def test_a_person_before_a_dense_radar_has_one_id(returns, seed):
    laps = np.arange(0, 20, 5.0)
    turn = np.ravel(laps[:, None] + [3.4, 3.5, 4.9, 5]), np.tile([0, 2.1, 2.1, 0], len(laps))
    person = Body(Path(5 - 0.5j, 1.0, turn=turn), 0.6, 0.6, returns, limbs=0.7)
    check(World([person], np.zeros(0, complex), seconds=18, rate=10, reach=10, tf=False), seed)


@seeds
@pytest.mark.parametrize(("near", "far"), [(30, 62), (40, 80)])
def test_a_car_beyond_the_one_that_we_follow_is_no_echo(near, far, seed):
    cars = [Body(Path(near, 28), *CAR), Body(Path(far + 0.3j, 28.4), 4.5, 1.8, 0)]
    check(World(cars, posts(count=60), Path(speed=28), rate=20), seed)
