"""All of a tracker's radars, and the ground that they share."""

from __future__ import annotations

import logging
import math
from dataclasses import replace

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.parameters import Config, Radar
from gtphd_ros.radar import ego
from gtphd_ros.radar.raw_scan import MOST_RADARS, RawScan
from gtphd_ros.radar.model import IdealRadar, RealRadar
from gtphd_ros.radar.odometer import Odometer
from gtphd_ros.radar.refit import refit
from gtphd_ros.radar.static_map import StaticMap
from gtphd_ros.radar.prepared_scan import PreparedScan

MAP_COORDINATES = 1000.0  # m; no radar has all its returns farther away than this
_FASTEST = 1000.0  # m/s
_ODOMETRY_NOISE = 0.1  # m/s
_FIRST_INTERVAL = 1.0  # s of births, since all that the first scan sees is new


class Rig:
    """Places each scan on the ground, and finds the model of the radar that took it."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self.ground = StaticMap()
        self._models: dict[tuple[str, str], IdealRadar | RealRadar] = {}
        self._times: dict[tuple[str, str], float] = {}
        self._said: set[str] = set()
        self.odometer = Odometer()
        self.velocity = np.zeros(3)

    def place(self, raw: RawScan) -> tuple[IdealRadar | RealRadar, PreparedScan]:
        radar = raw.radar, raw.frame
        if radar not in self._models and len(self._models) >= MOST_RADARS:
            radar = raw.radar, ""
        if raw.spurious:  # what was learnt of its false alarms came of the same error
            self._models.pop(radar, None)
        model = self._model(radar)
        distance = np.sqrt(np.einsum("ij,ij->i", raw.points, raw.points))
        if isinstance(model, IdealRadar):
            raw = replace(raw, doppler=None)
        elif len(distance):
            raw, distance = self._within_range(raw, distance, model.settings)
        self.rows = raw.rows
        self.velocity = self._own_velocity(raw, distance, model.settings)
        if raw.velocity is None:
            self.odometer.advance(raw.t, self.velocity[:2])
        interval = raw.t - self._times.get(radar, raw.t - _FIRST_INTERVAL)
        self._times[radar] = raw.t
        interval = min(max(interval, 1e-3), 10.0)
        return model, PreparedScan(raw, interval, self.odometer.state[:2], self.velocity)

    def _model(self, radar: tuple[str, str]) -> IdealRadar | RealRadar:
        if radar not in self._models:
            settings = self._config.radar_for(radar[0])
            real = settings.model == "real"
            self._models[radar] = RealRadar(settings, self.ground) if real else IdealRadar(settings)
        return self._models[radar]

    def _within_range(self, raw: RawScan, distance: Floats, settings: Radar) -> tuple[RawScan, Floats]:
        """The scan without the returns that the radar cannot have had, and their ranges."""
        near = distance <= settings.max_range
        if raw.doppler is not None:
            near &= np.abs(raw.doppler) < _FASTEST
        if near.all():
            return raw, distance
        if distance.min() > max(MAP_COORDINATES, settings.max_range):
            self.say_once(
                "the returns are in map coordinates, so the radar's place is unknown and tracking "
                "is on position alone: to use Doppler, give them in the radar's frame, with TF"
            )
            pose, middle = raw.pose.copy(), np.median(raw.points, axis=0)
            pose[:3, 3] += pose[:3, :3] @ middle
            raw = replace(raw, points=raw.points - middle, pose=pose, doppler=None)
            distance = np.linalg.norm(raw.points, axis=1)
            near = distance < MAP_COORDINATES
        elif not near.any() and (raw.radar, raw.frame) not in self._times:
            self.say_once(
                f"the whole first scan lies beyond {settings.max_range:g} m and is ignored: "
                "check that it is in metres and in the radar's frame, or raise radar.max_range"
            )
        return raw.take(near), distance[near]

    def _own_velocity(self, raw: RawScan, distance: Floats, settings: Radar) -> Floats:
        if raw.doppler is None:
            held = np.zeros(3) if settings.fixed else self.velocity
            return held if raw.velocity is None else raw.velocity
        rays = raw.points @ raw.pose[:3, :3].T / (distance[:, None] + 1e-12)
        if raw.velocity is not None:
            speed = math.hypot(*raw.velocity)
            if speed < 0.05:  # wheels that stand are never wrong
                return raw.velocity
            sigma = _ODOMETRY_NOISE + 0.01 * speed
            return refit(rays, raw.doppler, raw.velocity, sigma, raw.doppler_period)
        if settings.fixed:
            return np.zeros(3)
        if not len(rays):
            return self.velocity
        return ego.from_look(raw, rays, self.velocity)

    def say_once(self, warning: str) -> None:
        if warning not in self._said:
            self._said.add(warning)
            logging.getLogger("gtphd_ros").warning(warning)
