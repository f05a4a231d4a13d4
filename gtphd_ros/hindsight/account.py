"""The order of hindsight's steps, and its result scan by scan."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, pairwise

import numpy as np

from gtphd_ros.arrays import Floats, Ints, Rows
from gtphd_ros.hindsight import ghosts
from gtphd_ros.hindsight.estimator import Body, Estimator
from gtphd_ros.hindsight.linking import link
from gtphd_ros.hindsight.log import Log
from gtphd_ros.hindsight.path import states_at
from gtphd_ros.hindsight.pieces import Pieces, join
from gtphd_ros.parameters import Config
from gtphd_ros.stream.step import RadarId
from gtphd_ros.trajectory import Tracks

_BLOCK = 512  # scans that are in memory at a time
_MARGIN = 8.0  # s on either side of them, beyond which a measurement hardly moves a state
_CAUTION = 1.5  # times the odds of `output.min_existence`: a false label costs more than none

_ROW = np.dtype(
    [
        ("scan", int),
        ("id", int),
        ("existence", float),
        ("birth_time", float),
        ("state", float, 4),
        ("extent", float, 3),
        ("turn_rate", float),
        ("class_probabilities", float, 4),
    ]
)


@dataclass(eq=False)
class _Life:
    """A trajectory."""

    id: int
    pieces: Rows
    existence: float
    first: int  # scan
    last: int
    body: Body | None = None


class Account:
    """Whole trajectories, from a finished log."""

    def __init__(self, log: Log, config: Config) -> None:
        self._log, self._estimator = log, Estimator(config)
        self._pieces = Pieces(log, config, self._estimator)
        self._lives: list[_Life] = []
        output = config.output
        least = _times_the_odds(output.min_existence, _CAUTION)
        fresh, used = count(max((track.id for track in log.tracks), default=0) + 1), {0}
        for group in link(self._pieces, config, self._estimator):
            pieces = self._pieces.table[group]
            existence = self._existence(pieces, config.target.survival)
            age = pieces["last"]["t"].max() - pieces["first"]["t"].min()
            moved = pieces["top_speed"].max() >= output.min_speed
            if existence > least and age >= output.min_age and moved:
                id_ = min(set(pieces["id"].tolist()) - used, default=0) or next(fresh)
                used.add(id_)
                span = pieces["first"]["scan"].min(), pieces["last"]["scan"].max()
                self._lives.append(_Life(id_, pieces, existence, *span))

    def __len__(self) -> int:
        return len(self._lives)

    def scans(self, labelled: bool = False) -> Iterator[tuple[RadarId, Tracks]]:
        """Each scan's radar, and the trajectories at its time.

        They have no histories, their covariances and detection rates are NaN, and the returns have
        labels only if `labelled`.
        """
        log, radars = self._log, list(self._log.radars)
        waiting, alive = self._lives[::-1], list[_Life]()
        for start, stop in pairwise([*range(0, len(log.scans), _BLOCK), len(log.scans)]):
            while waiting and waiting[-1].first < stop:
                alive.append(replace(waiting.pop()))  # a copy, whose body goes with it
            alive.sort(key=lambda life: life.id)
            scans, steps = log.scans.read(start, stop), log.steps.read(start, stop)
            parts = [self._states(life, start, scans["t"]).tobytes() for life in alive]
            rows = np.frombuffer(b"".join(parts), _ROW)
            rows = rows[np.argsort(rows["scan"], kind="stable")]
            _to_tracking_frame(rows, steps[rows["scan"]])
            spans = pairwise(rows["scan"].searchsorted(np.arange(len(scans) + 1)).tolist())
            columns = {name: rows[name] for name in _ROW.names or () if name != "scan"}
            columns["covariance"] = np.broadcast_to(np.nan, (len(rows), 4, 4))
            columns["detection_rate"] = np.broadcast_to(np.nan, len(rows))
            columns["extended"] = rows["extent"][:, 0] > 0
            owners = _owners(alive)
            for k, (a, b) in enumerate(spans):
                now = {name: column[a:b] for name, column in columns.items()}
                if labelled:
                    now["labels"] = self._labels(start + k, scans[k], steps["sent"][k], owners)
                yield radars[steps["radar"][k]], Tracks(float(scans["t"][k]), **now, _trace=list)
            alive = [life for life in alive if life.last >= stop]

    def _existence(self, pieces: Rows, survival: float) -> float:
        """The probability that there was such a source of returns, and that it was no ghost."""
        # A scrap of a body looks like a ghost, which is no reason to doubt the rest.
        real = max(ghosts.probability_real(pieces["evidence"].sum(axis=0)), pieces["real"].max())
        # A target seldom ends within a given second, so a track that was never seen again, and
        # never quite believed, was likelier clutter.
        stop = self._log.epochs[pieces["epoch"][0] + 1]
        left = self._log.scans.read(stop - 1, stop)["t"][0] - pieces["last"]["t"].max()
        return float(
            real * _times_the_odds(pieces["weight"].max(), 1 - survival if left > 1 else 1)
        )

    def _labels(self, number: int, scan: np.void, sent: int, owners: Ints) -> Ints:
        """(sent,) the id of the trajectory that has each row of a scan, or 0."""
        returns = self._log.returns.read(scan["first"], scan["first"] + scan["count"])
        track, id_, first, last = owners[owners[:, 0].searchsorted(returns["track"], "right") - 1].T
        labels = np.zeros(sent, int)
        is_owned = (track == returns["track"]) & (first <= number) & (number <= last)
        labels[returns["row"]] = id_ * is_owned
        return labels

    def _states(self, life: _Life, start: int, times: Floats) -> Rows:
        """Its rows of the scans at those times, which are numbered from `start`."""
        life.body = body = life.body or self._estimator.body(self._parts(life))
        scans = np.arange(max(life.first - start, 0), min(life.last + 1 - start, len(times)))
        times = times[scans]
        measured = self._measurements(life, times[0], times[-1])
        self._estimator.smooth(measured, body)
        t, yaws = measured["t"], self._estimator.yaws(measured, body)
        before = np.maximum(t.searchsorted(times, "right") - 1, 0)
        rows = np.zeros(len(scans), _ROW)
        rows["scan"], rows["id"], rows["existence"] = scans, life.id, life.existence
        rows["birth_time"], rows["state"] = life.pieces["first"]["t"][0], states_at(measured, times)
        rows["turn_rate"] = np.interp(times, t, measured["state"][:, 4])
        rows["extent"][:, :2] = (0, 0) if body.is_point else (body.length, body.width)
        rows["class_probabilities"] = body.classes
        turned = np.interp(times, t, unwrapped := np.unwrap(yaws, period=np.pi)) - unwrapped[before]
        course = np.arctan2(rows["state"][:, 3], rows["state"][:, 2])
        rows["extent"][:, 2] = course if body.is_point else yaws[before] + turned
        return rows

    def _parts(self, life: _Life) -> Iterator[Rows]:
        """Its smoothed measurements, some at a time."""
        for start in range(life.first, life.last + 1, _BLOCK):
            times = self._log.scans.read(start, min(start + _BLOCK, life.last + 1))["t"]
            rows = self._measurements(life, times[0], times[-1])
            if len(life.pieces) > 1:
                self._estimator.smooth(rows)
            yield rows[slice(*rows["scan"].searchsorted([start, start + _BLOCK]))]

    def _measurements(self, life: _Life, since: float, until: float) -> Rows:
        """Those of the pieces that bear on a span of time, of which one lies on either side."""
        first, last = life.pieces["first"]["t"], life.pieces["last"]["t"]
        since = min(since, last[first <= since].max(initial=first[0]))
        until = max(until, first[last >= until].min(initial=last.max()))
        near = life.pieces[(last >= since - _MARGIN) & (first <= until + _MARGIN)]
        rows = join([self._pieces.rows(piece) for piece in near])
        return rows if len(near) == 1 else rows[np.argsort(rows["scan"], kind="stable")]


def _times_the_odds(probability: float, factor: float) -> float:
    return factor * probability / (1 - probability + factor * probability)


def _owners(lives: list[_Life]) -> Ints:
    """(n, 4) in order, the filter's tracks with their trajectory's id, first scan and last."""
    rows = {(track, it.id, it.first, it.last) for it in lives for track in it.pieces["track"]}
    return np.array([(0, 0, 0, 0), *sorted(rows)])


def _to_tracking_frame(rows: Rows, steps: Rows) -> None:
    """From the filter's, which differs where the odometry was wrong or there was none."""
    turn = np.exp(-1j * steps["angle"])
    moving = np.column_stack([steps["shift"], steps["velocity"]])
    state = np.ascontiguousarray(rows["state"]).view(complex)
    rows["state"] = ((state - moving) * turn[:, None]).view(float)
    rows["extent"][:, 2] = np.angle(np.exp(1j * rows["extent"][:, 2]) * turn)
