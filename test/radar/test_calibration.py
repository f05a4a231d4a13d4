"""Each kind of fault is found, corrected and said once. A correct radar is left alone."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

from gtphd_ros.radar.calibration.encoding import Encoding
from gtphd_ros.radar.calibration.movers import Movers
from gtphd_ros.radar.raw_scan import RawScan
from gtphd_ros.sim.scenes import imaging
from gtphd_ros.sim.world import Route
from gtphd_ros.tracker import Tracker
from support import faults
from support.faults import crooked, over_ground, scaled, street, wrapped
from support.world import CAR, WALKER, Body, Path, World, measure, posts, rails, track

seeds = pytest.mark.parametrize("seed", [0, 1])
BENDS = Path(speed=8.0, turn=([1, 2, 5, 6, 7, 10], [0, 0.25, 0.25, 0, -0.3, -0.3]))


@pytest.fixture
def run(caplog):
    """Tracks a world. Gives the tracks, the radar's calibration and the warnings."""

    def run(world, seed=0, **settings):
        caplog.clear()
        tracker = Tracker("default", {f"radar.{name}": value for name, value in settings.items()})
        tracks = track(world, seed, tracker)
        return tracks, tracker.calibration[""], list(caplog.messages)

    return run


def advised(warnings):
    return sorted(re.findall(r"'radar\.(\w+):=", " ".join(warnings)))


def oncoming(speed, *faults, **world):
    cars = [Body(Path(x + 3.5j, speed, math.pi), *CAR) for x in (110, 190)]
    return World(cars, posts(), Path(speed=speed), seconds=8, faults=faults, **world)


def walkers(*faults):
    """Before a radar that stands, with no pose."""
    people = [Body(Path(9 + 1j, 1.3), 0.5, 0.5, 4), Body(Path(24 - 2j, 1.4, math.pi), 0.5, 0.5, 4)]
    return World(people, rails(-8, 8), tf=False, seconds=9, faults=faults)


CORRECTED = {
    "sign": (street(9, scaled(-1)), {"flip_doppler": True}),
    "sign, no odometry": (street(9, scaled(-1), tf=False), {"flip_doppler": True}),
    "sign, standing": (walkers(scaled(-1)), {"flip_doppler": True}),
    "unit": (street(13, scaled(3.6)), {"doppler_unit": "km/h"}),
    "unit, no odometry": (street(13, scaled(3.6), tf=False), {"doppler_unit": "km/h"}),
    "over ground": (street(12, over_ground), {"doppler_relative_to": "ground"}),
    "over ground, no odometry": (
        street(12, over_ground, tf=False),
        {"doppler_relative_to": "ground"},
    ),
    "over ground, looking sideways": (
        World(
            [],
            posts(near=3, far=40, count=900),
            Path(speed=12),
            seconds=4,
            facing=1.5,
            faults=(over_ground,),
        ),
        {"doppler_relative_to": "ground"},
    ),
    "wrapped scenery": (street(8, wrapped(3)), {"doppler_limit": 3}),
    "wrapped traffic": (oncoming(13, wrapped(19)), {"doppler_limit": 19}),
    "wrapped at the edge of a side view": (
        World(
            [],
            posts(near=3, far=40, count=900),
            Path(speed=([0, 2], [11, 15.3])),
            seconds=6,
            facing=math.pi / 2,
            faults=(wrapped(12),),
        ),
        {"doppler_limit": 12},
    ),
    "wrap and sign, no odometry": (
        street(12, wrapped(5), scaled(-1), tf=False),
        {"doppler_limit": 5, "flip_doppler": True},
    ),
    "near and far scans": (street(11, wrapped(4.5), faults.near_and_far), {"doppler_limit": 4.5}),
    "two scans a second": (street(8, scaled(-1), rate=2, seconds=14), {"flip_doppler": True}),
    "sign and unit": (street(7, scaled(-3.6)), {"doppler_unit": "km/h", "flip_doppler": True}),
    "slightly crooked": (street(20, crooked(2.5)), {"yaw_offset": math.radians(2.5)}),
    "very crooked": (street(10, crooked(-14)), {"yaw_offset": math.radians(-14)}),
}


@seeds
@pytest.mark.parametrize("name", CORRECTED)
def test_a_fault_is_corrected_and_said_once(run, name, seed):
    world, settings = CORRECTED[name]
    tracks, found, warnings = run(world, seed)
    assert found.settings() == {
        name: pytest.approx(value, rel=0.05) if type(value) in (int, float) else value
        for name, value in settings.items()
    }
    assert advised(warnings) == sorted({*settings} - {"flip_doppler"})
    assert len(warnings) == len(settings)
    assert measure(world, tracks).holds()


@pytest.mark.parametrize("name", ["unit", "over ground", "wrapped scenery", "very crooked"])
def test_what_was_learnt_makes_the_next_start_right(run, name):
    world = CORRECTED[name][0]
    tracks, _, warnings = run(world, 1, **run(world)[1].settings())
    assert not warnings and measure(world, tracks, settle=0).false < 0.15


@pytest.mark.parametrize(
    "world",
    [street(10, scaled(-1)), street(12, wrapped(5), scaled(-1), tf=False), street(5, wrapped(2))],
    ids=["sign", "wrap and sign, no odometry", "wrap"],
)
def test_scenery_is_not_reported_while_its_doppler_is_in_doubt(run, world):
    world = replace(world, bodies=[], seconds=3)
    tracks, found, _ = run(world)
    assert found.settings() and not sum(map(len, tracks))


@pytest.mark.parametrize("seed", range(3))
def test_cars_are_tracked_in_the_right_period_of_a_narrow_wrap(run, seed):
    world = street(5, wrapped(2), seconds=5)
    assert measure(world, run(world, seed)[0]).holds(velocity=1)


@pytest.mark.parametrize(
    ("fault", "noise"), [(faults.stepped(0.8), 0.8 / 12**0.5), (faults.noisy(0.4), 0.4)]
)
def test_coarse_or_noisy_doppler_is_no_fault(run, fault, noise):
    world = street(10, fault)
    tracks, found, warnings = run(world)
    assert found.settings() == pytest.approx({"doppler_noise": noise}, rel=0.4)
    assert not warnings and measure(world, tracks).holds()


@seeds
def test_with_no_mount_the_ground_is_found(run, seed):
    cars = [Body(Path(28, 16), 4.5, 1.8, 15)]
    world = World(cars, rails(-4, 7, gap=0.2), Path(speed=15), seconds=6, tf=False)
    world.faults = (faults.side_lobes(0.15),)
    tracks, found, warnings = run(world, seed)
    assert 0 < found.mount_height < 1 and not warnings
    assert measure(world, tracks).holds()


@pytest.mark.parametrize(("low", "high"), [(50, 200), (8, 30), (-110, -70), (1e3, 1e6)])
def test_a_strength_of_unknown_unit_hides_no_walker(run, low, high):
    world = World([Body(Path(12 + 2j, 1.3), *WALKER)], rails(-9, 9), seconds=7)
    world.faults = (faults.strengths(low, high),)
    tracks, found, warnings = run(world)
    assert found.rcs_unit == "other" and not warnings
    assert measure(world, tracks).holds()


@seeds
def test_a_mirrored_cloud_is_named(run, seed):
    world = World([], posts(150, 0, 100, 800), BENDS, seconds=10, faults=(faults.mirrored,))
    _, found, warnings = run(world, seed)
    assert len(warnings) == 1 and "mirrored" in warnings[0]
    assert found.problems == tuple(warnings) and not found.settings()


@pytest.mark.parametrize("degrees", [6, 45, -90, 175])
def test_a_mirrored_radar_at_an_angle_is_not_taken_for_a_crooked_one(run, degrees):
    world = World([], posts(200, 4, 30, 500), Path(60, 10), seconds=4, faults=(faults.mirrored,))
    world.facing = math.radians(degrees)
    _, found, warnings = run(world)
    assert len(warnings) == 1 and "mirrored" in warnings[0] and not found.settings()


def test_a_mount_that_is_far_off_is_named_and_not_corrected(run):
    _, found, warnings = run(street(10, crooked(90), seconds=4))
    assert len(warnings) == 1 and not found.settings()
    assert float(re.search(r"looked (\S+)° left", warnings[0])[1]) == pytest.approx(90, abs=4)


@pytest.mark.parametrize(("count", "tf"), [(2, True), (6, True), (3, False)])
def test_stacked_scans_are_named(run, count, tf):
    _, found, warnings = run(street(10, faults.stacked(count), tf=tf, seconds=4))
    assert len(warnings) == 1 and "stacked" in warnings[0] and not found.settings()


@pytest.mark.parametrize("factor", [2.237, 0.5, 1.2, -2])
def test_an_unknown_unit_is_named_and_gets_no_setting(run, factor):
    _, found, warnings = run(street(10, scaled(factor), seconds=4))
    assert not advised(warnings) and not found.settings() and len(warnings) == 1
    assert float(re.search(r"is (\S+) times", warnings[0])[1]) == pytest.approx(factor, rel=0.05)


def test_a_setting_wins_and_is_contradicted_once(run):
    world = street(10)
    tracks, found, warnings = run(world, doppler_unit="km/h")
    assert len(warnings) == 1 and "'radar.doppler_unit:=m/s'" in warnings[0]
    assert found.problems and not measure(world, tracks).holds()


@pytest.mark.parametrize("calibrate", [True, False])
def test_update_does_not_apply_the_sign_that_is_set_for_the_driver(run, calibrate):
    world = street(10, seconds=3)
    tracks, found, warnings = run(world, flip_doppler=True, calibrate=calibrate)
    assert not warnings and not found.flip_doppler
    np.testing.assert_array_equal(tracks[-1].state, run(world, calibrate=calibrate)[0][-1].state)


def test_update_still_learns_the_sign_and_advises_no_setting(run):
    world = CORRECTED["sign"][0]
    tracks, found, warnings = run(world, flip_doppler=True)
    assert found.flip_doppler and measure(world, tracks).holds()
    assert len(warnings) == 1 and "negate" in warnings[0]


def test_with_calibration_off_a_fault_is_only_said(run):
    world = street(10, scaled(3.6), seconds=4)
    tracks, _, warnings = run(world, calibrate=False)
    assert advised(warnings) == ["doppler_unit"] and not measure(world, tracks).holds()


QUEUE = ([0, 2, 5, 16, 19], [8, 8, 0, 0, 8])
CORRECT = {
    "bends": World([], posts(150, 0, 100, 800), BENDS, seconds=10),
    "a queue": World(
        [Body(Path(x, QUEUE), *CAR) for x in (12, 20)] + [Body(Path(3.5j, 4), *CAR)],
        posts(),
        Path(speed=QUEUE),
        seconds=21,
    ),
    "beside a lorry": World([Body(Path(14 + 3.5j, 15), 16, 2.5, 40)], posts(count=40), Path(0, 15)),
    "a lorry, no odometry": World(
        [Body(Path(22, 12), 12, 2.5, 30)], posts(count=50), Path(speed=12), tf=False
    ),
    "slow traffic in a narrow view": World(
        [Body(Path(x + 1j * y, 1.2), *CAR) for x in range(70, 260, 25) for y in (-3.5, 3.5)],
        posts(count=20),
        Path(speed=20),
        half_view=0.1,
        reach=150,
        seconds=6,
    ),
    "worn tyres": street(20, scaled(1.02)),
    "reversing": World([], posts(), Path(100, -3.0), seconds=6),
    "looking sideways": street(12, facing=1.5),
    "walkers": walkers(),
}


@pytest.mark.parametrize("name", CORRECT)
def test_a_correct_radar_is_left_alone(run, name):
    stated = {"azimuth_noise": 0.013}  # or only the run that calibrates would learn it
    tracks, found, warnings = run(CORRECT[name], 8, **stated)
    assert not warnings and not found.settings()
    uncalibrated = run(CORRECT[name], 8, calibrate=False, **stated)[0]
    for mine, plain in zip(tracks, uncalibrated, strict=True):
        np.testing.assert_array_equal(mine.state, plain.state)


def test_on_a_full_road_no_car_is_taken_for_the_next():
    """Cars at even gaps would pass for one that is a whole period of Doppler faster."""
    scene = imaging(100)
    users = [replace(user, route=Route(user.route.at(0).place, 0, 2)) for user in scene.users]
    radars = [replace(scene.radars[0], period=0.15)]
    rates, movers = [], Movers()
    for scan in replace(scene, duration=6, users=users, radars=radars).scans():
        n = len(scan.points)
        raw = RawScan(scan.t, "", scan.points, scan.doppler, scan.rcs, np.ones(n), np.eye(4), None)
        if (followed := movers.follow(raw, 0j, Encoding(), 0.06)) is not None:
            rates += followed[:, 1].tolist()
    assert len(rates) > 5 and max(map(abs, rates)) < 10
