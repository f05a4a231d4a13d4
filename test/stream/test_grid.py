"""The static map, against where things stand in simulated scenes."""

import pickle
from dataclasses import replace
from math import pi

import numpy as np
import pytest

from gtphd_ros.sim.radar import Radar
from gtphd_ros.sim.scene import Scene
from gtphd_ros.sim.scenes import SCENES
from gtphd_ros.sim.world import BUS, CAR, CYCLIST, PEDESTRIAN, Guardrail, RoadUser, Route
from gtphd_ros.stream.grid import Grids
from gtphd_ros.tracker import Tracker
from support.grids import grids, scene_steps, steps
from support.messages import pose
from support.places import at, gap, occupied
from support.traffic import POSTS, Drive, without

WALL = Guardrail(8j, 60 + 8j, density=2)
PARKED = Scene(4, [RoadUser(CAR, Route(40 - 3j))], [WALL], vehicle=Route(speed=5))
REAR = 40 - CAR.length / 2 - 3j


@pytest.mark.parametrize("origin", [0, -691_234 + 5_336_789j])
def test_a_car_that_was_already_standing_is_on_the_map(origin):
    scene = Scene(
        4,
        [RoadUser(CAR, Route(origin + 40 - 3j))],
        [Guardrail(origin + WALL.start, origin + WALL.end, WALL.density)],
        vehicle=Route(origin, speed=5),
    )
    _, grid = grids(scene_steps(scene))[-1]
    assert gap(grid, origin + REAR) < 0.6
    assert gap(grid, origin + 12 + 8j) < 1  # passed, and out of view by now
    assert [at(grid, origin + place) for place in (30, 50 + 2j)] == [0, 0]
    assert [at(grid, origin + place) for place in (-20, 20 + 20j)] == [-1, -1]
    assert grid.corner[0] % 0.5 == grid.corner[1] % 0.5 == 0
    assert abs(complex(*grid.corner) + 80 + 80j - origin - 19) < 1


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("body", "speed", "doppler"),
    [(CAR, 7, ""), (BUS, 5, ""), (CYCLIST, 4, ""), (PEDESTRIAN, 1.4, ""), (CAR, 7, "none")],
)
def test_what_crosses_the_beam_leaves_no_trail(body, speed, doppler, seed):
    crossing = RoadUser(body, Route(25 - 4j * speed, pi / 2, speed))
    scene = Scene(8, [crossing], posts=[40 + 20j])
    found = grids(scene_steps(scene, seed, {"radar.doppler_field": doppler}))
    assert gap(found[-1][1], 40 + 20j) < 0.6
    assert max(abs(occupied(grid) - 40 - 20j).max(initial=0) for _, grid in found) < 2


def test_a_parked_car_that_drives_off_frees_its_place():
    scene = Scene(10, [RoadUser(CAR, Route(25, 0, {0: 0, 4: 0, 6: 6}))])
    found = grids(scene_steps(scene))
    assert all(gap(grid, 23) < 1 for t, grid in found if 2 < t < 4)
    assert not len(occupied(found[-1][1]))
    assert at(found[-1][1], 23) == 0


def test_what_is_out_of_view_is_forgotten_in_the_end():
    scene = Scene(30, posts=[20 + 5j], vehicle=Route(speed=3), radars=[Radar(period=0.2)])
    held = [t for t, grid in grids(scene_steps(scene)) if gap(grid, 20 + 5j) < 1]
    assert held[0] < 2 and 15 < held[-1] < 26


def test_the_grid_wraps_around_without_bringing_anything_back():
    scene = Scene(9, posts=[50 + 5j], vehicle=Route(speed=30), radars=[Radar(field_of_view=1)])
    found = grids(scene_steps(scene))
    assert min(gap(grid, 50 + 5j) for _, grid in found) < 1
    assert min(gap(grid, 50 + 256 + 5j) for _, grid in found) > 5


def test_with_no_odometry_it_rides_with_the_radar():
    t, grid = grids(scene_steps(PARKED, topics=("/radar",)))[-1]
    assert gap(grid, REAR - 3.5 - 5 * t) < 0.8
    assert at(grid, 8 - 3j) == 0


def test_it_follows_odometry_that_returns_at_another_pose():
    drive, shift = Drive(speed=1, duration=3.5), pose(-40, 25, yaw=2.5)
    poses = without(drive.tf(shift=lambda t: shift if t > 2 else pose()), 1.5, 3)
    events = sorted(drive.static() + poses + drive.clouds(), key=lambda event: event.received)
    _, grid = grids(steps(events))[-1]
    posts = (POSTS[:8] @ shift[:2, :2].T + shift[:2, 3]) @ (1, 1j)
    assert max(gap(grid, post) for post in posts) < 1


def test_it_comes_five_times_a_second_and_changes_no_track():
    street, source, count = replace(SCENES["street"](), duration=3), Grids(), 0
    for read, unread in zip(scene_steps(street), scene_steps(street), strict=True):
        count += bool(source.after(read))
        assert read.tracks.state.tolist() == unread.tracks.state.tolist()
    assert count == 14


def test_nothing_is_kept_while_nobody_reads():
    source = Grids()
    for number, step in enumerate(scene_steps(replace(PARKED, duration=5))):
        if number < 25 and (grid := source.after(step)):
            before = grid
    assert len(occupied(before))
    assert source.after(step).cells.max() == -1


def test_the_papers_world_has_no_map():
    assert not grids(scene_steps(PARKED, overrides={"radar.model": "ideal"}))


def test_a_tracker_that_keeps_a_map_can_still_be_pickled():
    tracker = Tracker()
    tracker._engine.static_map(np.eye(4), 2)
    assert not pickle.loads(pickle.dumps(tracker)).update(0, [[5, 0]], [1])
