"""The models of all of a tracker's radars, and the static map that they share."""

from __future__ import annotations

from gtphd_ros.arrays import Floats
from gtphd_ros.parameters import Config
from gtphd_ros.radar.model import IdealRadar, RealRadar
from gtphd_ros.radar.prepared_scan import PreparedScan
from gtphd_ros.radar.raw_scan import MOST_RADARS, RawScan
from gtphd_ros.radar.static_map import StaticMap

_FIRST_INTERVAL = 1.0  # s of births, since all that the first scan sees is new


class Rig:
    """Prepares each scan, and finds the model of the radar that took it."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self.ground = StaticMap()
        self._models: dict[tuple[str, str], IdealRadar | RealRadar] = {}
        self._times: dict[tuple[str, str], float] = {}

    def place(
        self, raw: RawScan, velocity: Floats, variance: float
    ) -> tuple[IdealRadar | RealRadar, PreparedScan]:
        """`raw` has its pose on the ground, and its radar a (3,) velocity with that variance."""
        radar = raw.radar, raw.frame
        if radar not in self._models and len(self._models) >= MOST_RADARS:
            radar = raw.radar, ""
        if radar not in self._models:
            settings = self._config.radar_for(raw.radar)
            real = settings.model == "real"
            self._models[radar] = RealRadar(settings, self.ground) if real else IdealRadar(settings)
        interval = raw.t - self._times.get(radar, raw.t - _FIRST_INTERVAL)
        self._times[radar] = raw.t
        interval = min(max(interval, 1e-3), 10.0)
        return self._models[radar], PreparedScan(raw, interval, velocity, variance)

    def forget(self, raw: RawScan) -> None:
        """What was learnt of the false alarms of this scan's radar came of an error."""
        self._models.pop((raw.radar, raw.frame), None)
