"""The estimator against drives whose odometry, mounts and clocks are known to be wrong."""

import math
import re
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from gtphd_ros.sim.scenes import imaging
from gtphd_ros.tracker import Tracker
from support.faults import street
from support.world import CAR, Body, Path, World, measure, posts

SIDES = {"front": 0.0, "left": 0.7, "right": -0.7}


def drive(world, reported=None, radars=None, late=None, seed=0, overrides=None):
    """Tracks with poses from the path `reported`. `radars` are worlds by name."""
    tracker, scans = Tracker("default", overrides), []
    for number, (name, own) in enumerate((radars or {"": world}).items()):
        said = replace(own, ego=reported or own.ego)
        for scan in own.scans(seed + number):
            stamped = replace(scan, t=scan.t + (late or {}).get(name, 0) + number / 1000)
            scans.append({**said.arguments(stamped), "radar": name})
    return tracker, [tracker.update(**scan) for scan in sorted(scans, key=lambda scan: scan["t"])]


def turned(degrees, until=math.inf):
    def fault(scan, _):
        scan.xy = scan.xy * np.exp(-1j * math.radians(degrees) * (scan.t < until))

    return fault


def three(*faults, **own):
    world = street(12, seconds=4)
    return {n: replace(world, facing=yaw, faults=own.get(n, faults)) for n, yaw in SIDES.items()}


def gap_to_lead(tracks, reported, world):
    """By how many m the nearest track is off the lead car, both as seen from the vehicle."""
    ahead = world.bodies[0].path(tracks.t)[0] - world.ego(tracks.t)[0]
    return abs(tracks.state[:, :2] @ (1, 1j) - reported(tracks.t)[0] - ahead).min()


@pytest.mark.parametrize("truth", [(0, 0), (14, -2), (-1, 0)])
@pytest.mark.parametrize("odometry", [None, (0.3, -0.2, 0)])
def test_scenery_gives_the_velocity_though_most_returns_are_a_car(truth, odometry):
    random = np.random.default_rng(0)
    points = random.uniform([5, -40], [80, 40], (100, 2))
    points[:60] = random.normal([20, 3], 0.8, (60, 2))
    doppler = -points @ truth / np.linalg.norm(points, axis=1) + random.normal(0, 0.05, 100)
    doppler[:60] += 6
    tracker = Tracker()
    tracker.update(0, points, doppler, velocity=odometry and np.add(odometry, (*truth, 0)))
    np.testing.assert_allclose(tracker.radar_velocity[:2], truth, atol=0.05)


@pytest.mark.parametrize("velocity", [None, (0, 0, 0)])
def test_a_lorry_that_passes_is_not_taken_for_the_ground(velocity, caplog):
    lorry = Body(Path(12 - 20j, 5, math.pi / 2), 16, 2.5, 40)
    world, tracker = World([lorry], np.array([40 + 20j]), seconds=6, tf=False), Tracker()
    for scan in world.scans():
        tracker.update(**world.arguments(scan), velocity=velocity)
        assert not tracker.radar_velocity.any()
    assert not caplog.messages


@pytest.mark.parametrize("scale", [0.8, 0.95, 1.1])
def test_wheels_that_are_off_are_corrected_and_said(scale, caplog):
    world, reported = street(20, seconds=5), Path(speed=20 * scale)
    _, results = drive(world, reported)
    (line,) = caplog.messages
    assert float(re.search(r"odom_scale:=([\d.]+)", line)[1]) == pytest.approx(1 / scale, abs=0.01)
    assert gap_to_lead(results[-1], reported, world) < 0.8
    assert abs(results[-1].state[:, 2] - 21).min() < 0.3
    caplog.clear()
    drive(world, reported, overrides={"input.odom_scale": 1 / scale})
    assert not caplog.messages


@pytest.mark.parametrize("start", [0, 2])
def test_odometry_that_freezes_is_overruled_until_it_thaws(start, caplog):
    caplog.set_level("INFO")
    world = street(12, seconds=7)
    reported = Path(speed=([start, start + 0.01, 5, 5.01], [12 * bool(start), 0, 0, 12]))
    _, results = drive(world, reported)
    assert ["contradicts" in line for line in caplog.messages] == [True, False]
    assert "well again" in caplog.messages[1]
    late = [tracks for tracks in results if tracks.t > 2]
    assert max(gap_to_lead(tracks, reported, world) for tracks in late) < 1.5
    assert len({int(i) for tracks in late for i in tracks.id}) == 2


def test_a_yaw_is_left_as_fast_as_it_was_taken_up():
    world, tracker, yaws = street(10, turned(5, until=3), seconds=6), Tracker(), []
    for scan in world.scans():
        tracker.update(**world.arguments(scan))
        yaws.append(tracker.calibration[""].yaw_offset)
    taken, *_, left = np.flatnonzero(yaws) / world.rate
    assert taken < 1 and 3 < left < 4
    assert max(yaws) == pytest.approx(math.radians(5), rel=0.1)


def test_what_all_radars_share_is_the_odometrys_fault(caplog):
    drive(None, radars=three(turned(5)))
    (line,) = caplog.messages
    assert "odometry's heading" in line and "yaw_offset" not in line


def test_what_one_radar_has_is_its_mounts(caplog):
    tracker, _ = drive(None, radars=three(left=(turned(5),)))
    (line,) = caplog.messages
    assert line.startswith("left:") and "odometry" not in line
    yaws = [math.degrees(tracker.calibration[name].yaw_offset) for name in SIDES]
    assert yaws == pytest.approx([0, 5, 0], abs=0.3)


def test_a_complaint_that_came_of_reversing_clears(caplog):
    ego = Path(100, ([2, 3], [-3, 3]))
    unsigned = Path(100, ([2, 2.5, 3], [3, 0, 3]))
    tracker, _ = drive(World([], posts(), ego, seconds=6), unsigned)
    assert any("reversing" in line for line in caplog.messages)
    assert not tracker.calibration[""].problems


@pytest.mark.parametrize(("name", "late"), [("a", 0.12), ("b", 0.2), ("b", 0.0)])
def test_a_radar_that_stamps_late_is_named_and_corrected(name, late, caplog):
    cars = [Body(Path(30, 20), *CAR), Body(Path(220 + 3.5j, 20, math.pi), *CAR)]
    world = World(cars, posts(), Path(speed=20), seconds=5)
    tracker, results = drive(None, radars={"a": world, "b": world}, late={name: late})
    assert [line[:2] for line in caplog.messages] == [f"{name}:"] * bool(late)
    assert tracker.calibration[name].delay == pytest.approx(late, abs=0.015)
    assert measure(world, results, grace=0.7).holds()


@pytest.mark.parametrize("speed", [2, 8])
def test_a_full_road_before_a_radar_with_no_odometry_is_not_scenery(speed):
    tracker, scene = Tracker("default"), imaging(100)
    users = [replace(user, route=replace(user.route, speed=speed)) for user in scene.users]
    for scan in islice(replace(scene, users=users).scans(1), 40):
        tracks = tracker.update(scan.t, scan.points, scan.doppler)
    assert 90 < len(tracks) <= 100
