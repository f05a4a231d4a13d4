"""Which frame to track in."""

from __future__ import annotations

import logging

from gtphd_ros.parameters import Config
from gtphd_ros.stream.health import Health
from gtphd_ros.stream.step import SECOND, Arrival
from gtphd_ros.stream.transforms import Transforms, frame_name
from gtphd_ros.stream.waiting import START_UP


class Frames:
    """The odometry frame if the radar is linked to it, or else the vehicle's, or the radar's."""

    def __init__(self, config: Config, transforms: Transforms, health: Health) -> None:
        self.odom, self.base = frame_name(config.odom_frame_id), frame_name(config.base_frame_id)
        self.current: str | None = None
        self.placed = 0  # the time of the last scan that had a place in it
        self._transforms, self._health = transforms, health
        self._began = 0  # the time of the first scan

    def best(self, scan: Arrival, config: Config) -> str:
        """The best frame that links to the scan's, but never a worse one than that in use."""
        if self.current == self.odom:
            return self.odom
        chain = self._transforms.chain
        if to_odom := chain(self.odom, scan.frame):
            began = scan.time if self.current is None else self._began
            # Late odometry is taken up only once it has surely come, at any speed of replay.
            settled = max(began + START_UP, scan.time - int(config.transform_tolerance * SECOND))
            if all(series.has_begun(settled) for series in to_odom.moving):
                return self.odom
        if chain(self.base, scan.frame):
            return self.base
        stopped = abs(scan.time - self.placed) > config.source_timeout * SECOND
        if self.current is None or (stopped and not chain(self.current, scan.frame)):
            return scan.frame
        return self.current

    def move_to(self, frame: str, scan: Arrival, config: Config) -> None:
        """Track in `frame` from this scan on, and say so."""
        if self.current is None:
            self._began = scan.time
        self.current = frame
        if frame == self.odom or config.radar_for(scan.topic).fixed:
            self._health.tell(f"tracking in '{frame}'")
            return
        root = self._transforms.root(scan.frame)
        cure = "publish TF or odometry"
        if root not in (scan.frame, self.base, self.odom):
            cure += f", or set 'odom_frame_id' to '{root}' if that is fixed to the ground"
        kind = "vehicle" if frame == self.base else "sensor"
        self._health.tell(
            f"no transform from '{scan.frame}' to '{self.odom}', so tracking in the {kind}'s "
            f"frame '{frame}', with own motion from Doppler alone. If the radar moves, {cure}",
            logging.WARNING,
        )
