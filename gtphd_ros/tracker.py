"""The tracker: radar returns in, trajectories out. This is the Python API."""

from __future__ import annotations

import numbers
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gtphd_ros.arrays import Floats
from gtphd_ros.config import load_config
from gtphd_ros.engine import Engine
from gtphd_ros.errors import InputError
from gtphd_ros.parameters import Config
from gtphd_ros.radar.calibration.state import Calibration
from gtphd_ros.radar.raw_scan import RawScan
from gtphd_ros.trajectory import Tracks

__all__ = ["Tracker"]

_LARGEST = 1e15  # beyond any place, time or speed, and far from overflow


class Tracker:
    """Tracks point and extended targets through the scans of one or more radars.

    `config` is a named configuration or a parameter file, and `overrides` sets single parameters,
    such as {"filter.window": 10}. With `objects` it also follows what stands, for `objects()`.
    """

    def __init__(
        self,
        config: Config | str | os.PathLike[str] = "default",
        overrides: Mapping[str, Any] | None = None,
        *,
        objects: bool = False,
    ) -> None:
        self._engine = Engine(load_config(config, overrides), from_driver=False)
        self._engine.keep_objects(objects)

    def reset(self) -> None:
        """Forget all tracks, and all that was learnt. Ids are never used again."""
        self._engine.reset()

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
        last = self._engine.t
        if not isinstance(radar, str):
            raise InputError(f"radar is {radar!r}: give its name as text, such as '{radar}'")
        is_number = isinstance(t, numbers.Number) or np.asarray(t).dtype.kind in "fiu"
        if np.ndim(t) or not is_number:
            raise InputError(f"t is {t!r}: give the time in seconds")
        if not abs(t) < _LARGEST or t < last:
            raise InputError(
                f"a scan at t = {t} cannot follow {last}: "
                "give scans in order of time, or call reset() first"
            )
        returns = _array("points", points, (-1, 2), (-1, 3), (0,))
        n, limit = len(returns), self._engine.config.input.max_points
        if n > limit:
            raise InputError(
                f"a scan has {n} returns: thin it to {limit}, or raise input.max_points"
            )
        if returns.shape[-1] != 3:
            returns = np.column_stack([returns.reshape(n, 2), np.zeros(n)])
        scan = RawScan(
            t=float(t),
            radar=radar,
            points=returns,
            doppler=None if doppler is None else _array("doppler", doppler, (n,)),
            rcs=np.zeros(n) if rcs is None else _array("rcs", rcs, (n,)),
            confidence=np.ones(n) if confidence is None else _confidence(confidence, n),
            pose=np.eye(4) if pose is None else _array("pose", pose, (4, 4)),
            velocity=None if velocity is None else _array("velocity", velocity, (3,)),
        )
        return self._engine.process(scan)

    def objects(self) -> np.recarray[Any, np.dtype[np.record]]:
        """Every object after the last scan, moving or standing, as records in order of id."""
        if not self._engine.keeps_objects:
            raise InputError("this tracker keeps no objects: make it with Tracker(objects=True)")
        return self._engine.objects().view(np.recarray)

    @property
    def degraded(self) -> bool:
        """Whether the last scan contradicted the given motion, or its radar is blind."""
        return self._engine.degraded

    @property
    def radar_velocity(self) -> Floats:
        """(3,) the last radar's velocity over ground, as fitted to its static returns."""
        return self._engine.velocity

    @property
    def calibration(self) -> dict[str, Calibration]:
        """What each radar's returns have shown of its Doppler, mount and strength, by `radar`."""
        return self._engine.radars.states()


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
