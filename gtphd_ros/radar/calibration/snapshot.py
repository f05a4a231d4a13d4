"""A moment of each radar's that shows its calibration: its returns as sent and as corrected."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.radar.calibration.calibrator import Calibrator
from gtphd_ros.radar.calibration.encoding import Encoding
from gtphd_ros.radar.calibration.radars import Radars
from gtphd_ros.radar.calibration.state import Calibration
from gtphd_ros.radar.raw_scan import RawScan, turned

_SECONDS = 1.0  # in which the radar's velocity hardly changes
_MOST = 3000  # returns, past which a picture shows no more

Moment = list[tuple[RawScan, Floats]]  # scans as sent, each with the radar's (3,) velocity


class Reading(NamedTuple):
    """n returns, by one way to read them."""

    bearing: Floats  # (n,) rad to the left of where TF says that the radar looks
    doppler: Floats  # (n,) m/s
    scenery: Floats  # (n,) m/s that things at rest have in their places
    velocity: complex  # m/s of the radar, ahead and to the left


class Snapshot(NamedTuple):
    """One radar's. It has no readings if the radar sent no Doppler."""

    radar: str
    state: Calibration
    readings: tuple[Reading, ...]  # before and after


class Snapshots:
    """Keeps each radar's fastest moment since its Doppler was last read anew."""

    def __init__(self, radars: Radars) -> None:
        self._radars = radars
        self._recent: dict[str, deque[tuple[RawScan, Floats]]] = {}
        self._best: dict[str, tuple[object, float, Moment]] = {}

    def add(self, velocity: Floats) -> None:
        """Take in the scan that was just tracked, given the (3,) velocity that was fitted to it."""
        for name, calibrator in self._radars.by_name.items():
            scan, recent = calibrator.last, self._recent.setdefault(name, deque())
            if scan is None or scan.doppler is None or not len(scan.points):
                continue
            if recent and recent[-1][0] is scan:
                continue
            kind, best, _ = self._best.get(name, (None, 0.0, []))
            if kind != calibrator.encoding.kind:
                recent.clear()
            recent.append((scan, velocity if scan.velocity is None else scan.velocity))
            while len(recent) > 1 and (
                abs(scan.t - recent[0][0].t) > _SECONDS
                or sum(len(old.points) for old, _ in recent) > _MOST
            ):
                recent.popleft()
            # Before a radar that stands, only what moves shows anything.
            merit = sum(np.linalg.norm(own) + _liveliness(old) for old, own in recent)
            if kind != calibrator.encoding.kind or merit > best:
                self._best[name] = calibrator.encoding.kind, float(merit), list(recent)

    def chosen(self) -> list[Snapshot]:
        """By what is known of each radar by now."""
        return [
            Snapshot(name, calibrator.state, self._readings(name, calibrator))
            for name, calibrator in self._radars.by_name.items()
        ]

    def _readings(self, name: str, calibrator: Calibrator) -> tuple[Reading, ...]:
        if name not in self._best:
            return ()
        moment, yaw = self._best[name][2], calibrator.state.yaw_offset
        return _read(moment, Encoding(), 0.0), _read(moment, calibrator.doppler.encoding, yaw)


def _liveliness(scan: RawScan) -> float:
    assert scan.doppler is not None
    return float(np.minimum(abs(scan.doppler), 1).mean())


def _read(moment: Moment, encoding: Encoding, yaw: float) -> Reading:
    """Where Doppler wraps, each return is put in the period that is nearest to the scenery's."""
    columns, velocities = [], []
    for scan, velocity in moment:
        assert scan.doppler is not None
        points, own = scan.points @ turned(np.eye(4), yaw)[:3, :3].T, velocity @ scan.pose[:3, :3]
        scenery = points @ -own / (np.linalg.norm(points, axis=1) + 1e-9)
        doppler = scenery + encoding.misfit(scan.doppler, scenery, scenery)
        columns.append([np.arctan2(points[:, 1], points[:, 0]), doppler, scenery])
        velocities.append(complex(own[0], own[1]))
    bearing, doppler, scenery = np.hstack(columns)
    return Reading(bearing, doppler, scenery, complex(np.mean(velocities)))
