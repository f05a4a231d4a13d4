"""What a road user and a wall do to the tracks behind them."""

import numpy as np
import pytest

from gtphd_ros.config import load_config
from gtphd_ros.engine import Engine
from support.mixtures import raw_scan


def cues_of(targets, wall=()):
    """After two seconds of returns from each target: x, y, speed along x, and how many."""
    engine, random = Engine(load_config("default", {"radar.fixed": True})), np.random.default_rng(0)
    for t in np.arange(20) / 10:
        rows = [(*place, 0) for place in wall]
        for x, y, speed, n in targets:
            body = random.uniform(-1, 1, (n, 2)) * (0.2 * (n - 1), 0.08 * (n - 1))
            rows += [(*place, speed) for place in body + np.array([x + speed * t, y])]
        x, y, speed = np.array(rows).T
        engine.process(raw_scan(t, np.c_[x, y], speed * x / np.hypot(x, y)))
    users = [user for user in engine.road.users.tolist() if user["weight"] > 0.5]
    places = engine.filter.mixture.records()["position"][[user["row"] for user in users]]
    nearest = (np.hypot(*(places - (x + v * t, y)).T).argmin() for x, y, v, _ in targets)
    return [{**users[k]["cues"], **users[k]["sight"], "real": users[k]["real"]} for k in nearest]


@pytest.mark.parametrize("side", [1, -1])  # behind the radar, bearings wrap around
def test_a_double_bounce_is_a_ghost_and_the_cars_about_it_are_not(side):
    targets = [(20, 0, 4, 10), (21, 4, 4, 10), (60, -0.4, 4, 10), (40, 0.4, 8, 3)]
    car, lane, queue, bounce = cues_of([(x * side, y, v * side, n) for x, y, v, n in targets])
    assert car["shadow"] == lane["shadow"] == 0 and queue["shadow"] > 0.4
    assert bounce["bounce"] > 0.5 > 0.05 > queue["bounce"]
    assert bounce["real"] < 0.1 and min(one["real"] for one in (car, lane, queue)) > 0.9


def test_only_what_lies_beyond_a_wall_is_behind_it():
    wall = [(10, y) for y in np.arange(-4, 4, 0.4)]
    behind, aside = cues_of([(20, 0, 4, 5), (10, 20, 4, 5)], wall)
    assert behind["wall"] > 0.2 and aside["wall"] == 0
    assert behind["real"] < aside["real"]
