"""What appears in one second."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace

import numpy as np

from gtphd_ros.arrays import Rows
from gtphd_ros.filter.births import birth_components, with_no_past
from gtphd_ros.filter.mixture import Mixture
from gtphd_ros.parameters import Config
from gtphd_ros.radar.prepared_scan import PreparedScan

_OFF_ROAD, _FAST = 0.2, 0.02  # shares of new vehicles: on any heading, and far faster than most
_FASTER = 4  # times the usual sigma of their speed
_SIDESLIP = 1.0  # m/s across the road, 1 sigma, of those that head along it
_ALONG = 0.7  # of our own speed, added to the sigma of theirs: traffic drives as we do
_BEND = 0.03  # rad by which the road may turn before the births do
_UNDER_WAY = 1.0  # m/s from which our own velocity shows how the road runs


class Births:
    """Slow points and `small` bodies as `birth.*` has them, and `vehicles`."""

    def __init__(self, config: Config) -> None:
        self._config, vehicle = config, config.vehicle
        self._small = birth_components(config.birth)
        self._vehicle = self._small[:0]
        if vehicle.length:
            birth = replace(
                config.birth,
                point_rate=0,
                extended_rate=vehicle.rate,
                gaussians=config.birth.gaussians[:6],
                speed=vehicle.speed,
                returns=vehicle.returns,
                size=math.hypot(vehicle.length, vehicle.width) / math.sqrt(32),
            )
            self._vehicle = birth_components(birth)
        self.small, self.vehicles = (with_no_past(c, 1) for c in (self._small, self._vehicle))
        self._road: float | None = None  # rad
        self._built = math.inf, 0.0  # for which road, and which speed of our own
        self.intensity: Mixture

    def follow_road(self, config: Config, scan: PreparedScan) -> None:
        """The road runs the way we last drove, or else the way the radar looks."""
        velocity, forward = (complex(u["x"], u["y"]) for u in (scan.velocity, scan.forward))
        if abs(velocity) > _UNDER_WAY:
            self._road = cmath.phase(velocity)
        elif self._road is None:
            self._road = cmath.phase(forward)
        road, speed = self._built
        if (
            abs(self._road - road) > _BEND
            or abs(abs(velocity) - speed) > _UNDER_WAY
            or config is not self._config
        ):
            self._built, self._config = (self._road, abs(velocity)), config
            self._build(*self._built)

    def _build(self, road: float, own_speed: float) -> None:
        vehicle, axes = (
            self._config.vehicle,
            np.array([(math.cos(road), -math.sin(road)), (math.sin(road), math.cos(road))]),
        )

        def on_road(share: float, speed: float) -> Rows:
            born = self._vehicle.copy()
            born["log_weight"] += math.log(share)
            born["P"][:, 2:4, 2:4] = axes * (speed**2, _SIDESLIP**2) @ axes.T
            X = axes * ((vehicle.length / 4) ** 2, (vehicle.width / 4) ** 2) @ axes.T
            born["V"] = X[(0, 0, 1), (0, 1, 1)] * (born["v"][:, None] - 6)
            return born

        off_road = self._vehicle.copy()
        off_road["log_weight"] += math.log(_OFF_ROAD)
        usual = on_road(1 - _OFF_ROAD - _FAST, math.hypot(vehicle.speed, _ALONG * own_speed))
        born = np.concatenate(
            [self._small, off_road, usual, on_road(_FAST, _FASTER * vehicle.speed)]
        )
        born["doppler_spread"] = self._config.target.doppler_spread**2
        self.intensity = with_no_past(born, self._config.filter.window)
