import numpy as np
import pytest

from gtphd_ros.parameters import Radar
from gtphd_ros.radar.look import Look
from gtphd_ros.radar.model import RealRadar
from gtphd_ros.radar.static_map import StaticMap
from gtphd_ros.radar.sweep import Sweep
from support.mixtures import mixture_of, random_components, records

NOBODY = random_components(np.random.default_rng(0), [])


def observe(radar, points, speed, t=0.0, components=NOBODY, origin=(0, 0)):
    """What a standing radar makes of a scan: its returns, and the components after it."""
    n, mixture = len(points), mixture_of(components)
    points, speed = np.c_[points, np.zeros(n)], np.array(speed, float)
    look = Look(t, "", points, speed, np.zeros(n), np.ones(n), np.eye(4), None)
    sweep = Sweep(look, 0.1, np.array(origin, float), np.zeros(3))
    scan = radar.observe(sweep, mixture)
    radar.learn(sweep, scan)
    return scan.records(), records(mixture)


def test_the_static_map_counts_returns_per_scan_and_forgets():
    ground, (x, y) = StaticMap(), (-691_000.0, 5_334_000.0)
    radar = RealRadar(Radar(), ground)
    for t in 1.7e9 + np.arange(4000) / 10:  # long enough to rescale twice
        observe(radar, [[10, 0]], [0], t, origin=(x - 10, y))
    assert ground.at(x, y) == pytest.approx(1, rel=0.02)
    assert ground.at(x + 2, y + 2) == 0
    places = [[20, 0], [8, 0], [0, 20]]
    behind, before, aside = observe(radar, places, [5] * 3, t, origin=(x - 10, y))[0]["trust"]
    assert 2 * behind < before == pytest.approx(aside)
    observe(radar, np.zeros((0, 2)), [], t + 5)
    assert ground.at(x, y) == pytest.approx(np.exp(-1), rel=0.02)


@pytest.mark.parametrize("settings", [Radar(), Radar(field_of_view=2.0, max_range=50)])
def test_the_view_is_learnt_or_configured(settings):
    def places(distance, bearing):
        return np.c_[distance * np.cos(bearing), distance * np.sin(bearing)]

    targets = random_components(np.random.default_rng(0), [0] * 4)
    targets.position = places(np.array([20, 20, 20, 70]), [0.5, 1.4, 3, 0])
    radar, arc = RealRadar(settings, StaticMap()), places(50, np.linspace(-1, 1, 100))
    ahead, beside, behind, beyond = observe(radar, arc, np.zeros(100), 0, targets)[1].in_view
    assert ahead > 0.9
    assert max(beside, behind, beyond) < 0.05


def test_the_density_of_false_alarms_is_learnt():
    rng, radar, n = np.random.default_rng(0), RealRadar(Radar(), StaticMap()), 40
    for k in range(600):
        places = 60 * np.sqrt(rng.random(n)) * np.exp(2j * np.pi * rng.random(n))
        returns, _ = observe(radar, np.c_[places.real, places.imag], rng.uniform(-8, 8, n), k / 10)
    density = np.exp(returns["log_clutter"][abs(returns["speed"]) > 2])
    assert np.median(density) == pytest.approx(n / (np.pi * 60**2 * 16), rel=0.25)


@pytest.mark.parametrize("side", [1, -1])  # behind the radar, bearings wrap around
def test_echoes_of_a_car_are_suspected_and_its_neighbours_are_not(side):
    car = random_components(np.random.default_rng(0), [True])
    car.log_weight, car.v, car.V = 0, 7, (1.3, 0, 0.2)
    car.position, car.velocity = (20 * side, 0), (4 * side, 0)
    returns = {
        "body": (20.5, 0.3, 4),
        "next lane": (21, 4, 4),
        "wheel": (19, -0.8, 7),
        "next in the queue": (40, -0.4, 4),
        "double bounce": (40, 0.4, 8),
    }
    x, y, speed = np.array(list(returns.values())).T
    alone, with_car = (
        observe(RealRadar(Radar(), StaticMap()), np.c_[x * side, y], speed, 0, others)[0]["trust"]
        for others in (NOBODY, car)
    )
    body, lane, wheel, queue, bounce = with_car / alone
    assert body == lane == 1
    assert 0.2 < wheel < 0.8
    assert 0.2 < queue < 0.8
    assert bounce == 0
