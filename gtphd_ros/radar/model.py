"""What one radar's scans mean to the filter."""

from __future__ import annotations

import math

from gtphd_ros.filter.mixture import Mixture
from gtphd_ros.parameters import AZIMUTH_NOISE, Radar
from gtphd_ros.radar import returns
from gtphd_ros.radar.false_alarms import FalseAlarms
from gtphd_ros.radar.prepared_scan import PreparedScan
from gtphd_ros.radar.resolution import Resolution
from gtphd_ros.radar.static_map import StaticMap
from gtphd_ros.radar.view import View, see_all


class IdealRadar:
    """The paper's sensor, which sees everywhere through even clutter."""

    view = None  # Its world has no scenery.

    def __init__(self, settings: Radar) -> None:
        self.settings = settings

    def observe(self, scan: PreparedScan, mixture: Mixture) -> None:
        """Give the returns their noise and clutter, and tell the mixture what is in view."""
        see_all(mixture)
        returns.ideal(scan, self.settings)

    def learn(self, scan: PreparedScan) -> None:
        """It has nothing to learn."""


class RealRadar:
    """A sensor with a limited view, whose clutter is the static world, noise and echoes."""

    def __init__(self, settings: Radar, ground: StaticMap) -> None:
        self.settings, self._ground = settings, ground
        self.view = View(settings.field_of_view, settings.max_range)
        echoes = settings.ghost_clutter / settings.moving_clutter
        self._echo_bias = math.log((1 + echoes) / (1 + Radar.ghost_clutter / Radar.moving_clutter))
        self._false_alarms, self._scans = FalseAlarms(), 0
        self._resolution = Resolution(AZIMUTH_NOISE)

    def observe(self, scan: PreparedScan, mixture: Mixture) -> None:
        """Give the returns their noise and clutter, and tell the mixture what is in view."""
        self.view.look(scan, mixture)
        settings, learnt = self.settings, self._resolution
        scan.rcs_bias, scan.echo_bias = learnt.rcs_bias, self._echo_bias
        azimuth_noise = settings.azimuth_noise
        if azimuth_noise < 0:
            azimuth_noise = learnt.azimuth_noise if settings.calibrate else AZIMUTH_NOISE
        doppler_noise = scan.doppler_noise or settings.least_doppler_noise
        ground, alarms = self._ground, self._false_alarms
        returns.real(scan, settings, azimuth_noise, doppler_noise, ground, alarms, self._scans)
        self._scans += 1

    def learn(self, scan: PreparedScan) -> None:
        """Count as clutter the returns that no road user explains."""
        returns.learn(scan, self._ground, self._false_alarms, self._resolution)
