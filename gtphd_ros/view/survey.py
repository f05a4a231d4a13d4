"""A recording as a whole: the vehicle's path, each track's path, the scenery, and where to look."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gtphd_ros.arrays import Floats, Ints
from gtphd_ros.view.recording import Frame, Recording

FOLLOWED = (140.0, 74.0)  # m in a view that follows the vehicle
_MAX_SCENERY = 60_000  # cells
_MAX_SPEED = 100.0  # m/s, past which the vehicle has not driven but jumped
_NEAR = 15.0  # m beyond the nearer half of the tracks that a close-up takes in
_SMALLEST_VIEW = 6.0  # m


@dataclass(frozen=True)
class Box:
    """A part of the ground to show."""

    centre: Floats  # (2,)
    size: Floats  # (2,)

    @staticmethod
    def around(points: Floats) -> Box:
        """Holds (n, 2) `points`, with a margin."""
        low, high = points.min(axis=0), points.max(axis=0)
        size = high - low
        return Box((low + high) / 2, np.maximum(size + 0.1 * size.max() + 3, _SMALLEST_VIEW))


class Survey:
    """Arrays over the f frames of a recording. An empty recording counts as one empty frame."""

    def __init__(self, recording: Recording) -> None:
        self.frames = recording.frames or [Frame()]
        self.times = np.array([frame.t for frame in self.frames]) - recording.start  # (f,)
        self.clock = _playing_clock(self.times)  # (f,)
        self.rows = np.vstack([frame.tracks for frame in self.frames])  # (m, TRACK_COLUMNS)
        counts = [len(frame.tracks) for frame in self.frames]
        self.row_frame = np.repeat(np.arange(len(counts)), counts)  # (m,)
        self.paths = _rows_by_id(self.rows[:, 0].astype(np.int64))
        self.static = np.vstack([frame.static[:, :2] for frame in self.frames])
        self.moving = np.vstack([frame.moving[:, :2] for frame in self.frames])

        places = np.array([frame.vehicle for frame in self.frames])
        self.vehicle = places[:, :2]  # (f, 2)
        moves = np.diff(self.vehicle @ [1, 1j])
        jumped = (np.abs(moves) > _MAX_SPEED * np.diff(self.clock) + 1) | (np.diff(self.times) < 0)
        self.jumps = np.flatnonzero(jumped) + 1  # frames before which the path breaks
        self.drives = bool(np.ptp(self.vehicle, axis=0).max() > 1)
        self.heading = places[:, 2]  # (f,)
        self.has_mounts = any(radar.mount for radar in recording.radars.values())
        if not self.has_mounts:
            self.heading = self.heading + self._mounting(np.where(jumped, 0, moves), self.heading)

    def whole(self) -> Box:
        """Where the tracks and the vehicle went, or else where the returns are."""
        returns = np.vstack([self.static, self.moving])
        subject = self.rows[:, 1:3] if len(self.rows) else _bulk(returns)
        if self.drives:
            return Box.around(np.vstack([subject, self.vehicle]))
        return _with_radar(subject, self.vehicle[0])

    def is_long_drive(self) -> bool:
        """Whether a view must follow the vehicle for the tracks to be legible."""
        return bool((np.ptp(self.vehicle, axis=0) > 0.8 * np.array(FOLLOWED)).any())

    def close_up(self, index: int) -> Box:
        """Most of the tracks of a frame that has some, leaving out the farthest."""
        places = self.frames[index].tracks[:, 1:3]
        distance = np.linalg.norm(places - self.vehicle[index], axis=1)
        middle = np.sort(distance)[(len(distance) - 1) // 2]
        near = places[distance <= middle + _NEAR]
        reach = self.frames[index].tracks[:, 5].max() / 2
        subject = np.vstack([near - reach, near + reach])
        return _with_radar(subject, self.vehicle[index]) if self.drives else Box.around(subject)

    def trail(self, track_id: int, index: int, seconds: float) -> Floats:
        """(n, 2) places of a track in the `seconds` up to a frame."""
        path = self.paths[track_id]
        age = self.clock[index] - self.clock[self.row_frame[path]]
        return self.rows[path[(age >= 0) & (age <= seconds)], 1:3]

    def scenery(self) -> Floats:
        """(n, 3) x, y and a strength in 0..1 of the places that gave static returns repeatedly."""
        if not len(self.static):
            return np.empty((0, 3))
        cell = float(np.clip(self.whole().size.max() / 700, 0.05, 0.4))
        column, row = np.floor((self.static - self.static.min(axis=0)) / cell).astype(np.int64).T
        _, first, counts = np.unique((column << 32) + row, return_index=True, return_counts=True)
        kept = np.argsort(counts, kind="stable")[-_MAX_SCENERY:]
        kept = kept[counts[kept] >= min(2, int(counts.max()))]
        strength = np.log1p(counts[kept])
        strength = np.minimum(strength / np.percentile(strength, 95), 1)
        return np.column_stack([self.static[first[kept]], strength])

    def _mounting(self, moves: np.typing.NDArray[np.complex128], yaw: Floats) -> float:
        """From the radar's x axis to ahead: the way it drives, or else the way it looks."""
        if self.drives:
            return float(np.angle(moves @ np.exp(-1j * yaw[1:])))
        rays = (np.vstack([self.static, self.moving]) - self.vehicle[0]) @ [1, 1j]
        return float(np.angle(np.exp(1j * np.angle(rays)).sum()) - yaw[0])


def _playing_clock(times: Floats) -> Floats:
    """Seconds that only rise, with long gaps and a looping bag's steps back closed up."""
    steps = np.diff(times)
    usual = np.median(steps[steps > 0]) if (steps > 0).any() else 0.1
    steps = np.where((steps > 0) & (steps < 20 * usual), steps, usual)
    return np.concatenate([[0], np.cumsum(steps)])


def _rows_by_id(ids: Ints) -> dict[int, Ints]:
    order = np.argsort(ids, kind="stable")
    unique, starts = np.unique(ids[order], return_index=True)
    return dict(zip(unique.tolist(), np.split(order, starts[1:]), strict=False))


def _bulk(points: Floats) -> Floats:
    """The corners of a box that holds all but the strays."""
    return np.percentile(points, [1, 99], axis=0) if len(points) else points


def _with_radar(subject: Floats, radar: Floats) -> Box:
    """Takes in the radar too, unless it is far off, as the origin of map coordinates is."""
    both = Box.around(np.vstack([subject, radar]))
    alone = Box.around(subject) if len(subject) else both
    return both if both.size.max() < 2 * alone.size.max() else alone
