"""The checks on one radar's returns that need a memory of its earlier scans."""

from __future__ import annotations

import logging

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.parameters import Config
from gtphd_ros.radar.calibration.radars import Corrected
from gtphd_ros.radar.raw_scan import RawScan
from gtphd_ros.stream.advice import Advice
from gtphd_ros.stream.cloud import Returns
from gtphd_ros.stream.health import ERROR, Health
from gtphd_ros.stream.losses import Losses
from gtphd_ros.stream.step import SECOND, Arrival
from gtphd_ros.stream.vehicle import Placement

_LASTING = 20  # scans in a row that turn a coincidence into a fault
_ALWAYS_FILLED = "vx, vy"  # nuScenes' radars, which round a still scene to zeros


class Intake:
    """Prepares one topic's returns for the tracker, and says what is wrong with them."""

    def __init__(self, topic: str, config: Config, health: Health) -> None:
        self.settings = config.radar_for(topic)
        self._topic, self._health = topic, health
        self._max_points = config.input.max_points
        self._losses, self._advice = Losses(topic, health), Advice(topic, config, health)
        self._last: tuple[int, str, Floats] | None = None
        self._doppler_filled = False
        self._without_doppler = 0  # scans in a row
        self._upward = 0  # scans that lay along z, less those that did not

    def is_repeat(self, scan: Arrival) -> bool:
        """Whether a scan is the last one again. Counting it twice would confirm its clutter."""
        last, points = self._last, scan.returns.points
        self._last = scan.stamp, scan.frame, points
        if last is None or last[0] != scan.stamp or last[1] != scan.frame:
            return False
        return len(points) > 0 and np.array_equal(last[2], points)

    def thin(self, returns: Returns) -> None:
        """Keep evenly spaced rows of a scan that is past the limit."""
        size, limit = len(returns), self._max_points
        if size > limit:
            returns.keep(np.arange(limit) * size // limit, "over input.max_points")
            text = f"thinned a scan of {size} points to the limit of {limit}"
            cure = "check that this is a radar, or raise 'input.max_points'"
            self._health.warn(self._topic, "thinned", f"{text}: {cure}")

    def prepare(self, scan: Arrival, place: Placement) -> None:
        """Finish a scan's returns, now that it is known where it was taken."""
        returns = scan.returns
        if len(returns):
            self._check_doppler(returns)
            self._check_axes(returns, place.pose)
        elif not self._doppler_filled:
            returns.doppler = None
        self._advice.add(scan)

    def adopt(self, scan: Arrival, raw: RawScan, corrected: Corrected) -> None:
        """Make the returns of `raw` those that were tracked, so that views show what was."""
        returns, tracked = scan.returns, corrected.scan
        if tracked is not raw:
            if tracked.rows is not raw.rows:
                returns.rcs = None if returns.rcs is None else tracked.rcs
                returns.confidence = None if returns.confidence is None else tracked.confidence
                returns.dropped.update(corrected.dropped)
            returns.points, returns.rows = tracked.points, tracked.rows
            returns.doppler = tracked.doppler if self.settings.model == "real" else returns.doppler
            if tracked.pose is not raw.pose:
                moved = np.linalg.solve(raw.pose, tracked.pose)
                returns.points = tracked.points @ moved[:3, :3].T + moved[:3, 3]
        self._losses.add(scan.time, len(returns), returns.dropped)

    def _check_axes(self, returns: Returns, pose: Floats) -> None:
        """No radar on the ground sees mostly sky. One that has long been level is trusted."""
        if self._upward <= -_LASTING:
            return
        x, y, z = pose[:3, :3] @ returns.points.T
        is_upward = 2 * np.count_nonzero(z > np.hypot(x, y)) > len(returns)
        self._upward = min(self._upward + (1 if is_upward else -1), _LASTING)
        if self._upward == _LASTING:
            text = (
                "its returns lie along z, as if it looked straight up. If its axes are right, down "
                "and forward, as Oculii's are, give its mount a yaw and a roll of -90 degrees: in "
                "TF, or for a recording with no mount by --mount X,Y,Z,-90deg,0,-90deg"
            )
            self._health.warn(self._topic, "axes", text, level=ERROR)

    def _check_doppler(self, returns: Returns) -> None:
        field = returns.doppler_field
        if field is None:
            self._tell_no_field(returns)
            return
        # Zeros may be a still scene, or a field that is never filled and would hide all motion.
        # Until it has held something else, positions are the safer guide.
        if not self._doppler_filled and returns.doppler is not None:
            self._doppler_filled = field == _ALWAYS_FILLED or bool(returns.doppler.any())
            if self._doppler_filled:
                flipped = ", flipped" if self.settings.flip_doppler else ""
                self._health.tell(f"{self._topic}: Doppler from '{field}'{flipped}")
        if returns.doppler is None or not self._doppler_filled:
            self._without_doppler += 1
            if self._without_doppler >= _LASTING:
                self._tell(
                    f"the Doppler field '{field}' holds only "
                    f"{'NaN' if returns.doppler is None else 'zeros'}, so tracking on position "
                    "until it holds more: if anything moves, check the driver"
                )
            returns.doppler = None
            return
        self._without_doppler = 0
        if "Doppler not finite" in returns.dropped:
            cure = "'radar.doppler_field:=none' keeps them"
            self._tell(f"dropping returns whose '{field}' is not finite: {cure}")

    def _tell(self, message: str) -> None:
        self._health.tell(f"{self._topic}: {message}", logging.WARNING)

    def _tell_no_field(self, returns: Returns) -> None:
        wanted = self.settings.doppler_field
        if wanted.lower() == "none":
            self._health.tell(f"{self._topic}: ignoring Doppler, and tracking on position alone")
            return
        if not returns.fields:
            self._tell("no Doppler, so tracking on position alone")
            return
        missing = f"no field '{wanted}'" if wanted else "no Doppler field"
        text = (
            f"{missing} among {', '.join(returns.fields)}, so tracking on position alone: "
            "if one is the range rate, name it in 'radar.doppler_field'"
        )
        if wanted:
            self._health.warn(self._topic, "field", text, repeat=False)
        else:
            self._tell(text)


def raw_scan(scan: Arrival, place: Placement) -> RawScan:
    """A prepared scan as the tracker takes it."""
    returns = scan.returns
    return RawScan(
        t=scan.time / SECOND,
        radar=scan.topic,
        points=returns.points,
        doppler=returns.doppler,
        rcs=np.zeros(len(returns)) if returns.rcs is None else returns.rcs,
        confidence=np.ones(len(returns)) if returns.confidence is None else returns.confidence,
        pose=place.pose,
        velocity=place.velocity,
        frame=scan.frame,
        mount=place.mount,
        reckoned=place.reckoned,
        jumped=place.jumped or place.switched,
        rows=returns.rows,
        sent=returns.sent,
    )
