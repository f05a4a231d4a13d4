"""What any tracker on a vehicle must get right, with the default configuration."""

import numpy as np
import pytest

from gtphd_ros.sim.scenes import SCENES, imaging
from gtphd_ros.tracker import Tracker
from support.scoring import Score, score_scene, track_scene

# Many radars give no RCS, so nothing may hang on it.
runs = pytest.mark.parametrize(("seed", "rcs"), [(0, True), (1, True), (2, False), (3, False)])


@runs
@pytest.mark.parametrize(
    "name", ["stop-and-go", "crossing", "pedestrians", "bus", "convoy", "echo"]
)
def test_each_road_user_has_one_id_nearly_all_the_time(name, seed, rcs):
    scene = SCENES[name]()
    score = score_scene(Tracker("default"), scene, seed, rcs)
    users = range(1, len(scene.users) + 1)
    assert not score.false
    assert [len(score.ids[user]) for user in users] == [1] * len(users), score.ids
    assert len({id_ for user in users for id_ in score.ids[user]}) == len(users), score.ids
    assert min(score.reported(user) for user in users) >= 0.9


@runs
def test_turning_past_posts_gives_no_tracks(seed, rcs):
    assert not score_scene(Tracker("default"), SCENES["turn"](), seed, rcs).false


@pytest.mark.parametrize("cars", [10, 100])
def test_imaging_radar_tracks_every_car_through_dense_clutter(cars):
    score = score_scene(Tracker("default"), imaging(cars), rcs=False)
    # The scene lasts 4 s, of which confirming a track takes a tenth.
    assert min(score.reported(car) for car in range(1, cars + 1)) >= 0.8
    assert len(score.false) <= 5, score.false


def test_a_road_full_of_cars_is_not_taken_for_the_ground_when_there_is_no_odometry():
    scene, tracker, score = imaging(10), Tracker("default"), Score()
    for scan in scene.scans():
        tracks = tracker.update(scan.t, scan.points, scan.doppler)
        score.add(scene.truth(scan.t), tracks.id, tracks.state)
    assert min(score.reported(car) for car in range(1, 11)) >= 0.8
    assert len(score.false) <= 5, score.false


def test_the_demo_street_is_tracked_well():
    scene = SCENES["street"]()
    score = score_scene(Tracker("default"), scene)
    users = range(1, len(scene.users) + 1)
    assert min(score.reported(user) for user in users) >= 0.7
    assert sum(len(score.ids[user]) for user in users) <= 1.3 * len(users), score.ids
    # Most of these are tracks that coast on after their road user has left the view.
    assert score.false.total() <= 0.05 * score.in_view.total(), score.false


def test_the_ellipse_of_a_bus_has_its_length_and_heading():
    scene = SCENES["bus"]()
    extents = [tracks.extent for scan, tracks in track_scene(Tracker(), scene) if scan.t > 3]
    length, width, yaw = np.median(np.vstack(extents), axis=0)
    assert 10 < length < 16
    assert 1.5 < width < 4
    assert abs(yaw) < 0.1
