"""Saying once which named configuration suits a radar, if the one in use plainly does not."""

from __future__ import annotations

import logging
from statistics import median

import numpy as np

from gtphd_ros.parameters import Config
from gtphd_ros.stream.health import Health
from gtphd_ros.stream.step import SECOND, Arrival

_SCANS = 5  # with returns, by which a radar is judged
_SLOW = 0.9  # s between scans, as an antenna that turns has
_FAR = 100.0  # m of the usual farthest return, for such a radar to be no indoor one
_COARSE = 1.0  # m of `radar.range_noise` from which a configuration is meant for one


class Advice:
    """One radar's."""

    def __init__(self, topic: str, config: Config, health: Health) -> None:
        self._topic, self._settings, self._health = topic, config.radar_for(topic), health
        self._times: list[int] = []
        self._reaches: list[float] = []

    def add(self, scan: Arrival) -> None:
        """Take in a scan whose Doppler has been checked for being filled."""
        returns, settings = scan.returns, self._settings
        if len(self._times) == _SCANS or not len(returns) or settings.model != "real":
            return
        self._times.append(scan.time)
        self._reaches.append(float(np.linalg.norm(returns.points, axis=1).max()))
        if len(self._times) < _SCANS:
            return
        interval, reach = float(np.median(np.diff(self._times))) / SECOND, median(self._reaches)
        is_marine = returns.doppler is None and interval > _SLOW and reach > _FAR
        is_road = returns.doppler is not None and interval < _SLOW / 3
        if is_road if settings.range_noise >= _COARSE else is_marine:
            kind = f"with{'' if is_road else ' no'} Doppler, {interval:.2g} s apart"
            kind += f" and out to {reach:.0f} m"
            name = "default" if is_road else "marine"
            text = f"scans {kind}, do not fit the configuration in use: the one named '{name}' does"
            self._health.tell(f"{self._topic}: {text} (--config {name})", logging.WARNING)
