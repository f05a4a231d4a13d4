"""Ordinary traffic, with no configuration. Each road user has one track, of its own shape."""

import numpy as np
import pytest

from support.world import CAR, LORRY, WALKER, Body, Path, World, alter, measure, posts, rails, track

seeds = pytest.mark.parametrize("seed", range(2))


def check(world, seed, settle=3.0, **limits):
    results = track(world, seed)
    measures = measure(world, results, settle)
    assert measures.holds(**limits), measures
    return results


@seeds
@pytest.mark.parametrize("wait", [3, 20])
def test_a_car_that_waits_keeps_its_size_and_heading(wait, seed):
    speed = ([0, 2, 5, 5 + wait, 9 + wait], [9, 9, 0, 0, 9])
    world = World([Body(Path(18, speed), *CAR)], posts(), Path(speed=speed), seconds=10 + wait)
    check(world, seed, length=0.5, width=0.3, yaw=0.15)


@seeds
def test_a_car_that_creeps_ahead_keeps_its_id(seed):
    speed = ([0, 2, 5, 8, 9, 11, 12, 15, 16], [7, 7, 0, 0, 1, 1, 0, 0, 1])
    world = World([Body(Path(15, speed), *CAR)], posts(), Path(speed=speed), seconds=18)
    check(world, seed, length=0.5, yaw=0.2)


@seeds
@pytest.mark.parametrize("gap", [12, 45])
def test_a_car_seen_from_behind_has_its_centre_beyond_its_rear(gap, seed):
    world = World([Body(Path(gap, 13), *CAR)], posts(), Path(speed=13))
    check(world, seed, centre=0.6, length=0.4, width=0.3)


@seeds
@pytest.mark.parametrize("lane", [-3.2, 7])
def test_the_centre_stays_put_as_a_car_overtakes(lane, seed):
    world = World([Body(Path(2 + 1j * lane, 21), *CAR)], posts(), Path(speed=16))
    check(world, seed, centre=0.6, velocity=0.45, length=0.4)


@seeds
@pytest.mark.parametrize(("radius", "speed"), [(10, 6), (-18, 9)])
def test_a_car_in_a_roundabout_shows_its_turn_rate(radius, speed, seed):
    car = Body(Path(42 - 1j * radius, speed, turn=speed / radius), *CAR)
    world = World([car], posts(near=abs(radius) + 6, far=45), seconds=18)
    results = check(world, seed, velocity=0.9, yaw=0.2)
    turn_rate = np.median(np.concatenate([tracks.turn_rate for tracks in results[45:]]))
    assert turn_rate == pytest.approx(speed / radius, rel=0.2)


@seeds
@pytest.mark.parametrize("speed", [2, 8])
def test_a_car_that_crosses_the_beam_keeps_its_id(speed, seed):
    car = Body(Path(30 - 16j, speed, np.pi / 2), *CAR)
    check(World([car], rails(-20, 20), seconds=32 / speed), seed, settle=1.5)


@seeds
def test_a_car_that_brakes_hard_keeps_its_id(seed):
    car = Body(Path(50, ([4, 6.7], [24, 0])), *CAR)
    check(World([car], posts(), Path(speed=([4.6, 8.6], [24, 0])), seconds=10), seed)


@seeds
@pytest.mark.parametrize("lorry", [LORRY, (11.0, 2.5, 8)])
def test_a_lorry_that_we_overtake_has_one_track_of_its_length(lorry, seed):
    world = World([Body(Path(60 - 3.7j, 18), *lorry)], posts(), Path(speed=21))
    check(world, seed, length=3.5)


@seeds
@pytest.mark.parametrize("lanes", [2, 5])
def test_far_cars_abreast_have_a_track_each(lanes, seed):
    cars = [Body(Path(100 + 3.7j * (k - lanes / 2), 6), 4.5, 1.8, 18) for k in range(lanes)]
    check(World(cars, posts(near=16), reach=200, seconds=8), seed, width=0.5)


@seeds
def test_cars_in_a_queue_have_a_track_each(seed):
    cars = [Body(Path(20 + 9 * k + 3.5j, 6), *CAR) for k in range(3)]
    check(World(cars, posts(), Path(speed=6)), seed, length=0.6)


@seeds
@pytest.mark.parametrize("walls", [(5.0, -3.5), (8.0, -2.5)])
def test_the_walls_of_a_tunnel_add_no_tracks(walls, seed):
    car = Body(Path(33, 18), *CAR)
    check(World([car], rails(*walls, gap=0.7), Path(speed=17), walls=walls), seed)


@seeds
def test_a_real_car_behind_a_rail_is_no_mirror_image(seed):
    cars = [Body(Path(30, 18), *CAR), Body(Path(42 + 9j, 20), *CAR)]
    check(World(cars, rails(4.5), Path(speed=18)), seed)


@seeds
@pytest.mark.parametrize(("people", "gap"), [(2, 0.8), (3, 1.0)])
def test_people_abreast_have_a_track_each(people, gap, seed):
    walkers = [Body(Path(11 + 1j * (1 + gap * k), 1.2), *WALKER) for k in range(people)]
    check(World(walkers, rails(-9, 9)), seed)


@seeds
def test_a_person_who_crosses_the_beam_keeps_an_id(seed):
    check(World([Body(Path(14 - 8j, 1.4, np.pi / 2), *WALKER)], rails(-12, 12)), seed)


@seeds
def test_a_person_beside_parked_cars_has_a_track(seed):
    parked = [Body(Path(x + 4j), *CAR) for x in range(10, 40, 6)]
    walker = Body(Path(9 + 2.4j, 1.3), *WALKER)
    results = track(World([walker, *parked], rails(-9, 9)), seed)
    assert measure(World([walker], rails(-9, 9)), results).holds()


@seeds
@pytest.mark.parametrize(
    ("name", "body", "speed", "rcs"),
    [
        ("pedestrian", WALKER, 1.4, -6),
        ("two-wheeler", (1.8, 0.6, 2), 4.5, -3),
        ("car", CAR, 4.5, 5),
        ("large vehicle", (12.0, 2.5, 12), 4.5, 10),
    ],
)
def test_each_class_is_recognised(name, body, speed, rcs, seed):
    strengths = alter(rcs=lambda scan: np.where(abs(scan.doppler) > 0.3, rcs, 2.0))
    world = World(
        [Body(Path(10 + 5j, speed), *body)], posts(near=10), seconds=6, faults=(strengths,)
    )
    (last,) = track(world, seed)[-1]
    assert last.class_name == name
    assert sum(last.class_probabilities) == pytest.approx(1)
