"""The tracker: radar returns in, trajectories out. The node and the command line both use it."""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gtphd_ros.arrays import Cells, Floats
from gtphd_ros.config import load_config
from gtphd_ros.errors import InputError
from gtphd_ros.filter.recursion import Recursion
from gtphd_ros.parameters import Config
from gtphd_ros.radar.calibration.radars import Radars
from gtphd_ros.radar.calibration.spurious import without_spurious
from gtphd_ros.radar.calibration.state import Calibration
from gtphd_ros.radar.look import Look
from gtphd_ros.radar.occupancy import Occupancy
from gtphd_ros.radar.rig import Rig
from gtphd_ros.road.model import Road
from gtphd_ros.road.tracks import to_tracks
from gtphd_ros.trajectory import Tracks

__all__ = ["Tracker"]

_LARGEST = 1e15  # beyond any place, time or speed, and far from overflow


class Tracker:
    """Tracks point and extended targets through the scans of one or more radars.

    `config` is a named configuration or a parameter file, and `overrides` sets single parameters,
    such as {"filter.window": 10}.
    """

    def __init__(
        self,
        config: Config | str | os.PathLike[str] = "default",
        overrides: Mapping[str, Any] | None = None,
    ) -> None:
        self._config = load_config(config, overrides)
        self._ids = itertools.count(1)
        self.reset()

    def reset(self) -> None:
        """Forget all tracks, and all that was learnt. Ids are never used again."""
        self._radars = Radars(self._config)
        self._restart()

    def _restart(self) -> None:
        """Forget all tracks, but not how each radar is calibrated."""
        self._radars.start_over()
        self._occupancy = Occupancy()
        self._rig = Rig(self._config)
        self._road = Road(self._config, self._rig.ground)
        self._filter = Recursion(self._config, self._road.births, self._ids)

    def update(
        self,
        t: float,
        points: ArrayLike,
        doppler: ArrayLike | None = None,
        rcs: ArrayLike | None = None,
        radar: str = "",
        pose: ArrayLike | None = None,
        velocity: ArrayLike | None = None,
        confidence: ArrayLike | None = None,
    ) -> Tracks:
        """Take in one scan, and give the targets as known after it.

        Args:
            t: Time in s, no earlier than that of the last scan.
            points: (n, 2) or (n, 3) returns in the radar's frame, in m. There may be none.
            doppler: (n,) range rates as measured, in m/s and positive when receding, unless the
                radar's settings or its returns say otherwise. `radar.flip_doppler` is not applied.
            rcs: (n,) radar cross sections in dBsm.
            radar: Which radar this is. `radars.NAME.topic` gives it settings of its own.
            pose: (4, 4) from the radar's frame to the tracking frame.
            velocity: (3,) of the radar, in a tracking frame that is fixed to the ground. Without
                it the tracking frame rides with the radar, whose motion is found from Doppler.
            confidence: (n,) above 0 and up to 1, where the radar doubts some of its returns.
        """
        if not abs(t) < _LARGEST or t < self._filter.t:
            raise InputError(
                f"a scan at t = {t} cannot follow {self._filter.t}: "
                "give scans in order of time, or call reset() first"
            )
        returns = _array("points", points, (-1, 2), (-1, 3), (0,))
        n, limit = len(returns), self._config.input.max_points
        if n > limit:
            raise InputError(
                f"a scan has {n} returns: thin it to {limit}, or raise input.max_points"
            )
        if returns.shape[-1] != 3:
            returns = np.column_stack([returns.reshape(n, 2), np.zeros(n)])
        look = Look(
            t=float(t),
            radar=radar,
            points=returns,
            doppler=None if doppler is None else _array("doppler", doppler, (n,)),
            rcs=np.zeros(n) if rcs is None else _array("rcs", rcs, (n,)),
            confidence=np.ones(n) if confidence is None else _confidence(confidence, n),
            pose=np.eye(4) if pose is None else _array("pose", pose, (4, 4)),
            velocity=None if velocity is None else _array("velocity", velocity, (3,)),
        )
        return self._track(self._radars.mend(look, self._rig.velocity, from_driver=False))

    def _mend(self, look: Look) -> Look:
        """For a look as its driver sent it."""
        return self._radars.mend(look, self._rig.velocity)

    def _track(self, look: Look) -> Tracks:
        road, recursion = self._road, self._filter
        if look.spurious:
            recursion.mixture = without_spurious(recursion.mixture, look, self._rig.odometer.state)
        radar, sweep = self._rig.place(look)
        last, revised = recursion.t, recursion.revised
        road.expect(recursion.mixture)
        recursion.predict(sweep.t)
        road.face(recursion.mixture, sweep, sweep.t - last)
        scan = radar.observe(sweep, recursion.mixture)
        partitions = recursion.update(scan)
        radar.chart(sweep, scan, self._occupancy)
        radar.learn(sweep, scan)
        road.witness(recursion.mixture, scan, partitions, radar.crowding)
        if recursion.revised == sweep.t:
            road.revise(recursion.mixture, sweep, sweep.t - revised, radar.crowding)
        road.judge(recursion.mixture, sweep.t, recursion.revised == sweep.t)
        tracks = to_tracks(
            recursion.estimate(self._config.output.max_coast * radar.slowness), recursion.history
        )
        most = self._config.filter.max_components
        if len(tracks) > most / 2 and len(self._filter.mixture) >= most:
            self._rig.say_once(
                f"{most} components cannot hold so many tracks, so the least likely are dropped: "
                "raise filter.max_components"
            )
        return self._rig.odometer.relative(tracks)

    @property
    def radar_velocity(self) -> Floats:
        """(3,) the last radar's velocity over ground, as fitted to its static returns."""
        return self._rig.velocity

    @property
    def calibration(self) -> dict[str, Calibration]:
        """What each radar's returns have shown of its Doppler, mount and strength, by `radar`."""
        return self._radars.states()

    def _static_map(self, corner: Floats, n: int) -> Cells:
        """(n, n) cells from the (4, 4) pose `corner`. They fill from the first call on."""
        x, y = corner[:2, 3] + self._rig.odometer.state[:2]
        return self._occupancy.read(x, y, math.atan2(corner[1, 0], corner[0, 0]), n)

    def _reconfigure(self, config: Config) -> None:
        """Take up the parameters that are marked live."""
        self._config = self._filter.config = self._road.config = config


def _confidence(values: ArrayLike, n: int) -> Floats:
    array = _array("confidence", values, (n,))
    if np.count_nonzero((array <= 0) | (array > 1)):
        raise InputError("confidence must be above 0 and at most 1: scale it, and leave out zeros")
    return np.maximum(array, 1e-6)


def _array(name: str, values: ArrayLike, *shapes: tuple[int, ...]) -> Floats:
    """Checked floats, in one of the shapes. -1 stands for any number of rows."""
    try:
        array = np.array(values, float, order="C")  # a copy, which may be kept
    except (TypeError, ValueError):
        raise InputError(f"{name} is not an array of numbers: give one") from None
    if array.shape not in shapes and (-1, *array.shape[1:]) not in shapes:
        expected = " or ".join(str(shape).replace("-1", "n") for shape in shapes[:2])
        raise InputError(f"{name} has the shape {array.shape}: give {expected}")
    if not np.vdot(array, array) < _LARGEST**2:
        raise InputError(f"{name} holds NaN or a huge value: leave such returns out")
    return array
