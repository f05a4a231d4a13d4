"""The order in which the road users and the filter tell each other what they know."""

from __future__ import annotations

from collections.abc import Iterator

from gtphd_ros.filter.partitions import Partitions, Selection
from gtphd_ros.filter.recursion import Recursion
from gtphd_ros.parameters import Config, Output
from gtphd_ros.radar.prepared_scan import PreparedScan
from gtphd_ros.radar.static_map import StaticMap
from gtphd_ros.road import (
    body,
    ghosts,
    merging,
    motion,
    multipath,
    ownership,
    report,
    splitting,
    visibility,
)
from gtphd_ros.road.births import Births
from gtphd_ros.road.grouping import Grouping
from gtphd_ros.road.shapes import Catalogue
from gtphd_ros.road.tracks import to_tracks
from gtphd_ros.road.users import RoadUsers
from gtphd_ros.trajectory import Tracks


class Road:
    """For each scan call `before_prediction`, `before_update`, `after_update` and `report`.

    With no `vehicle.length` there are no classes and no bodies, and targets are the paper's. An
    ideal radar has no ghosts and no shadows.
    """

    def __init__(
        self, config: Config, recursion: Recursion, ground: StaticMap, ids: Iterator[int]
    ) -> None:
        self.config, self._filter, self._ground, self._ids = config, recursion, ground, ids
        self._catalogue = Catalogue(config.vehicle) if config.vehicle.length else None
        self.births = Births(config)
        self.users = RoadUsers(recursion.mixture)
        self._dt = self._since_revision = 0.0

    def before_prediction(self, scan: PreparedScan) -> None:
        """Tell the filter how each target may move."""
        recursion, target = self._filter, self.config.target
        self._dt = min(scan.t - recursion.t, target.max_unseen)
        self._since_revision = min(scan.t - recursion.revised, target.max_unseen)
        self.users.follow(recursion.mixture)
        motion.expect(self.users, target, self.births.small, self.births.vehicles)

    def before_update(self, scan: PreparedScan) -> Selection:
        """Tell it what this radar would see of each, and give the returns worth partitioning."""
        users = self.users
        users.follow(self._filter.mixture)
        if self._catalogue:
            body.slide(users, scan)
        visibility.expect(users, scan, self._dt)
        if self._revises():
            self.births.follow_road(self.config, scan)
        return ownership.select(users, scan)

    def after_update(self, scan: PreparedScan, partitions: Partitions) -> None:
        """Learn from the returns that each track took."""
        config, users, catalogue, revises = (
            self.config,
            self.users,
            self._catalogue,
            self._revises(),
        )
        users.follow(self._filter.mixture)
        motion.steer(users, self._dt)
        if scan.period:
            motion.resolve_ambiguity(users, scan)
        if revises and not scan.is_ideal:
            multipath.trace(users, scan, self._ground)
        ghosts.observe(users, scan, partitions, self._ground)
        if catalogue:
            body.observe(users, scan, partitions)
        if revises and self._groups():
            grouping = Grouping(catalogue, config.vehicle, config.target)
            merging.merge(grouping, users, scan, self._since_revision)
            if catalogue:
                splitting.split(grouping, users, scan)
        if catalogue:
            body.infer(users, catalogue, scan, self._dt, revises)
        odds = 0.0 if scan.is_ideal else (config.output.min_evidence / Output.min_evidence)
        ghosts.judge(users, scan, odds, self._groups())

    def coast(self, scan: PreparedScan) -> Tracks:
        """Report as predicted, in place of the update with a scan that tells nothing."""
        self.users.follow(self._filter.mixture)
        if self._revises():
            self.births.follow_road(self.config, scan)
        return self.report()

    def report(self) -> Tracks:
        """The road users that are likely enough."""
        config, recursion = self.config, self._filter
        estimate, continuity = recursion.estimate(), config.filter.continuity
        if not continuity:  # which may have begun fresh tracks
            self.users.follow(recursion.mixture)
        rows, chosen = report.report(self.users, estimate, config.output, continuity, self._ids)
        if self._groups():
            report.protect_ids(self.users)
        return to_tracks(rows, chosen, recursion.history)

    def _revises(self) -> bool:
        return self._filter.revised == self._filter.t and self._dt > 0

    def _groups(self) -> bool:
        config = self.config
        return config.filter.continuity and bool(self._catalogue or config.target.min_separation)
