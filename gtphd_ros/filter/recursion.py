"""The filter's state, and the order of its steps."""

from __future__ import annotations

import math

import numpy as np

from gtphd_ros.filter.births import with_no_past
from gtphd_ros.filter.estimate import Estimate, by_count, by_track
from gtphd_ros.filter.history import History
from gtphd_ros.filter.mixture import COMPONENT, Mixture
from gtphd_ros.filter.partitions import Partitions, Selection
from gtphd_ros.filter.predict import forget, predict, switch
from gtphd_ros.filter.reduce import absorb, cap_existence, merge
from gtphd_ros.filter.scan import Scan
from gtphd_ros.filter.update import partition, update
from gtphd_ros.parameters import Config

# Rate, extent and kind change slowly, so fast radars, or several, revise them only this often.
_REVISION_PERIOD = 0.09  # s


class Recursion:
    """For each scan, call `predict`, `update` and `estimate`."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.mixture = with_no_past(np.zeros(0, COMPONENT), config.filter.window)
        self.history = History(config.output.history_length, config.output.history_interval)
        self.t = self.revised = -math.inf

    def predict(self, t: float) -> None:
        """Move on to `t`. Scans with one stamp revise the same state."""
        dt, self.t, mixture = t - self.t, t, self.mixture
        if dt == 0:
            return
        settings, target = self.config.filter, self.config.target
        self.history = self.history.advance(mixture, t)
        predict(mixture, dt, target.survival, target.visibility, since=t - target.max_unseen)
        if t - self.revised > _REVISION_PERIOD or not len(mixture):
            dt, self.revised = t - self.revised, t
            forget(mixture, dt, target.rate_forgetting, target.extent_memory)
            if switch(mixture, dt, settings.prune):
                merge(mixture, settings.absorb)

    def update(self, scan: Scan, selection: Selection, births: Mixture) -> Partitions:
        """Take in the selected returns of a scan. `births` is the birth intensity of one second.

        Gives the partitions, in which the components now name their cells.
        """
        partitions = partition(scan, selection, self.config.filter)
        self.mixture = update(self.mixture, births, scan, partitions, self.config)
        settings = self.config.filter
        absorb(self.mixture, settings.absorb, settings.max_components)
        if settings.continuity:
            cap_existence(self.mixture)
        return partitions

    def estimate(self) -> Estimate:
        """The components that stand for targets."""
        return (by_track if self.config.filter.continuity else by_count)(self.mixture)
