"""The states that have left the L-scan window, which no scan revises any more (section III-E)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gtphd_ros.arrays import Floats, Ints
from gtphd_ros.filter.mixture import Mixture


@dataclass(frozen=True, eq=False)
class _Layer:
    """The states of all components at one time."""

    t: float
    states: Floats  # (J, 7) x, y, vx, vy, and the extent as xx, xy, yy
    before: Ints  # (J,) row in the next older layer


@dataclass(frozen=True, eq=False)
class History:
    """Layers of old states, newest first.

    A component holds only its row in the newest layer, so descendants share their past and
    nothing is copied per scan. A history never changes, so it can be traced long after its scan.
    """

    length: int  # most states in a trace
    interval: float  # s between layers
    times: tuple[float, ...] = ()  # of the window, newest first
    layers: tuple[_Layer, ...] = ()

    def advance(self, mixture: Mixture, t: float) -> History:
        """Begin a scan at `t`, and keep the state that prediction is about to drop."""
        L, layers = mixture.depth + 1, self.layers
        due = layers[0].t + self.interval - 1e-6 if layers else -np.inf
        if len(self.times) == L and self.times[-1] >= due:
            layers = (_Layer(self.times[-1], *mixture.retire()), *layers)[: self.length]
        return History(self.length, self.interval, (t, *self.times)[:L], layers)

    def trace(self, mixture: Mixture) -> tuple[Floats, Floats, Ints]:
        """(H,) times and (J, H, 7) states, oldest first, and (J,) where each trajectory begins."""
        window = min(len(self.times), self.length)
        layers = self.layers[: self.length - window]
        times = np.array([*self.times[:window], *(layer.t for layer in layers)])
        states = np.zeros((len(mixture), len(times), 7))
        now, past = mixture.records(), mixture.windows()[:, : window - 1]
        extent = now["V"] * (now["extended"] / (now["v"] - 6))[:, None]
        extent = np.where(now["outline"].any(axis=1, keepdims=True), now["outline"], extent)
        states[:, 0] = np.hstack([now["position"] + now["to_centre"], now["velocity"], extent])
        states[:, 1:window] = np.dstack([past["position"], past["velocity"], past["extent"]])
        # Rows from before a birth are -1. They fetch another's states, which are then cut off.
        rows, oldest = now["tail"], now["born"].min(initial=np.inf)
        for column, layer in enumerate(layers, window):
            if layer.t < oldest:
                break
            states[:, column], rows = layer.states[rows], layer.before[rows]
        times = times[::-1]
        return times, states[:, ::-1], times.searchsorted(now["born"])
