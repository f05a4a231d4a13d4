"""Acceleration, paths and labels, against the routes that simulated road users follow."""

import numpy as np
import pytest

from gtphd_ros.sim.scene import Scene
from gtphd_ros.sim.world import CAR, PEDESTRIAN, RoadUser, Route
from gtphd_ros.tracker import Tracker
from gtphd_ros.trajectory import PATH_TIMES
from support.objects import near, objects_of, sigmas2, xy

POSTS = [complex(x, y) for x in range(10, 120, 9) for y in (-15, 45)]
BRAKES = Route(20, 0, {0: 15, 2: 15, 4.5: 0})
BENDS = Route(15 - 5j, 0, 8, [(99, 1 / 30)])


def followed(route, seconds, since, body=CAR):
    found = objects_of(Scene(seconds, [RoadUser(body, route)], posts=POSTS))
    return [(t, near(objects, route.at(t).place)[0]) for t, objects in found if t >= since]


def test_hard_braking_shows_within_half_a_second_and_the_path_ends_at_rest():
    seen = followed(BRAKES, 4, since=1.2)
    assert max(abs(item.acceleration[0]) for t, item in seen if t < 2) < 1
    for t, item in seen:
        if t > 2.5:
            assert item.acceleration[0] == pytest.approx(-6, abs=1.5)
            assert (np.diff(item.path_position[:, 0]) >= 0).all()
        if t > 3:
            assert abs(xy(item.path_position[-1]) - BRAKES.at(9).place) < 4


def test_a_path_follows_a_bend():
    errors = np.array(
        [
            abs(xy([item.path_position[4], item.position + 2 * item.velocity]) - then)
            for t, item in followed(BENDS, 5, since=2.5)
            for then in [BENDS.at(t + 2).place]
        ]
    )
    assert errors[:, 0].mean() < 0.6 * errors[:, 1].mean()


@pytest.mark.parametrize(
    ("route", "body"),
    [(BENDS, CAR), (Route(15, 0, {0: 3, 9: 12}), CAR), (Route(15 - 4j, 1.2, 1.4), PEDESTRIAN)],
)
def test_the_truth_lies_in_the_ellipses_which_grow(route, body):
    inside = []
    for t, item in followed(route, 5, since=2, body=body):
        assert (item.path_position[0] == item.position).all()
        assert (np.diff(np.linalg.det(item.path_covariance)) > 0).all()
        true = (route.at(t + 0.01).velocity - route.at(t - 0.01).velocity) / 0.02
        errors = [route.at(t + ahead).place for ahead in PATH_TIMES] - xy(item.path_position)
        distances = list(map(sigmas2, errors, item.path_covariance))
        distances.append(sigmas2(xy(item.acceleration) - true, item.acceleration_covariance))
        inside.append(np.array(distances) < 5.991)
    assert np.mean(inside, axis=0).min() > 0.85


def test_labels_are_in_the_order_of_the_input_whatever_is_left_out():
    random, tracker = np.random.default_rng(0), Tracker()
    for t in np.arange(0, 2, 0.1):
        cars = np.repeat([[20 + 6 * t, 0], [60 - 8 * t, 6]], 5, axis=0)
        cars += random.uniform(-1, 1, cars.shape) * (1.5, 0.6)
        points = np.vstack([cars, [[900, 0], [30, -20], [15, 12], [50, -9]]])
        doppler = np.repeat([6, -8, 0], [5, 5, 4]) * points[:, 0] / np.hypot(*points.T)
        order = random.permutation(len(points))
        tracks = tracker.update(t, points[order], doppler[order], velocity=np.zeros(3))
    leaving, coming = tracks.id[np.argsort(-tracks.state[:, 2])]
    assert tracks.labels.tolist() == np.repeat([leaving, coming, 0], [5, 5, 4])[order].tolist()
