"""What the model of a road user must explain, with no configuration and no rule for the scene."""

import numpy as np
import pytest

from gtphd_ros.tracker import Tracker
from support.world import CAR, LORRY, WALKER, Body, Path, World, measure, posts, rails, track

seeds = pytest.mark.parametrize("seed", range(2))
PERSON = (0.5, 0.5, 6, 0.3)  # indoors, with limbs


def check(world, seed, settle=3.0, grace=1.5, **limits):
    results = track(world, seed)
    measures = measure(world, results, settle, grace)
    assert measures.holds(**limits), measures
    return results


def room(person, fault, seconds):
    """A fixed radar that sends only what moves."""
    nothing = np.zeros(0, complex)
    return World([person], nothing, seconds=seconds, rate=10, reach=10, tf=False, faults=(fault,))


def pacing(*body):
    laps = np.arange(0, 40, 5.0)
    turn = np.ravel(laps[:, None] + [3.4, 3.5, 4.9, 5]), np.tile([0, 2.1, 2.1, 0], len(laps))
    return Body(Path(5 - 0.5j, 1.0, turn=turn), *body)


@seeds
def test_a_fan_is_no_road_user(seed):
    def fan(scan, random):
        n, hub = random.poisson(4), 3.5 + 3.5j
        arm = random.uniform(0.15, 0.5, n) * np.exp(2j * np.pi * random.random(n))
        scan.add(hub + arm, (9j * arm * np.conj(hub + arm)).real / abs(hub + arm))

    check(room(pacing(*PERSON), fan, 25), seed, settle=10)


@seeds
def test_bushes_in_the_wind_are_no_road_users(seed):
    def wind(scan, random):
        for k, bush in enumerate([10 + 7j, 16 - 6j, 26 + 6j]):
            n, phase = random.poisson(3), (3.5 + 0.3 * k) * scan.t + k
            xy = bush + random.normal(0, 0.4, (n, 2)) @ (1, 1j) + 0.2 * np.sin(phase)
            scan.add(xy, 0.7 * np.cos(phase) * xy.real / abs(xy) + random.normal(0, 0.15, n))

    walker = Body(Path(8 + 1j, 1.2), *WALKER)
    check(World([walker], rails(-12, 12), seconds=24, reach=50, faults=(wind,)), seed, settle=10)


@seeds
def test_someone_who_sits_down_stays_tracked(seed):
    person = Body(Path(5 - 0.5j, ([3, 4, 19, 20], [1, 0, 0, 1]), 0.3), *PERSON)

    def seated(scan, random):
        if 4 < scan.t < 19:
            scan.doppler = random.normal(0, 0.1, len(scan.xy))
            scan.keep((np.arange(len(scan.xy)) < 3) & (random.random() < 0.25))

    check(room(person, seated, 23), seed)


@seeds
def test_a_person_whom_echoes_smear_is_no_car(seed):
    def smear(scan, random):
        n = len(scan.xy)
        delay = (random.random(n) < 0.3) * abs(random.normal(0, 1.5, n))
        scan.xy = scan.xy * np.exp(1j * random.normal(0, 0.1, n)) * (1 + delay / abs(scan.xy))

    check(room(pacing(0.6, 0.6, 18, 0.7), smear, 18), seed, length=1.2)


@seeds
@pytest.mark.parametrize("hidden", [2.5, 4])
def test_a_car_that_a_bus_hides_keeps_its_id(hidden, seed):
    bus = Body(Path(17 - 7j * 12 / hidden, 12 / hidden, np.pi / 2), 12, 2.5, 14, opaque=True)
    check(World([Body(Path(25, 4), *CAR), bus], posts(near=9) + 40), seed)


@seeds
def test_cars_that_queue_abreast_keep_a_track_each(seed):
    def car(lane, place):
        delay = 1.3 * place + 0.5 * lane
        speed = np.array([4, 8, 14, 18]) + delay, [8, 0, 0, 8]
        return Body(Path(66 + 6.5 * place + 8 * delay + 1j * (3 + 3.3 * lane), speed, np.pi), *CAR)

    cars = [car(lane, place) for lane in range(2) for place in range(3)]
    check(World(cars, posts(near=14), seconds=22, reach=150), seed)


@seeds
def test_a_motorcycle_passes_a_lorry_under_its_own_id(seed):
    lorry, bike = Body(Path(40 - 3.5j, 20), *LORRY), Body(Path(24 - 0.9j, 21.5), 2.2, 0.8, 2.5)
    check(World([lorry, bike], posts(500, near=9), Path(speed=20), seconds=18), seed)


@seeds
@pytest.mark.parametrize("speed", [55, 75])
def test_a_very_fast_car_appears_within_half_a_second(speed, seed):
    cars = [Body(Path(-speed * t + 4j, speed), 4.5, 1.8, 3) for t in (3, 6)]
    world = World(cars, posts(near=12), seconds=9, reach=150)
    check(world, seed, grace=0.5, velocity=1.0)


@seeds
def test_a_car_that_halts_in_a_turn_pulls_away_on_one_track(seed):
    t = [0, 2, 4, 5.5, 6.5, 8, 9, 13, 14]
    speed = np.array([6, 6, 2.2, 2.2, 0, 0, 2.2, 2.2, 4])
    turn = np.array([0, 0, 1, 1, 1, 1, 1, 1, 0]) * speed / 5.5
    car = Body(Path(10 - 3j, (t, speed), turn=(t, turn)), *CAR)
    check(World([car], posts(near=16), seconds=16), seed, centre=0.8, velocity=0.6, yaw=0.25)


@seeds
@pytest.mark.parametrize(("length", "width"), [(2.7, 1.6), (4.2, 1.8), (5.5, 2.1)])
def test_an_imaging_radar_measures_a_car_from_its_side(length, width, seed):
    car = Body(Path(8 + 6j, 11), length, width, 20)
    world = World([car], posts(near=10), Path(speed=10), seconds=8)
    check(world, seed, length=0.5, width=0.3, centre=0.4)


def test_the_centre_lies_in_its_ellipse_whatever_the_car_and_the_view():
    """Small enough to be of use, and large enough for the lengths that a view cannot show."""
    random, distances, sigmas = np.random.default_rng(0), [], []
    for seed in range(16):
        length, start = random.uniform(3.4, 5.6), random.uniform(15, 45) + 3.5j * (seed % 3 - 1)
        car = Body(Path(start, random.uniform(9, 14)), length, 1.9, random.choice([2, 6]))
        for tracks in track(World([car], posts(), Path(speed=10), seconds=4), seed)[15:]:
            centre = car.path(tracks.t)[0]
            for one in tracks:
                error, P = one.position - (centre.real, centre.imag), one.covariance[:2, :2]
                distances.append(error @ np.linalg.solve(P, error))
                sigmas.append(np.sqrt(np.trace(P)))
    assert np.mean(np.array(distances) < 5.991) > 0.93
    assert np.median(sigmas) < 1.3


def test_existence_decides_what_is_reported():
    world = World([Body(Path(30, 21), *CAR)], rails(5, -3, gap=0.7), Path(speed=20), walls=(5, -3))
    world.seconds = 5

    def existences(**overrides):
        tracker = Tracker(overrides={f"output.{k}": value for k, value in overrides.items()})
        return [tracks.existence for tracks in track(world, 0, tracker)[30:]]

    usual, eager = existences(), existences(min_existence=0.01)
    assert all(len(one) == 1 and one[0] > 0.5 for one in usual)
    assert np.mean([np.count_nonzero(one < 0.5) for one in eager]) > 0.5  # the mirror images
    assert np.mean([len(one) for one in existences(min_evidence=0)]) > 2


def test_more_ghost_clutter_makes_what_is_behind_a_wall_less_likely():
    world = World([Body(Path(35 + 9j, 20), *CAR)], rails(4.5), Path(speed=18), seconds=3)
    low, usual, high = (
        track(world, 0, Tracker(overrides={"radar.ghost_clutter": value}))[-1].existence.sum()
        for value in (0, 0.0015, 0.1)
    )
    assert low > usual > high


@seeds
def test_a_car_near_twice_the_range_and_range_rate_of_another_is_no_bounce(seed):
    cars = [Body(Path(22, 22), 4.5, 1.8, 8), Body(Path(41, 24.5), 4.5, 1.8, 4)]
    check(World(cars, posts(), Path(speed=20), seconds=8, reach=130), seed)


@seeds
def test_a_car_that_keeps_pace_in_the_next_lane_is_not_our_mirror_image(seed):
    car = Body(Path(9 + 3.5j, 20), 4.5, 1.8, 2)
    check(World([car], posts(), Path(speed=20), seconds=8), seed)
