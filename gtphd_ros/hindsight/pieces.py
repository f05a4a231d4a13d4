"""Each of the filter's tracks: smoothed, followed to its ends, and split if it is two people."""

from __future__ import annotations

from itertools import count

import numpy as np

from gtphd_ros.arrays import Ints, Rows
from gtphd_ros.hindsight import abreast, ghosts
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
        ("companion", int),  # the track of the one who walks beside it, or 0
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

_SCANS = 32  # that are read at a time
_MOST_FOLLOWED = 2048  # scans, so that a piece stays small
_DOUBT = 3.5  # fall of the ln likelihood ratio at which following gives up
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
            # Whatever existed later existed before. A track that faded took only clutter since.
            rows = log.measurements.read(logged.start, logged.stop)
            if len(rows := rows[: np.flatnonzero(rows["weight"] > 0.5).max(initial=-1) + 1]):
                estimator.smooth(rows)
                self._describe(piece, rows)
                piece["evidence"] = ghosts.evidence(rows)
                piece["real"] = ghosts.probability_real(piece["evidence"])
        likely = np.flatnonzero(table["real"] > 0.5)
        self._owners: Ints = np.unique(table["track"][likely])
        fresh, parts = count(table["track"].max(initial=0) + 1), []
        # The longest are the first to choose among the free returns.
        for k in sorted(likely, key=lambda k: -table["evidence"][k, 0]):
            piece, rows = table[k], self.rows(table[k])
            before, after = (self._follow(piece, rows, backwards) for backwards in (True, False))
            if len(before) or len(after):
                self._describe(piece, rows := join([before[::-1], rows, after]))
            if piece["classes"][0] > 0.5 and abreast.log_odds_of_two(rows) > 0:
                parts.append(self._split(piece, rows, next(fresh)))
        table = np.concatenate([table[table["real"] > 0], np.array(parts, PIECE)])
        self.table: Rows = table[np.argsort(table["first"]["scan"], kind="stable")]

    def rows(self, piece: np.void) -> Rows:
        """Its smoothed measurements."""
        return self._store.read(piece["start"], piece["stop"])

    def _describe(self, piece: np.void, rows: Rows) -> None:
        """Find the body that the rows show, smooth them under its model, and keep them."""
        body = self._estimator.body([rows])
        self._estimator.smooth(rows, body)
        piece["start"], piece["stop"] = self._store.append(rows), len(self._store)
        for name, end in (("first", rows[0]), ("last", rows[-1])):
            piece[name] = end["scan"], end["t"], end["state"][:4], end["covariance"][:4, :4]
        piece["weight"], piece["classes"] = rows["weight"].max(), body.classes
        piece["top_speed"] = top_speed(rows)
        piece["size"] = body.length, body.width
        if body.views:
            piece["likelihoods"], piece["returns"] = body.views.likelihoods, body.views.returns
        piece["acceleration"] = rows["acceleration"][:, ::2].sum(axis=1).max() / 2

    def _split(self, piece: np.void, rows: Rows, track: int) -> np.void:
        """Leave it the person on the left, and give a piece of that `track` for the other."""
        for row in rows:
            scan = self._log.scans.read(row["scan"], row["scan"] + 1)
            returns = self._log.returns_of(scan)
            on_right = abreast.leftward(row, scan["origin"] + returns["offset"]) <= 0
            theirs = np.flatnonzero(on_right & (returns["track"] == piece["track"]))
            self._log.assign(scan["first"] + theirs, track)
        other = piece.copy()
        other["track"], other["id"] = track, 0
        other["companion"], piece["companion"] = piece["track"], track
        self._describe(piece, abreast.lane(rows, left=True))
        self._describe(other, abreast.lane(rows, left=False))
        return other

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
        log.assign(np.sort(taken), piece["track"])
        return found


def join(parts: list[Rows]) -> Rows:
    """As `np.concatenate`, which is slow for rows of many fields."""
    return np.frombuffer(bytearray().join(part.tobytes() for part in parts), MEASUREMENT)
