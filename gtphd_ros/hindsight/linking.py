"""Which pieces are one road user: one after the other, or at the same time on one body."""

from __future__ import annotations

import math

import numpy as np

from gtphd_ros.arrays import Floats, Rows
from gtphd_ros.hindsight.estimator import Estimator
from gtphd_ros.hindsight.pairs import log_odds_of_two
from gtphd_ros.hindsight.path import states_at
from gtphd_ros.hindsight.pieces import Pieces
from gtphd_ros.parameters import Config
from gtphd_ros.road.grouping import Grouping
from gtphd_ros.trajectory import CLASSES

_CONCLUSIVE = 8.0  # ln odds either way, past which a pair counts for no more
_REAPPEARING = 1.0  # 1/s at which a hidden road user comes back into sight
_CROWDING = 150  # times the mean, the births where others have just been: they share lanes
_OFF_CENTRE = 0.3, 0.15  # m, and share of the length, by which two pieces' centres differ
_SLIP = 0.3  # m/s, the same of their velocities
_MISCALLED = 0.05  # chance that two pieces of one road user seem to be of different classes
_MERGING = -2.0  # ln odds against undoing what the filter kept apart
_APPEARING = 1.0  # ln odds that what begins, or ends, beside a vehicle is a part of it
_TOGETHER = 1.0  # s within which two pieces begin or end for one cause


def link(pieces: Pieces, config: Config, estimator: Estimator) -> list[list[int]]:
    """The rows of `pieces.table` that make up each trajectory.

    The likeliest links are made first. Two groups are joined only if they are likelier one than
    two over all the time that they share, so that a scrap cannot tie two road users together.
    """
    table, odds = pieces.table, _log_odds(pieces, config, estimator)
    first, last = table["first"]["scan"], table["last"]["scan"]
    groups = {k: [k] for k in range(len(table))}
    group_of = list(groups)
    for a, b in sorted((pair for pair in odds if odds[pair] > 0), key=lambda pair: -odds[pair]):
        if group_of[a] == group_of[b]:
            continue
        ours, theirs = np.array(groups[group_of[a]]), np.array(groups[group_of[b]])
        until = np.minimum(last[ours, None], last[theirs])
        shared = until + 1 - np.maximum(first[ours, None], first[theirs])  # scans
        i, j = np.nonzero(shared > 0)
        pairs = np.sort([ours[i], theirs[j]], axis=0).T.tolist()
        if shared[i, j] @ [min(odds.get((p, q), -_CONCLUSIVE), _CONCLUSIVE) for p, q in pairs] >= 0:
            joined = groups.pop(group_of[b])
            groups[group_of[a]] += joined
            for k in joined:
                group_of[k] = group_of[a]
    return sorted(sorted(group) for group in groups.values())


def _log_odds(pieces: Pieces, config: Config, estimator: Estimator) -> dict[tuple[int, int], float]:
    """That two pieces are one, by their rows in the table, but for those that surely are two."""
    table, reach = pieces.table, config.vehicle.max_length
    found: dict[tuple[int, int], float] = {}
    epochs, starts = table["epoch"].copy(), table["first"]["t"].copy()
    for a, piece in enumerate(table):
        stop = epochs.searchsorted(piece["epoch"], "right")
        latest = piece["last"]["t"] + config.target.max_unseen
        later = table[a + 1 : a + 1 + starts[a + 1 : stop].searchsorted(latest, "right")]
        if not len(later):
            continue
        meeting = np.count_nonzero(later["first"]["scan"] <= piece["last"]["scan"])
        odds = np.concatenate(
            [
                _on_one_body(pieces, piece, later[:meeting], estimator.grouping, reach),
                _across_gap(piece, later[meeting:], config, estimator.shares),
            ]
        )
        odds[later["track"] == piece["track"]] = math.inf  # a long track, which was cut up
        odds[later["track"] == piece["companion"]] = -math.inf
        found |= {(a, a + 1 + k): odds[k] for k in np.flatnonzero(odds > -_CONCLUSIVE).tolist()}
    return found


def _across_gap(piece: np.void, later: Rows, config: Config, shares: Floats) -> Floats:
    """(n,) that it went on unseen and became each, against that it ended and each was born."""
    end, start = piece["last"], later["first"]
    gap = (start["t"] - end["t"])[:, None, None]
    F = np.eye(4) + gap * np.eye(4, k=2)
    Q = gap**3 / 3 * np.diag([1, 1, 0, 0]) + gap * np.diag([0, 0, 1, 1])
    Q += gap**2 / 2 * (np.eye(4, k=2) + np.eye(4, k=-2))
    Q *= np.maximum(piece["acceleration"], later["acceleration"])[:, None, None]
    S = F @ end["covariance"] @ F.transpose(0, 2, 1) + Q + start["covariance"]
    if shares.any():
        length = np.maximum(piece["size"][0], later["size"][:, 0])
        off = _OFF_CENTRE[0] ** 2 + (_OFF_CENTRE[1] * length) ** 2
        S += off[:, None, None] * np.diag([1, 1, 0, 0]) + _SLIP**2 * np.diag([0, 0, 1, 1])
    error = start["state"] - F @ end["state"]
    distance = (error * np.linalg.solve(S, error[..., None])[..., 0]).sum(axis=1)
    odds = -0.5 * (distance + np.linalg.slogdet(2 * math.pi * S)[1])
    odds += gap[:, 0, 0] * (math.log(config.target.survival) - _REAPPEARING)
    odds -= _log_births(start["state"], config) + math.log(1 - config.target.survival)
    if shares.any():
        odds += np.log(later["classes"] @ (piece["classes"] / shares) + _MISCALLED)
    return odds + np.log(piece["real"] * later["real"] / _CROWDING)


def _log_births(states: Floats, config: Config) -> Floats:
    """(n,) ln of the intensity of one second's births at (n, 4) states."""
    birth, vehicle = config.birth, config.vehicle
    kinds = [(birth.point_rate + birth.extended_rate, birth.speed)]
    area = birth.area
    if birth.gaussians:
        *_, spread, speed = np.reshape(birth.gaussians, (-1, 6)).max(axis=0)
        kinds, area = [(kinds[0][0], speed)], 2 * math.pi * spread**2
    kinds += [(vehicle.rate, vehicle.speed)] if vehicle.length else []
    squares = (states[:, 2:] ** 2).sum(axis=1)
    # Student's t with two degrees of freedom, as a fast road user is no proof of a link.
    densities = (rate / speed**2 / (1 + squares / speed**2 / 2) ** 2 for rate, speed in kinds)
    return np.log(sum(densities) / (2 * math.pi * area))


def _on_one_body(
    pieces: Pieces, piece: np.void, others: Rows, grouping: Grouping, reach: float
) -> Floats:
    """(n,) that it and each of the others, which begin in its time, are parts of one."""
    odds = np.full(len(others), -math.inf)
    if len(others):
        rows = pieces.rows(piece)
        apart = states_at(rows, others["first"]["t"]) - others["first"]["state"]
        for k in np.flatnonzero(np.hypot(apart[:, 0], apart[:, 1]) < reach):
            theirs = pieces.rows(others[k])
            theirs = theirs[: theirs["scan"].searchsorted(piece["last"]["scan"], "right")]
            odds[k] = -log_odds_of_two(grouping, piece, rows, others[k], theirs)
    # A road user seldom comes or goes right beside a vehicle, but a piece of that vehicle does.
    ends = sum(abs(others[end]["t"] - piece[end]["t"]) > _TOGETHER for end in ("first", "last"))
    return np.asarray(
        odds + _MERGING + _APPEARING * ends * piece["classes"][CLASSES.index("car") :].sum()
    )
