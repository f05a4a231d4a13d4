"""What the filter is told about targets, before and after each of its steps."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from gtphd_ros.filter.births import birth_components, with_no_past
from gtphd_ros.filter.mixture import Mixture
from gtphd_ros.filter.partitions import Partitions
from gtphd_ros.filter.scan import Scan
from gtphd_ros.parameters import Config
from gtphd_ros.radar.sweep import Sweep
from gtphd_ros.road import evidence, vehicles
from gtphd_ros.road.joining import join

_OFF_ROAD = 0.2  # share of new vehicles that are not heading along the road


class Road:
    """For each scan call `expect`, `revise` if the filter does, `witness` and `judge`."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.births = _births(config)
        self._direction: object = None

    def expect(self, mixture: Mixture) -> None:
        vehicles.expect(mixture, self.births, self.config.target, self.config.vehicle)

    def revise(self, mixture: Mixture, sweep: Sweep, dt: float) -> None:
        vehicle = self.config.vehicle
        if vehicle.length:
            vehicles.shape(mixture, dt, vehicle)
            self._direction = vehicles.face_road(self.births, sweep, self._direction, vehicle)

    def witness(self, mixture: Mixture, scan: Scan, partitions: Partitions) -> None:
        evidence.witness(mixture, scan, partitions)

    def judge(self, mixture: Mixture, t: float, revising: bool) -> None:
        config = self.config
        joins = config.filter.continuity and bool(
            config.vehicle.length or config.target.min_separation
        )
        if joins and revising:
            join(mixture, t, config.vehicle, config.target)
        evidence.judge(mixture, t, config.output, revising or not config.filter.continuity, joins)


def _births(config: Config) -> Mixture:
    """What appears in one second. Last come vehicles: on any heading, and on the road."""
    born, vehicle = birth_components(config.birth), config.vehicle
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
        both = birth_components(birth).repeat(2)
        both["log_weight"] += np.log([_OFF_ROAD, 1 - _OFF_ROAD])
        born = np.concatenate([born, both])
    return with_no_past(born, config.filter.window)
