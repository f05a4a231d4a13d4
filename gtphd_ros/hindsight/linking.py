"""Which pieces are one road user: one after the other, or at the same time on one body."""

from __future__ import annotations

import math

import numpy as np

from gtphd_ros.arrays import Floats, Rows
from gtphd_ros.hindsight.path import states_at
from gtphd_ros.hindsight.pieces import Pieces
from gtphd_ros.parameters import Config

UNSEEN = 1.0  # 1/s
OFF = 0.15
OFF0 = 0.3
BIAS = -8.0
SLIP = 0.3
TRAFFIC = 1.0
FIRM = 0.12
COMPANY = 0.0
HEADWAY = 1.0
VETO = -3.0
LEAST = 0.5


def link(pieces: Pieces, config: Config, shares: Floats) -> list[list[int]]:
    """The rows of `pieces.table` that make up each trajectory. `shares` are the classes' priors.

    The likeliest links are made first, and none that would put a road user in two places.
    """
    table, odds = pieces.table, _log_odds(pieces, config, shares)
    first, last = table["first"]["scan"], table["last"]["scan"]
    groups = {k: [k] for k in range(len(table))}
    group_of = list(groups)
    for a, b in sorted((pair for pair in odds if odds[pair] > 0), key=lambda pair: -odds[pair]):
        if group_of[a] == group_of[b]:
            continue
        ours, theirs = np.array(groups[group_of[a]]), np.array(groups[group_of[b]])
        i, j = np.nonzero((first[ours, None] <= last[theirs]) & (first[theirs] <= last[ours, None]))
        at_once = zip(ours[i].tolist(), theirs[j].tolist(), strict=True)
        if all((min(pair), max(pair)) in odds for pair in at_once):
            joined = groups.pop(group_of[b])
            groups[group_of[a]] += joined
            for k in joined:
                group_of[k] = group_of[a]
    return sorted(sorted(group) for group in groups.values())


def _log_odds(pieces: Pieces, config: Config, shares: Floats) -> dict[tuple[int, int], float]:
    """That two pieces are one, by their rows in the table, but for those that surely are two."""
    table = pieces.table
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
                _on_one_body(pieces, piece, later[:meeting], config),
                _across_gap(piece, later[meeting:], config, shares),
            ]
        )
        odds[later["track"] == piece["track"]] = math.inf  # a long track, which was cut up
        found |= {(a, a + 1 + k): odds[k] for k in np.flatnonzero(odds > VETO).tolist()}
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
        off = OFF0**2 + (OFF * np.maximum(piece["size"][0], later["size"][:, 0])) ** 2
        S += off[:, None, None] * np.diag([1, 1, 0, 0]) + SLIP**2 * np.diag([0, 0, 1, 1])
    error = start["state"] - F @ end["state"]
    distance = (error * np.linalg.solve(S, error[..., None])[..., 0]).sum(axis=1)
    odds = -0.5 * (distance + np.linalg.slogdet(2 * math.pi * S)[1])
    odds += gap[:, 0, 0] * (math.log(config.target.survival) - UNSEEN)
    odds -= _log_births(start["state"], config) + math.log(1 - config.target.survival)
    if shares.any():
        odds += np.log(later["classes"] @ (piece["classes"] / shares) + 0.05)
    alike = piece["real"] * later["real"] + (1 - piece["real"]) * (1 - later["real"])
    return odds + np.log(alike + 1e-300) + BIAS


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


def _on_one_body(pieces: Pieces, piece: np.void, others: Rows, config: Config) -> Floats:
    """(n,) the mean over the time that they share. Bodies do not overlap, and parts move alike."""
    odds = np.full(len(others), -math.inf)
    if not len(others):
        return odds
    rows = pieces.rows(piece)
    apart = states_at(rows, others["first"]["t"]) - others["first"]["state"]
    reach = (piece["size"][0] + others["size"][:, 0]) / 2 + 2 * config.filter.max_radius
    for k in np.flatnonzero(np.hypot(apart[:, 0], apart[:, 1]) < reach):
        theirs = pieces.rows(others[k])
        theirs = theirs[: theirs["scan"].searchsorted(piece["last"]["scan"], "right")]
        t = theirs["t"]
        apart = (theirs["state"][:, :4] - states_at(rows, t)).view(complex)
        ours = np.minimum(rows["t"].searchsorted(t), len(rows) - 1)
        surer = rows["heading_variance"][ours] < theirs["heading_variance"]
        heading = np.where(surer, rows["heading"][ours], theirs["heading"])
        offset = apart[:, 0] * np.exp(-1j * heading)
        length, width = (
            np.maximum(piece["size"], LEAST) + np.maximum(others[k]["size"], LEAST)
        ) / 2
        speed = np.hypot(*theirs["state"][:, 2:4].T)
        headway = HEADWAY * np.minimum(speed / config.vehicle.min_speed, 1) * min(length / 4.5, 1)
        along = (np.abs(offset.real) - length - headway) / (0.03 + FIRM * length)
        across = (np.abs(offset.imag) - width) / (0.03 + FIRM * width)
        overlap = np.logaddexp(0, -np.maximum(along, across))
        P = theirs["covariance"][:, 2:4, 2:4] + rows["covariance"][ours, 2:4, 2:4]
        one = (P[:, 0, 0] + P[:, 1, 1]) / 2 + SLIP**2
        two = one + TRAFFIC**2
        alike = np.log(two / one) - np.abs(apart[:, 1]) ** 2 / 2 * (1 / one - 1 / two)
        room = -np.logaddexp(0, np.maximum(along, across))
        odds[k] = np.clip(overlap + room + alike - COMPANY, -10, 10).mean()
    return odds
