"""One recording's tracks beside its truth, frame by frame."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import linear_sum_assignment

from gtphd_ros.arrays import Bools, Floats
from gtphd_ros.errors import InputError
from gtphd_ros.io.objects import Objects
from gtphd_ros.study.files import SAME_TIME
from gtphd_ros.study.scoring.pairs import Pairs, frames_of
from gtphd_ros.study.scoring.protocol import Protocol
from gtphd_ros.study.scoring.sampling import frame_times, sample, with_velocity

_CONTINUITY = 1000.0  # what keeping last frame's match is worth, beside a similarity of up to 1


@dataclass(frozen=True)
class Comparison:
    """`truth` has n rows and `tracks` m, at the same times."""

    truth: Objects
    tracks: Objects
    cutoff: float
    max_range: float
    near: Pairs  # all within twice the cutoff, whether they count or not
    truth_counts: Bools  # (n,) false for what is ignored
    track_counts: Bools  # (m,) false on ignored truth, and out of range
    truth_range: Floats  # (n,) m from the vehicle, or from the origin
    track_range: Floats  # (m,) that of the truth that it is on, if any
    has_vehicle: bool

    def only(self, truth: Bools, tracks: Bools) -> Comparison:
        """With all other rows ignored."""
        truth, tracks = self.truth_counts & truth, self.track_counts & tracks
        return replace(self, truth_counts=truth, track_counts=tracks)

    @cached_property
    def pairs(self) -> Pairs:
        """The near ones that count."""
        return self.near.rows(
            self.truth_counts[self.near.truth] & self.track_counts[self.near.track]
        )

    @cached_property
    def candidates(self) -> Pairs:
        """Those of `pairs` that may match."""
        return self.pairs.rows(self.pairs.distance <= self.cutoff)

    def similarity(self, pairs: Pairs) -> Floats:
        """TrackEval's for positions: from 1 at no distance, through ½ at the cutoff, to 0."""
        return 1 - pairs.distance / (2 * self.cutoff)

    @cached_property
    def matches(self) -> Pairs:
        """CLEAR MOT's: a match is kept while it holds, and the rest go by distance."""
        pairs, truth, tracks = self.candidates, self.truth, self.tracks
        identity = truth.label[pairs.truth] * len(tracks.ids) + tracks.label[pairs.track]
        similarity, chosen = self.similarity(pairs), ~pairs.contested()
        # As in TrackEval, a frame with no truth or no tracks does not end a match.
        frames = np.intersect1d(
            frames_of(truth)[self.truth_counts], frames_of(tracks)[self.track_counts]
        )
        starts = np.searchsorted(pairs.frame, [*frames, len(truth.times)])
        for k in np.searchsorted(frames, np.unique(pairs.frame[~chosen])):
            last, now = slice(starts[max(k - 1, 0)], starts[k]), slice(starts[k], starts[k + 1])
            is_kept = np.isin(identity[now], identity[last][chosen[last]])
            i, j = (np.unique(rows[now], return_inverse=True)[1] for rows in pairs[1:3])
            gain = np.zeros((i.max() + 1, j.max() + 1))
            gain[i, j] = _CONTINUITY * is_kept + similarity[now]
            best = np.zeros(gain.shape, bool)
            best[linear_sum_assignment(gain, maximize=True)] = True
            chosen[now] = best[i, j]
        return pairs.rows(chosen)

    @cached_property
    def switches(self) -> tuple[Pairs, Pairs]:
        """The matches before and after each change of a true object's track."""
        matches = self.matches.rows(np.argsort(self.matches.truth))
        same_object = np.diff(self.truth.label[matches.truth]) == 0
        changes = np.flatnonzero(same_object & (np.diff(self.tracks.label[matches.track]) != 0))
        return matches.rows(changes), matches.rows(changes + 1)

    @cached_property
    def missed(self) -> Bools:
        """(n,)"""
        return self.truth_counts & ~np.isin(np.arange(len(self.truth)), self.matches.truth)

    @cached_property
    def false(self) -> Bools:
        """(m,)"""
        return self.track_counts & ~np.isin(np.arange(len(self.tracks)), self.matches.track)


def compare(
    truth: Objects,
    tracks: Objects,
    protocol: Protocol,
    warn: Callable[[str], None],
    vehicle: Floats | None = None,
) -> Comparison:
    """At the truth's times. `vehicle` is (k, 3) t, x and y, for truth that does not place it."""
    check_truth(truth, protocol)
    _check_clocks(truth, tracks, warn)
    times, cutoff = frame_times(truth), protocol.cutoff
    path = np.column_stack([truth.t, truth.table("ego_x", "ego_y")])
    path = path[np.isfinite(path).all(axis=1)]
    if not len(path) and vehicle is not None:
        path = vehicle
    if not len(path) and protocol.max_range:
        warn(f"{truth.source} has no ego_x and ego_y, so the range is from the origin")
    truth, tracks = sample(with_velocity(truth), times), sample(tracks, times)
    truth_range, track_range = _ranges(truth, path), _ranges(tracks, path)
    max_range = protocol.max_range or np.inf
    counts = _wanted(truth, protocol) & (truth_range <= max_range)

    near, partner = Pairs.within(2 * cutoff, truth, tracks), np.full(len(tracks), -1)
    for group in (counts, ~counts):  # What is ignored gets only the tracks that are left.
        free = near.rows(group[near.truth] & (partner[near.track] < 0) & (near.distance <= cutoff))
        best = free.best(2 * cutoff - free.distance)
        partner[best.track] = best.truth
    paired = partner >= 0
    track_range[paired] = truth_range[partner[paired]]
    track_counts = track_range <= max_range
    track_counts[paired] = counts[partner[paired]]
    if not counts.any():
        warn(f"all of {truth.source} is ignored: check the range, the speed and its columns")
    elif len(tracks) and not paired.any():
        warn(f"no track is within {cutoff:g} m of {truth.source}: are both in the same frame?")
    elif len(path) and not protocol.max_range:
        _check_reach(truth.source, truth_range[counts].max(), track_range[~paired], warn)
    sorting = counts, track_counts, truth_range, track_range
    return Comparison(truth, tracks, cutoff, max_range, near, *sorting, bool(len(path)))


def check_truth(truth: Objects, protocol: Protocol) -> None:
    """Raises InputError for truth by which no tracks could be scored."""
    if not len(truth):
        raise InputError(f"{truth.source} has no rows: there is no truth to score against")
    if protocol.ignored_classes and not truth.has("class"):
        raise InputError(f"{truth.source} has no column 'class': add one, or ignore no class")


def _check_clocks(truth: Objects, tracks: Objects, warn: Callable[[str], None]) -> None:
    if not len(tracks.times):
        return
    spans = " and ".join(
        f"{each.source} spans {each.times[0]:.3f} to {each.times[-1]:.3f} s"
        for each in (tracks, truth)
    )
    shared = min(truth.times[-1], tracks.times[-1]) - max(truth.times[0], tracks.times[0])
    if shared < -max(truth.period(), tracks.period(), SAME_TIME):
        raise InputError(f"{spans}: put both on the same clock")
    if truth.period() > np.ptp(tracks.times) > 1:
        warn(f"{spans}: if the truth is not in seconds, give the unit of its t")


def _check_reach(source: str, reach: float, unmatched: Floats, warn: Callable[[str], None]) -> None:
    """A radar often sees farther than anyone has labelled."""
    if (beyond := int((unmatched > reach).sum())) > len(unmatched) / 2:
        warn(
            f"{beyond:,} of {len(unmatched):,} false rows lie beyond the {reach:.0f} m that "
            f"{source} reaches: if it is labelled only so far, give --max-range"
        )


def _ranges(objects: Objects, path: Floats) -> Floats:
    place = objects.table("x", "y")
    if len(path):
        t, x, y = path[np.argsort(path[:, 0], kind="stable")].T
        place -= np.column_stack([np.interp(objects.t, t, x), np.interp(objects.t, t, y)])
    return np.hypot(*place.T)


def _wanted(truth: Objects, protocol: Protocol) -> Bools:
    ignore, required = truth.table("ignore", "required").T
    is_slow = np.hypot(*truth.table("vx", "vy").T) < protocol.min_speed
    of_ignored_class = np.isin(truth.class_names(), protocol.ignored_classes)
    return ~((ignore == 1) | (required == 0) | is_slow | of_ignored_class)
