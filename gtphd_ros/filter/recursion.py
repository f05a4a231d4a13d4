"""The filter's state, and the order of its steps."""

from __future__ import annotations

import math
from collections.abc import Iterator

from gtphd_ros.filter import estimate
from gtphd_ros.filter.claims import in_play
from gtphd_ros.filter.history import History
from gtphd_ros.filter.mixture import Mixture
from gtphd_ros.filter.partitions import Partitions
from gtphd_ros.filter.predict import forget, predict, switch
from gtphd_ros.filter.reduce import absorb, cap_existence, merge
from gtphd_ros.filter.scan import Scan
from gtphd_ros.filter.update import partition, update
from gtphd_ros.parameters import Config

# Rate, extent and kind change slowly, so fast radars, or several, revise them only this often.
_REVISION_PERIOD = 0.09  # s


class Recursion:
    """For each scan, call `predict`, `update`, `reduce` and `estimate`.

    `births` is the birth intensity of one second. New ids are drawn from `labels`.
    """

    def __init__(self, config: Config, births: Mixture, labels: Iterator[int]) -> None:
        self.config, self.births, self._labels = config, births, labels
        self.mixture = Mixture(births.records()[:0], births.windows()[:0])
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
            if switch(mixture, dt, self.births, settings.prune):
                merge(mixture, settings.absorb)

    def update(self, scan: Scan) -> Partitions:
        """Take in a scan. Gives its partitions, in which the components now name their cells."""
        partitions = partition(scan, in_play(self.mixture, scan), self.config.filter)
        self.mixture = update(self.mixture, self.births, scan, partitions, self.config)
        settings = self.config.filter
        absorb(self.mixture, settings.absorb, settings.max_components)
        if settings.continuity:
            cap_existence(self.mixture)
        return partitions

    def estimate(self, coast: float) -> Mixture:
        """The components to report, in order of id, each weighing its track's existence.

        Those not seen for `coast` seconds are left out.
        """
        output = self.config.output
        since = self.t - coast - 1e-6
        if self.config.filter.continuity:
            return estimate.by_existence(self.mixture, since, self._labels, output.min_existence)
        return estimate.by_count(self.mixture, since, self._labels)
