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
from gtphd_ros.radar.static_map import StaticMap
from gtphd_ros.radar.sweep import Sweep
from gtphd_ros.road import body, classes, evidence, motion
from gtphd_ros.road.folds import refold
from gtphd_ros.road.joining import join
from gtphd_ros.road.mirrors import mark_images
from gtphd_ros.road.parting import part

_OFF_ROAD = 0.2  # share of new vehicles that are not heading along the road


class Road:
    """For each scan call `expect`, `face`, `witness`, `revise` if the filter does, and `judge`.

    With no `vehicle.length` it knows no classes and no bodies, and targets are the paper's.
    """

    def __init__(self, config: Config, ground: StaticMap) -> None:
        self.config, self._ground = config, ground
        self.births = _births(config)
        self._direction: object = None

    def expect(self, mixture: Mixture) -> None:
        """Before the prediction: how each target may move."""
        motion.expect(mixture, self.births, self.config.target, bool(self.config.vehicle.length))

    def face(self, mixture: Mixture, sweep: Sweep, dt: float) -> None:
        """After a prediction over `dt`: where this radar's returns would come from."""
        body.face(mixture, sweep, dt)

    def witness(
        self, mixture: Mixture, scan: Scan, partitions: Partitions, crowding: float
    ) -> None:
        """After the update: what the returns that each took say of it."""
        refold(mixture, scan, partitions)
        evidence.witness(mixture, scan, partitions)
        if self.config.vehicle.length:
            classes.observe(mixture, scan, partitions, crowding)

    def revise(self, mixture: Mixture, sweep: Sweep, dt: float, crowding: float) -> None:
        """What changes slowly: which tracks are one body, their classes, sizes and images."""
        config, vehicle = self.config, self.config.vehicle
        if self._joins():
            join(mixture, sweep.t, vehicle, config.target)
        if vehicle.length:
            if self._joins():
                part(mixture, sweep.t, crowding, vehicle.max_gap)
            classes.classify(mixture, dt, crowding)
            body.shape(mixture, sweep, dt, vehicle)
            mark_images(mixture, sweep, self._ground)
            self._direction = motion.face_road(self.births, sweep, self._direction, vehicle)

    def judge(self, mixture: Mixture, t: float, revised: bool) -> None:
        """Which are worth reporting."""
        may_confirm = revised or not self.config.filter.continuity
        evidence.judge(mixture, t, self.config.output, may_confirm, self._joins())

    def _joins(self) -> bool:
        config = self.config
        return config.filter.continuity and bool(
            config.vehicle.length or config.target.min_separation
        )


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
