import numpy as np
import pytest

from gtphd_ros.parameters import Radar
from gtphd_ros.radar.model import RealRadar
from gtphd_ros.radar.prepared_scan import PreparedScan
from gtphd_ros.radar.static_map import StaticMap
from support.mixtures import mixture_of, random_components, raw_scan, records

NOBODY = random_components(np.random.default_rng(0), [])


def observe(radar, points, speed, t=0.0, components=NOBODY, origin=(0, 0)):
    """What a standing radar makes of a scan: its returns, and the components after it."""
    raw, mixture = raw_scan(t, points, np.array(speed, float)), mixture_of(components)
    raw.pose[:2, 3] = origin
    scan = PreparedScan(raw, 0.1, np.zeros(3), 0.0)
    radar.observe(scan, mixture)
    radar.learn(scan)
    return scan.records(), records(mixture)


def test_the_static_map_counts_returns_per_scan_and_forgets():
    ground, (x, y) = StaticMap(), (-691_000.0, 5_334_000.0)
    radar = RealRadar(Radar(), ground)
    for t in 1.7e9 + np.arange(4000) / 10:  # long enough to rescale twice
        observe(radar, [[10, 0]], [0], t, origin=(x - 10, y))
    assert ground.at(x, y) == pytest.approx(1, rel=0.02)
    assert ground.at(x + 2, y + 2) == 0
    observe(radar, np.zeros((0, 2)), [], t + 5)
    assert ground.at(x, y) == pytest.approx(np.exp(-1), rel=0.02)


@pytest.mark.parametrize("settings", [Radar(), Radar(field_of_view=2.0, max_range=50)])
def test_the_view_is_learnt_or_configured(settings):
    def places(distance, bearing):
        return np.c_[distance * np.cos(bearing), distance * np.sin(bearing)]

    targets = random_components(np.random.default_rng(0), [0] * 4)
    targets.position = places(np.array([20, 20, 20, 70]), [0.5, 1.4, 3, 0])
    radar, arc = RealRadar(settings, StaticMap()), places(50, np.linspace(-1, 1, 100))
    ahead, beside, behind, beyond = observe(radar, arc, np.zeros(100), 0, targets)[1].detectability
    assert ahead > 0.9
    assert max(beside, behind, beyond) < 0.05


def test_the_density_of_false_alarms_is_learnt():
    rng, radar, n = np.random.default_rng(0), RealRadar(Radar(), StaticMap()), 40
    for k in range(600):
        places = 60 * np.sqrt(rng.random(n)) * np.exp(2j * np.pi * rng.random(n))
        returns, _ = observe(radar, np.c_[places.real, places.imag], rng.uniform(-8, 8, n), k / 10)
    density = np.exp(returns["log_clutter"][abs(returns["speed"]) > 2])
    assert np.median(density) == pytest.approx(n / (np.pi * 60**2 * 16), rel=0.25)


def test_a_noise_that_is_set_holds_and_any_other_is_learnt():
    posts = np.c_[np.linspace(20, 60, 30), np.linspace(-15, 15, 30)] @ (1, 1j)

    def bearing_noise(settings):
        rng, radar = np.random.default_rng(0), RealRadar(settings, StaticMap())
        for k in range(40):
            seen = posts * np.exp(1j * rng.normal(0, 0.005, 30))
            returns, _ = observe(radar, np.c_[seen.real, seen.imag], np.zeros(30), k / 10)
        variance = returns["noise"][-1, ::2].sum() - 2 * settings.range_noise**2
        return np.sqrt(variance) / abs(seen[-1])

    assert bearing_noise(Radar()) < 0.008
    for stated in 0.012, 0.0120001, 0.03:
        assert bearing_noise(Radar(azimuth_noise=stated)) == pytest.approx(stated)
