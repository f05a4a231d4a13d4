"""What one radar's sweeps mean to the filter."""

from __future__ import annotations

from collections import deque

from gtphd_ros.filter.mixture import Mixture
from gtphd_ros.filter.scan import Scan
from gtphd_ros.parameters import Radar
from gtphd_ros.radar import returns
from gtphd_ros.radar.false_alarms import FalseAlarms
from gtphd_ros.radar.occupancy import Occupancy
from gtphd_ros.radar.resolution import Resolution
from gtphd_ros.radar.static_map import StaticMap
from gtphd_ros.radar.sweep import Sweep
from gtphd_ros.radar.view import View, see_all

_SLOW = 0.2  # s between scans, past which `output.max_coast` would not bridge two misses


class IdealRadar:
    """The paper's sensor, which sees everywhere through even clutter."""

    crowding = slowness = 1.0

    def __init__(self, settings: Radar) -> None:
        self.settings = settings

    def observe(self, sweep: Sweep, mixture: Mixture) -> Scan:
        """The sweep as the filter needs it. The predicted mixture is told what is in view."""
        see_all(mixture)
        return returns.ideal_scan(sweep, self.settings)

    def learn(self, sweep: Sweep, scan: Scan) -> None:
        """It has nothing to learn."""

    def chart(self, sweep: Sweep, scan: Scan, occupancy: Occupancy) -> None:
        """Its world has no scenery."""


class RealRadar:
    """A sensor with a limited view, whose clutter is the static world, noise and echoes."""

    def __init__(self, settings: Radar, ground: StaticMap) -> None:
        self.settings, self._ground = settings, ground
        self._view = View(settings.field_of_view, settings.max_range)
        self._false_alarms = FalseAlarms()
        self._resolution = Resolution(settings.azimuth_noise)
        self._intervals: deque[float] = deque([0.0], maxlen=3)
        self.slowness = 1.0  # by which the times that suit a usual radar stretch for this one

    @property
    def crowding(self) -> float:
        """Returns that it gives where a sparse radar gives one."""
        return self._resolution.crowding

    def observe(self, sweep: Sweep, mixture: Mixture) -> Scan:
        """The sweep as the filter needs it. The predicted mixture is told what is in view."""
        self._view.look(sweep, mixture)
        self._intervals.append(sweep.interval)
        self.slowness = max(min(self._intervals) / _SLOW, 1.0)
        return returns.real_scan(
            sweep, self.settings, self._ground, self._false_alarms, self._resolution, mixture
        )

    def chart(self, sweep: Sweep, scan: Scan, occupancy: Occupancy) -> None:
        """Enter what stands in its view, for a planner."""
        occupancy.learn(sweep, scan, self._view)

    def learn(self, sweep: Sweep, scan: Scan) -> None:
        """Count as clutter the returns that no reported track took."""
        returns.learn(sweep, scan, self._ground, self._false_alarms, self._resolution)
