"""All of a tracker's radars, and the ground that they share."""

from __future__ import annotations

import logging
import math
from dataclasses import replace

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.parameters import Config, Radar
from gtphd_ros.radar import ego
from gtphd_ros.radar.look import Look
from gtphd_ros.radar.model import IdealRadar, RealRadar
from gtphd_ros.radar.odometer import Odometer
from gtphd_ros.radar.refit import refit
from gtphd_ros.radar.static_map import StaticMap
from gtphd_ros.radar.sweep import Sweep

MAP_COORDINATES = 1000.0  # m; no radar has all its returns farther away than this
_FASTEST = 1000.0  # m/s
_ODOMETRY_NOISE = 0.1  # m/s
_FIRST_INTERVAL = 1.0  # s of births, since all that the first scan sees is new


class Rig:
    """Places each look on the ground, and finds the model of the radar that took it."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self.ground = StaticMap()
        self._models: dict[str, IdealRadar | RealRadar] = {}
        self._times: dict[str, float] = {}
        self._said: set[str] = set()
        self.odometer = Odometer()
        self.velocity = np.zeros(3)

    def place(self, look: Look) -> tuple[IdealRadar | RealRadar, Sweep]:
        if look.spurious:  # what was learnt of its false alarms came of the same error
            self._models.pop(look.radar, None)
        model = self._model(look.radar)
        distance = np.sqrt(np.einsum("ij,ij->i", look.points, look.points))
        if isinstance(model, IdealRadar):
            look = replace(look, doppler=None)
        elif len(distance):
            look, distance = self._within_range(look, distance, model.settings)
        self.velocity = self._own_velocity(look, distance, model.settings)
        if look.velocity is None:
            self.odometer.advance(look.t, self.velocity[:2])
        interval = look.t - self._times.get(look.radar, look.t - _FIRST_INTERVAL)
        self._times[look.radar] = look.t
        interval = min(max(interval, 1e-3), 10.0)
        return model, Sweep(look, interval, self.odometer.state[:2], self.velocity)

    def _model(self, radar: str) -> IdealRadar | RealRadar:
        if radar not in self._models:
            settings = self._config.radar_for(radar)
            real = settings.model == "real"
            self._models[radar] = RealRadar(settings, self.ground) if real else IdealRadar(settings)
        return self._models[radar]

    def _within_range(self, look: Look, distance: Floats, settings: Radar) -> tuple[Look, Floats]:
        """The look without the returns that the radar cannot have had, and their ranges."""
        near = distance <= settings.max_range
        if look.doppler is not None:
            near &= np.abs(look.doppler) < _FASTEST
        if near.all():
            return look, distance
        if distance.min() > max(MAP_COORDINATES, settings.max_range):
            self.say_once(
                "the returns are in map coordinates, so the radar's place is unknown and tracking "
                "is on position alone: to use Doppler, give them in the radar's frame, with TF"
            )
            pose, middle = look.pose.copy(), np.median(look.points, axis=0)
            pose[:3, 3] += pose[:3, :3] @ middle
            look = replace(look, points=look.points - middle, pose=pose, doppler=None)
            distance = np.linalg.norm(look.points, axis=1)
            near = distance < MAP_COORDINATES
        elif not near.any() and look.radar not in self._times:
            self.say_once(
                f"the whole first scan lies beyond {settings.max_range:g} m and is ignored: "
                "check that it is in metres and in the radar's frame, or raise radar.max_range"
            )
        return look.take(near), distance[near]

    def _own_velocity(self, look: Look, distance: Floats, settings: Radar) -> Floats:
        if look.doppler is None:
            held = np.zeros(3) if settings.fixed else self.velocity
            return held if look.velocity is None else look.velocity
        rays = look.points @ look.pose[:3, :3].T / (distance[:, None] + 1e-12)
        if look.velocity is not None:
            speed = math.hypot(*look.velocity)
            if speed < 0.05:  # wheels that stand are never wrong
                return look.velocity
            sigma = _ODOMETRY_NOISE + 0.01 * speed
            return refit(rays, look.doppler, look.velocity, sigma, look.doppler_period)
        if settings.fixed:
            return np.zeros(3)
        if not len(rays):
            return self.velocity
        return ego.from_look(look, rays, self.velocity)

    def say_once(self, warning: str) -> None:
        if warning not in self._said:
            self._said.add(warning)
            logging.getLogger("gtphd_ros").warning(warning)
