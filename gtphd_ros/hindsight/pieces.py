"""Each of the filter's tracks, smoothed and followed to its first and its last return."""

from __future__ import annotations

import numpy as np

from gtphd_ros.arrays import Ints, Rows
from gtphd_ros.hindsight import ghosts
from gtphd_ros.hindsight.estimator import Estimator, top_speed
from gtphd_ros.hindsight.follower import Follower
from gtphd_ros.hindsight.log import Log, Logged
from gtphd_ros.hindsight.recorder import MEASUREMENT
from gtphd_ros.parameters import Config
from gtphd_ros.trajectory import CLASSES

_END = np.dtype([("scan", int), ("t", float), ("state", float, 4), ("covariance", "f4", (4, 4))])
PIECE = np.dtype(
    [
        *((name, int) for name in Logged._fields),
        ("first", _END),
        ("last", _END),
        ("evidence", float, 2),
        ("real", float),
        ("weight", float),
        ("top_speed", float),
        ("classes", "f4", len(CLASSES)),
        ("likelihoods", float, len(CLASSES)),
        ("returns", "f4"),
        ("size", "f4", 2),
        ("acceleration", "f4"),
    ]
)

_SCANS, _RETURNS = 32, 4096  # that are read at a time
_MOST_FOLLOWED = 2048  # scans, so that a piece stays small
_DOUBT = 5.0  # fall of the ln likelihood ratio at which following gives up
_GAIN = 1.0  # of that ratio, which pays for having tried every place to end
_NEAR = 2.0  # s before an end, whose returns tell how many to expect beyond it


class Pieces:
    """`table` has a row of `PIECE` for each, in order of their first scans."""

    def __init__(self, log: Log, config: Config, estimator: Estimator) -> None:
        self._log, self._target, self._estimator = log, config.target, estimator
        self._store = log.store(MEASUREMENT)
        table = np.zeros(len(log.tracks), PIECE)
        for piece, logged in zip(table, log.tracks, strict=True):
            piece["track"], piece["id"], piece["epoch"] = logged.track, logged.id, logged.epoch
            if len(rows := self._believed(logged)):
                piece["evidence"] = ghosts.evidence(rows)
                piece["real"] = ghosts.probability_real(piece["evidence"])
        self._owners: Ints = np.unique(table["track"][table["real"] > 0.5])
        order = np.argsort(-table["evidence"][:, 0], kind="stable")  # The longest choose first.
        for k in order[: np.count_nonzero(table["real"])]:
            self._complete(table[k], self._believed(log.tracks[k]))
        table = table[table["real"] > 0]
        self.table: Rows = table[np.argsort(table["first"]["scan"], kind="stable")]

    def rows(self, piece: np.void) -> Rows:
        """Its smoothed measurements."""
        return self._store.read(piece["start"], piece["stop"])

    def _believed(self, logged: Logged) -> Rows:
        """Whatever existed later existed before. A track that faded took only clutter since."""
        rows = self._log.measurements.read(logged.start, logged.stop)
        return rows[: np.flatnonzero(rows["weight"] > 0.5).max(initial=-1) + 1]

    def _complete(self, piece: np.void, rows: Rows) -> None:
        estimator = self._estimator
        estimator.smooth(rows)
        body = estimator.body([rows])
        estimator.smooth(rows, body)
        if piece["real"] > 0.5:
            before, after = (self._follow(piece, rows, backwards) for backwards in (True, False))
            if len(before) or len(after):
                rows = join([before[::-1], rows, after])
                estimator.smooth(rows, body)
        piece["start"], piece["stop"] = self._store.append(rows), len(self._store)
        for name, end in (("first", rows[0]), ("last", rows[-1])):
            piece[name] = end["scan"], end["t"], end["state"][:4], end["covariance"][:4, :4]
        piece["weight"], piece["classes"] = rows["weight"].max(), body.classes
        piece["top_speed"] = top_speed(rows)
        piece["size"] = body.length, body.width
        if body.views:
            piece["likelihoods"], piece["returns"] = body.views.likelihoods, body.views.returns
        piece["acceleration"] = rows["acceleration"][:, ::2].sum(axis=1).max() / 2

    def _follow(self, piece: np.void, rows: Rows, backwards: bool) -> Rows:
        """The measurements beyond one end, whose returns then belong to the piece."""
        log, end = self._log, rows[:1] if backwards else rows[-1:]
        near = rows[np.abs(rows["t"] - end["t"]) < _NEAR]
        rate = near["count"].sum() / (np.ptp(near["t"]) + 2 * near["worth"].max())
        follower, scan = Follower(end, rate, self._target), int(end["scan"][0])
        first, stop = log.epochs[piece["epoch"] : piece["epoch"] + 2]
        first, stop = max(first, scan - _MOST_FOLLOWED), min(stop, scan + _MOST_FOLLOWED)
        if backwards:
            spans = [(max(k - _SCANS, first), k) for k in range(scan, first, -_SCANS)]
        else:
            spans = [(k, min(k + _SCANS, stop)) for k in range(scan + 1, stop, _SCANS)]
        for span in spans:
            scans = log.scans.read(*span)
            returns = log.returns_of(scans)
            if not follower.follow(scans, span[0], returns, self._owners, backwards, _DOUBT):
                break
        found, taken = follower.result()
        if follower.best < _GAIN:
            return found[:0]
        taken.sort()
        for places in np.split(taken, np.flatnonzero(np.diff(taken // _RETURNS)) + 1):
            returns = log.returns.read(places[0], places[-1] + 1)
            returns["track"][places - places[0]] = piece["track"]
            log.returns.replace(places[0], returns)
        return found


def join(parts: list[Rows]) -> Rows:
    """As `np.concatenate`, which is slow for rows of many fields."""
    return np.frombuffer(bytearray().join(part.tobytes() for part in parts), MEASUREMENT)
