"""One Monte Carlo run: the paper's filters follow a scenario, and are scored at every step."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.config import load_config
from gtphd_ros.hindsight.account import Account
from gtphd_ros.hindsight.log import Log
from gtphd_ros.study.metric import Metric, Parts, Paths, extent_of, matches
from gtphd_ros.study.scenarios import STEPS, TIMES, Scenario
from gtphd_ros.tracker import Tracker
from gtphd_ros.trajectory import Tracks

_NO_SWITCHING = {"target.stay_point": 1, "target.stay_extended": 1}
# What each filter changes in the configuration `paper`.
FILTERS: dict[str, dict[str, Any]] = {
    "gtphd-l1": {"filter.window": 1},
    "gtphd-l5": {},
    "e-tphd": {"birth.point_rate": 0, **_NO_SWITCHING},
    "p-tphd": {"birth.extended_rate": 0, **_NO_SWITCHING},
    "tagged-phd": {"filter.window": 1},
    "default": {"filter.partitions": "tree", "filter.continuity": True},
}
# Of these, `--smoothed` is scored too. It knows every scan, at each step.
SMOOTHED = {"gtphd-l5-smoothed": "gtphd-l5", "default-smoothed": "default"}
_REACH = 5.0  # m within which a track's kind is compared with a target's


class Variant(NamedTuple):
    """One of FILTERS or SMOOTHED, on Scenario I's model but for the given parameters."""

    filter: str
    model: Mapping[str, Any]


@dataclass(frozen=True)
class Outcome:
    """How one filter did in one run."""

    parts: Floats  # (steps, 4) squared T-GOSPA of the trajectories alive at step k, over k
    counts: Floats  # (steps,) tracks reported
    found: float  # share of true states that had a track within reach at the time
    right_kind: float  # share of true states that had one of the right kind
    truth: Paths
    snapshots: dict[int, Paths]  # the estimate at some seconds, for figures


def trial(
    scenario: Scenario,
    variants: Mapping[str, Variant],
    metric: Metric,
    rng: np.random.Generator,
    snapshots: Collection[int] = (),
) -> dict[str, Outcome]:
    """Run every variant on one draw of the scenario."""
    truth, scans = scenario.simulate(rng)
    changes = ({**v.model, **FILTERS[SMOOTHED.get(v.filter, v.filter)]} for v in variants.values())
    configs = [load_config("paper", change) for change in changes]
    first_alike = [configs.index(config) for config in configs]
    trackers = {index: Tracker(configs[index]) for index in set(first_alike)}
    smoothed = {
        k for k, v in zip(first_alike, variants.values(), strict=True) if v.filter in SMOOTHED
    }
    logs = {index: Log(trackers[index]._engine) for index in smoothed}
    # Scan by scan, so that all the filters share each scan's DBSCAN partitions.
    results = []
    for t, scan in zip(TIMES, scans, strict=True):
        results.append({index: tracker.update(t, scan) for index, tracker in trackers.items()})
        for index, log in logs.items():
            log.add(results[-1][index])
    alive = [_alive(truth, step) for step in range(STEPS)]
    outcomes = {}
    for (name, variant), index in zip(variants.items(), first_alike, strict=True):
        tracks = [result[index] for result in results]
        if variant.filter in SMOOTHED:
            with closing(logs[index]) as log:
                log.finish()
                tracks = [now for _, now in Account(log, configs[index]).scans()]
        reported = as_reported(tracks)
        if variant.filter in ("tagged-phd", *SMOOTHED):
            estimates = [_alive(reported, step) for step in range(STEPS)]
        else:
            estimates = [_histories(now) for now in tracks]
        parts = [metric.tgospa(alive[k], estimates[k], k + 1) for k in range(STEPS)]
        true, found = matches(truth, reported, _REACH)
        outcomes[name] = Outcome(
            parts=np.array(parts) / TIMES[:, None],
            counts=np.array([len(now) for now in tracks], float),
            found=len(found) / len(truth.step),
            right_kind=(truth.extended[true] == reported.extended[found]).sum() / len(truth.step),
            truth=truth,
            snapshots={second: estimates[second - 1] for second in snapshots},
        )
    return outcomes


def score(outcomes: Sequence[Outcome]) -> dict[str, float | None]:
    """RMS T-GOSPA and its parts over steps and runs, with the total's standard error."""
    squares = np.array([outcome.parts.mean(axis=0) for outcome in outcomes])
    totals = squares.sum(axis=1)
    total = float(totals.mean() ** 0.5)
    error = (
        float(totals.std(ddof=1) / len(totals) ** 0.5 / (2 * total)) if len(totals) > 1 else None
    )
    parts = dict(zip(Parts._fields, np.sqrt(squares.mean(axis=0)).tolist(), strict=True))
    return {"total": total, **parts, "standard_error": error}


def as_reported(tracks: Sequence[Tracks]) -> Paths:
    """Each step's current estimates, linked by id."""
    return Paths(
        step=np.arange(len(tracks)).repeat([len(now) for now in tracks]),
        label=np.concatenate([now.id for now in tracks]),
        position=np.vstack([now.state[:, :2] for now in tracks]),
        extent=extent_of(*np.vstack([now.extent for now in tracks]).T),
    )


def _histories(tracks: Tracks) -> Paths:
    """The trajectories as the filter now estimates them."""
    if not len(tracks):
        return as_reported([tracks])
    histories = [trajectory.history for trajectory in tracks]
    # NumPy joins plain arrays many times faster than structured ones.
    rows = np.concatenate([history.view(float) for history in histories]).view(histories[0].dtype)
    return Paths(
        step=np.rint(rows["t"] - TIMES[0]).astype(np.int64),
        label=np.arange(len(tracks)).repeat([len(history) for history in histories]),
        position=np.column_stack([rows["x"], rows["y"]]),
        extent=extent_of(rows["length"], rows["width"], rows["yaw"]),
    )


def _alive(paths: Paths, step: int) -> Paths:
    """The trajectories that exist at `step`, up to then."""
    labels = np.sort(paths.label[paths.step == step])
    alive = paths.rows(np.isin(paths.label, labels) & (paths.step <= step))
    return alive._replace(label=np.searchsorted(labels, alive.label))
