"""Standing objects, against the scenes that they are made from."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from gtphd_ros.errors import InputError
from gtphd_ros.sim.radar import Radar
from gtphd_ros.sim.scene import Scene
from gtphd_ros.sim.world import CAR, PEDESTRIAN, Guardrail, RoadUser, Route
from gtphd_ros.tracker import Tracker
from gtphd_ros.trajectory import Motion
from support.objects import near, objects_of, xy

POSTS = [complex(x, y) for x in range(10, 260, 9) for y in (-9, 11)]
SPARSE = replace(CAR, returns=5)
seeds = pytest.mark.parametrize("seed", range(2))


def in_lane(objects):
    return objects[abs(objects.position[:, 1]) < 1.5]


def only_object(found, route, since):
    """The one object on a route in each scan from a time on, which must keep its id."""
    seen = [near(objects, route.at(t).place) for t, objects in found if t >= since]
    assert {len(each) for each in seen} == {1}
    assert len({each.id[0] for each in seen}) == 1
    return np.concatenate(seen).view(np.recarray)


@seeds
def test_a_stopped_car_is_one_object_from_far_off_until_we_stand_behind_it(seed):
    car = Route(95)
    scene = Scene(
        8, [RoadUser(SPARSE, car)], posts=POSTS, vehicle=Route(0, 0, {0: 15, 3.5: 15, 7.5: 0})
    )
    found = objects_of(scene, seed)
    seen = only_object(found, car, since=1.5)
    assert set(seen.motion) == {Motion.NEVER_MOVED}
    assert not (seen.trajectory_id.any() or seen.velocity.any() or seen.class_probabilities.any())
    assert max(len(in_lane(objects)) for _, objects in found) == 1


@pytest.mark.parametrize("seed", range(6))
def test_one_that_drives_off_keeps_its_id_and_leaves_nothing_behind(seed):
    car = Route(16, 0, {3: 0, 7: 7})
    found = objects_of(Scene(8, [RoadUser(CAR, car)], posts=POSTS), seed)
    seen = only_object(found, car, since=1)
    assert (seen.motion[0], seen.motion[-1]) == (Motion.NEVER_MOVED, Motion.MOVING)
    assert seen.trajectory_id[-1] and seen.age[-1] > 7.5
    assert not len(near(found[-1][1], 16))


def test_the_tracks_that_come_and_go_as_a_car_sets_off_are_one_object():
    """Most returns are of its rear and a few from beneath, so it is taken for people at first."""
    car, posts = Route(7, 0, {2: 0, 6: 7}), np.array(POSTS[:8])

    def ids(random):
        tracker, found = Tracker(objects=True), set()
        for t in np.arange(0, 4.5, 1 / 15):
            now, n = car.at(t), random.poisson(3) * (random.random() > 0.1)
            depth = random.uniform(0, 4.5, n) * (random.random(n) < 0.4)
            places = np.r_[now.place + depth + 1j * random.uniform(-0.9, 0.9, n), posts]
            doppler = np.r_[np.full(n, now.velocity.real), np.zeros(8)] * np.cos(np.angle(places))
            points = random.normal(np.column_stack([places.real, places.imag]), (0.1, 0.04))
            tracker.update(t, points, random.normal(doppler, 0.05), velocity=[0, 0, 0])
            found.update(in_lane(tracker.objects()).id if t > 1.7 else ())
        return len(found)

    assert sum(ids(np.random.default_rng(seed)) != 1 for seed in range(30)) <= 2


@pytest.mark.parametrize(("apart", "count"), [(4.3, 1), (6.5, 2)])
def test_what_lies_within_a_car_behind_a_return_is_the_same_object(apart, count):
    assert len(objects_of(Scene(2, posts=[30, 30 + apart]))[-1][1]) == count


@seeds
def test_a_track_that_stops_is_there_once(seed):
    car = Route(12, 0, {0: 6, 1: 6, 4: 0, 8: 0, 11: 6})
    found = objects_of(Scene(11, [RoadUser(CAR, car)], posts=POSTS), seed)
    seen = only_object(found, car, since=1)
    motions = seen.motion[np.r_[True, np.diff(seen.motion) != 0]]
    assert motions.tolist() == [Motion.MOVING, Motion.STOPPED, Motion.MOVING]
    assert not len(near(found[-1][1], car.at(5).place))


def test_a_stopped_car_outlasts_its_track():
    """We pass it, and it leaves the view."""
    car = Route(30 + 4j, 0, {0: 5, 1: 5, 3: 0})
    scene = Scene(10, [RoadUser(CAR, car)], posts=POSTS, vehicle=Route(0, 0, 5))
    seen = only_object(objects_of(scene), car, since=1)
    assert seen.trajectory_id[0] and not seen.trajectory_id[-1]
    assert seen.motion[-1] == Motion.STOPPED and seen.class_probabilities[-1].argmax() == 2
    assert seen.time_since_seen[0] < 0.2 < 2 < seen.time_since_seen[-1]


def test_a_walker_takes_no_id_from_the_post_that_they_pass():
    walker = RoadUser(PEDESTRIAN, Route(15 - 3j, np.pi / 2, 1.4))
    found = objects_of(Scene(6, [walker], posts=[15.8]))
    before, after = near(found[18][1], 15.8, 0.5), near(found[-1][1], 15.8, 0.5)
    assert before.id.tolist() == after.id.tolist() != []
    assert np.count_nonzero(found[-1][1].motion == Motion.MOVING) == 1


def test_a_rail_comes_in_pieces_that_cover_it_and_nothing_else():
    scene = Scene(4, guardrails=[Guardrail(10 + 4j, 70 + 4j)], vehicle=Route(0, 0, 8))
    pieces = objects_of(scene)[-1][1]
    pieces = pieces[pieces.position[:, 0] < 55]
    assert pieces.length.max() < 9 and abs(pieces.position[:, 1] - 4).max() < 1
    along = np.arange(12, 50, 0.5)[:, None]
    assert (abs(along - pieces.position[:, 0]) < pieces.length / 2 + 0.5).any(axis=1).mean() > 0.9


def test_what_is_taken_away_is_given_up():
    tracker = Tracker(objects=True)
    for k in range(120):
        points = [[12.0, 5.0], [30.0, 0.0], [30.0, -15.0], [25.0, 20.0], [30.0, 12.0]][k >= 30 :]
        tracker.update(k / 15, points, np.zeros(len(points)))
        if k == 29:
            assert len(tracker.objects()) == 5
    assert len(tracker.objects()) == 4 and not len(near(tracker.objects(), 12 + 5j))


@seeds
def test_signs_overhead_are_left_out_and_the_car_under_them_is_not(seed):
    random = np.random.default_rng(seed)
    signs = [complex(x, y) for x in (70, 110) for y in np.arange(-6, 6, 0.5)]
    scene = Scene(4.5, posts=POSTS + signs + [110.1, 110.1 + 0.4j], vehicle=Route(0, 0, 20))

    def with_heights(scan):
        x, y, _ = (scan.points + scan.pose[:3, 3]).T
        is_sign = (np.minimum(abs(x - 70), abs(x - 110)) < 1.5) & (abs(y) < 8)
        is_sign &= (x < 90) | (abs(y) > 0.7) | (random.random(len(x)) < 0.6)
        height = np.where(is_sign, 5.5, random.uniform(0.3, 1.3, len(x))) - scan.radar.height
        level = np.linalg.norm(scan.points, axis=1)
        height += level * random.normal(0, 0.01, len(x))
        scan.doppler[:] *= level / np.hypot(level, height)
        return np.column_stack([scan.points[:, :2], height])

    tracker = Tracker(overrides={"radar.mount_height": Radar.height}, objects=True)
    found = objects_of(scene, seed, with_heights, tracker=tracker)
    assert not any(len(near(objects, 70, 6)) for _, objects in found)
    (car,) = near(found[-1][1], 110, 6)
    assert abs(xy(car.position) - 110) < 1
    posts = found[-1][1][abs(found[-1][1].position[:, 1]) > 8]
    assert np.mean((posts.height - 1.3) ** 2 < 3.84 * posts.height_variance) > 0.9
    assert np.median(abs(posts.height - 1.3)) < 0.5 and np.median(posts.height_variance) < 0.5


def test_with_no_elevation_there_is_no_height():
    (post,) = objects_of(Scene(1.5, posts=[20]))[-1][1]
    assert (post.z, post.height, post.height_variance) == (Radar.height, 0, np.inf)


def test_with_no_odometry_what_stands_comes_towards_us():
    scene = Scene(3, [RoadUser(CAR, Route(70))], posts=POSTS, vehicle=Route(0, 0, 10))
    t, objects = objects_of(scene, riding=True)[-1]
    (car,) = near(objects, 70 - Radar.offset - 10 * t)
    assert car.motion == Motion.NEVER_MOVED
    assert xy(car.velocity) == pytest.approx(-10, abs=0.2)
    assert xy(car.path_position[4] - car.position) == pytest.approx(-20, abs=0.4)


def test_tracks_are_the_same_with_objects_and_without():
    users = [RoadUser(CAR, Route(16, 0, {1: 0, 3: 6})), RoadUser(CAR, Route(60 + 4j, np.pi, 8))]
    trackers = Tracker(), Tracker(objects=True)
    for scan in Scene(4, users, posts=POSTS).scans():
        plain, kept = (each.update(scan.t, scan.points, scan.doppler) for each in trackers)
        assert plain.id.tolist() == kept.id.tolist() and (plain.state == kept.state).all()
        objects = trackers[1].objects()
        assert (np.diff(objects.id) > 0).all()
    assert sorted(filter(None, objects.trajectory_id)) == kept.id.tolist() and len(kept) == 2


def test_ids_are_not_used_again_after_a_reset():
    scene, tracker = Scene(1, posts=[20, 30 + 5j]), Tracker(objects=True)
    first = objects_of(scene, tracker=tracker)[-1][1]
    tracker.reset()
    assert not len(tracker.objects())
    assert objects_of(scene, tracker=tracker)[-1][1].id.min() > first.id.max()


def test_a_tracker_with_objects_can_be_pickled():
    tracker = Tracker(objects=True)
    objects_of(Scene(1, [RoadUser(CAR, Route(20, 0, 5))], posts=POSTS), tracker=tracker)
    assert pickle.loads(pickle.dumps(tracker)).objects().tobytes() == tracker.objects().tobytes()


def test_a_tracker_that_keeps_none_says_how_to_get_them():
    with pytest.raises(InputError, match="objects=True"):
        Tracker().objects()
