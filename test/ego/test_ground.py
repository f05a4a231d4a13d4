"""The height band on roads whose shape is known."""

import math
from dataclasses import replace

import numpy as np
import pytest

from gtphd_ros.config import load_config
from gtphd_ros.radar.calibration.radars import Radars
from gtphd_ros.radar.raw_scan import RawScan
from support.messages import pose
from support.world import Path, World, posts

GANTRY = 100 + 1j * np.arange(-6, 6, 0.5)
WORLD = World([], np.r_[posts(), GANTRY], Path(speed=12), seconds=7)


def corrected(pitch=0.0, grade=0.0, noise=0.005):
    """The radars, and the shares of low things and of the near gantry that are kept."""
    radars, random, low, high = Radars(load_config()), np.random.default_rng(0), [], []
    for scan in WORLD.scans():
        here, n = WORLD.radar(scan.t)[0].real, len(scan.xy)
        x = here + scan.xy.real
        overhead = (abs(x - 100) < 1) & (abs(scan.xy.imag) < 6.5)
        z = np.where(overhead, 5.5, random.uniform(0.3, 1.3, n)) + grade * np.maximum(x - 95, 0)
        z += abs(scan.xy) * random.normal(0, noise, n) - math.radians(pitch) * scan.xy.real - 0.6
        given = WORLD.arguments(replace(scan, z=z))
        raw = RawScan(
            scan.t, "", given["points"], scan.doppler, np.zeros(n), np.ones(n), given["pose"],
            np.array(given["velocity"]), mount=pose(3.5, 0, 0.6),
        )  # fmt: skip
        rows = radars.correct(raw).scan.rows
        kept = np.isin(np.arange(n), np.arange(n) if rows is None else rows)
        low += kept[~overhead].tolist()
        high += kept[overhead & (scan.xy.real < 50)].tolist()
    return radars, np.mean(low), np.mean(high)


@pytest.mark.parametrize(
    "road",
    [{}, {"pitch": 1.2}, {"grade": 0.1}, {"grade": -0.1}, {"noise": 0.02}],
    ids=["level", "loaded", "climbing", "falling", "noisy"],
)
def test_the_band_follows_the_ground_without_a_word(road, caplog):
    _, low, high = corrected(**road)
    assert low > 0.97 and not caplog.messages
    assert high < (0.6 if "noise" in road else 0.15)


@pytest.mark.parametrize("pitch", [2.6, 4.5, -4, 8])
def test_a_pitched_radar_keeps_its_returns_and_is_named(pitch, caplog):
    radars, low, high = corrected(pitch)
    (line,) = caplog.messages
    assert low > 0.95 and high < 0.15 and "pitch_offset" in line
    assert math.degrees(radars.states()[""].pitch_offset) == pytest.approx(pitch, abs=0.75)
