"""The assignments behind GOSPA and T-GOSPA. Every shortcut here leaves the optimum unchanged."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment, linprog
from scipy.sparse.csgraph import connected_components

from gtphd_ros.arrays import Bools, Floats, Ints

# Entries in a table of steps x truths x estimates, past which it costs more than it saves.
_LARGEST_TABLE = 1_000_000


class Candidates(NamedTuple):
    """Each true and estimated trajectory that are within the cutoff at a step. All are (n,)."""

    step: Ints
    truth: Ints
    estimate: Ints
    gain: Floats  # c^p - d^p: what assigning them saves

    def rows(self, index: Ints) -> Candidates:
        return Candidates(
            self.step[index], self.truth[index], self.estimate[index], self.gain[index]
        )


def assign_each_step(candidates: Candidates) -> Floats:
    """(n,) 1 for the candidates in their step's best assignment, else 0."""
    share = np.zeros(len(candidates.gain))
    for rows in _split(candidates.step):
        i, j = _ranks(candidates.truth[rows]), _ranks(candidates.estimate[rows])
        table = np.zeros((i.max() + 1, j.max() + 1))
        table[i, j] = candidates.gain[rows]
        chosen = np.zeros_like(table)
        chosen[linear_sum_assignment(table, maximize=True)] = 1
        share[rows] = chosen[i, j]
    return share


def assign_over_time(candidates: Candidates, steps: int, price: float) -> tuple[Floats, float]:
    """The (n,) share W of each candidate, and Σ|ΔW|, that maximise Σ W gain - price Σ|ΔW|."""
    share, changes = np.zeros(len(candidates.gain)), 0.0
    if not len(share):
        return share, changes
    kept = np.flatnonzero(_plausible(candidates, steps, price))
    share[kept] = 1  # right for a pair that has no rival
    for group in _contested_groups(candidates.truth[kept], candidates.estimate[kept]):
        rivals = candidates.rows(kept[group])
        one_chooses = not (np.ptp(rivals.truth) and np.ptp(rivals.estimate))
        solution = (
            _best_sequence(rivals, price) if one_chooses else _programme(rivals, steps, price)
        )
        share[kept[group]], group_changes = solution
        changes += group_changes
    return share, changes


def _plausible(candidates: Candidates, steps: int, price: float) -> Bools:
    """Leave out candidates that lose more at their own step than any saved switches are worth.

    Going to a step's best assignment and back changes at most 4n entries of W, for n trajectories
    in the smaller set. With the paper's wide cutoff, this parts targets that are all in reach.
    """
    step, i, j, gain = candidates
    if i.max() > j.max():
        i, j = j, i
    shape = (steps, int(i.max()) + 1, int(j.max()) + 1)
    worth = 4 * shape[1] * price
    if worth >= gain.max() or shape[0] * shape[1] * shape[2] > _LARGEST_TABLE:
        return np.ones(len(gain), bool)
    table = np.zeros(shape)
    table[step, i, j] = gain
    return _regret(table)[step, i, j] <= worth + 1e-12 * gain.max()


def _regret(gain: Floats) -> Floats:
    """What each step's best assignment loses by having to hold each entry of (steps, n, m ≥ n).

    The row whose column is taken moves to another's, and so on until the vacated column is
    reached. The cheapest such chain is a shortest path. Node n stands for the free columns.
    """
    steps, n, m = gain.shape
    k, row = np.arange(steps)[:, None], np.arange(n)
    column = np.array([linear_sum_assignment(cost)[1] for cost in -gain])
    owner = np.full((steps, m), n)
    owner[k, column] = row
    held = gain[k, row, column][:, :, None]
    chain = np.zeros((steps, n + 1, n + 1))
    chain[:, :n, :n] = held - gain[k, :, column].transpose(0, 2, 1)
    chain[:, :n, n:] = held - (gain * (owner == n)[:, None]).max(axis=2, keepdims=True)
    for via in range(n + 1):
        np.minimum(chain, chain[:, :, via, None] + chain[:, None, via], out=chain)
    return held - gain + chain[k, owner, :n].transpose(0, 2, 1)


def _contested_groups(truth: Ints, estimate: Ints) -> list[Ints]:
    """The candidates of each independent group in which a trajectory has a choice of partners."""
    n, m = truth.max() + 1, estimate.max() + 1
    i, j = np.divmod(np.unique(truth * m + estimate), m)
    contested = (np.bincount(i) > 1)[truth] | (np.bincount(j) > 1)[estimate]
    if not contested.any():
        return []
    graph = sparse.csr_matrix((np.ones(len(i)), (i, n + j)), shape=(n + m, n + m))
    group = connected_components(graph, directed=False)[1][truth]
    return [rows for rows in _split(group) if contested[rows].any()]


def _best_sequence(candidates: Candidates, price: float) -> tuple[Floats, float]:
    """`assign_over_time` for one trajectory and its possible partners, by Viterbi's algorithm.

    The programme's optimum is then whole, and holding on to a partner is free.
    """
    partner = _ranks(candidates.truth + candidates.estimate)
    step = _ranks(candidates.step)  # Nothing need change at a step that has no candidate.
    gain = np.zeros((step.max() + 1, partner.max() + 1))
    gain[step, partner] = candidates.gain
    best = [[0.0] * gain.shape[1]]  # by step, the most that ends with each partner
    for row in gain.tolist():
        switched = max(best[-1]) - 2 * price
        best.append([max(kept, switched) + new for kept, new in zip(best[-1], row, strict=True)])
    path = [best[-1].index(max(best[-1]))]
    for totals in best[-2:0:-1]:
        top = max(totals)
        path.append(path[-1] if totals[path[-1]] >= top - 2 * price else totals.index(top))
    chosen = np.array(path[::-1])
    return (chosen[step] == partner).astype(float), 2.0 * np.count_nonzero(np.diff(path))


def _programme(candidates: Candidates, steps: int, price: float) -> tuple[Floats, float]:
    """`assign_over_time` by linear programming.

    A pair has one variable for each step where it is a candidate, and one for each stretch
    between, over which W has no reason to vary. Two more take each rise and fall of W.
    """
    width = candidates.estimate.max() + 1
    pairs, pair = np.unique(candidates.truth * width + candidates.estimate, return_inverse=True)
    # A variable is known by pair * steps + its first step, which orders them by pair and time.
    at = pair * steps + candidates.step
    after = at[candidates.step < steps - 1] + 1
    keys = np.unique(np.concatenate([np.arange(len(pairs)) * steps, at, after]))
    own, later = np.searchsorted(keys, at), np.flatnonzero(keys % steps)
    size, links = len(keys), np.arange(len(later))
    cost = np.concatenate([np.zeros(size), np.full(2 * len(later), price)])
    cost[own] = -candidates.gain
    columns = np.concatenate([later, later - 1, size + links, size + len(links) + links])
    signs = np.repeat([1.0, -1.0, -1.0, 1.0], len(links))
    change = sparse.coo_matrix((signs, (np.tile(links, 4), columns)), (len(links), len(cost)))
    truth, estimate = np.divmod(pairs, width)
    once = _at_most_once(np.stack([truth, truth.max() + 1 + estimate]), keys, steps, len(cost))
    result = linprog(
        cost, once, np.ones(once.shape[0]), change, np.zeros(len(links)), (0, 1), method="highs"
    )
    if not result.success:
        raise ArithmeticError(f"T-GOSPA's linear programme failed: {result.message}")
    return np.clip(result.x[own], 0, 1), float(np.abs(result.x[later] - result.x[later - 1]).sum())


def _at_most_once(members: Ints, keys: Ints, steps: int, size: int) -> sparse.coo_matrix:
    """Rows that sum a trajectory's W, at each step where one of its variables begins.

    `members` is (2, pairs): the two trajectories of each pair.
    """
    rows, columns, count = [], [], 0
    pair, first = np.divmod(keys, steps)
    for entries in _split(members.ravel()):
        if len(entries) > 1:
            rivals = entries % members.shape[1]
            times = np.unique(first[np.isin(pair, rivals)])
            current = np.searchsorted(keys, times[:, None] + rivals * steps, side="right") - 1
            rows.append(count + np.arange(len(times)).repeat(len(rivals)))
            columns.append(current.ravel())
            count += len(times)
    index = np.concatenate(rows), np.concatenate(columns)
    return sparse.coo_matrix((np.ones(len(index[0])), index), (count, size))


def _split(values: Ints) -> list[Ints]:
    """The indices that hold each distinct value."""
    order = np.argsort(values, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(values[order])) + 1) if len(order) else []


def _ranks(values: Ints) -> Ints:
    return np.unique(values, return_inverse=True)[1]
