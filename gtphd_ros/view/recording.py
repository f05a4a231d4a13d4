"""What a run leaves for its pictures, in bounded memory however long it lasts."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.stream.grid import Grids
from gtphd_ros.view.maps import Maps

if TYPE_CHECKING:
    from gtphd_ros.stream.step import Step

_COLUMNS = 10
_MAX_FRAMES = 3000
_MAX_RETURNS = 1_200_000
_MAX_ROWS = 250_000
_MAX_IDS = 20_000
_SHORTEST_FRAME = 0.04  # s
_MOVING = 0.4  # m/s of range rate over ground
_BINS = 100  # of step times, per factor of e


@dataclass
class Frame:
    """One scan from each radar, and the tracks after the last of them."""

    t: float = 0.0
    static: Floats = field(default_factory=lambda: np.empty((0, 2)))  # all, if there is no Doppler
    moving: Floats = field(default_factory=lambda: np.empty((0, 2)))
    tracks: Floats = field(default_factory=lambda: np.empty((0, _COLUMNS)))  # as in `add_scan`
    radar: tuple[float, float, float] = (0.0, 0.0, 0.0)  # x, y and yaw of the first radar
    slowest: float = 0.0  # s, the longest step from this frame to the next

    def thin(self, quota: int) -> None:
        """Keeps at most `quota` returns, moving ones first."""
        self.moving = spread(self.moving, max(quota - len(self.static), 3 * quota // 4))
        self.static = spread(self.static, quota - len(self.moving))


@dataclass
class Life:
    """When a track was first and last reported, and its last row."""

    start: float
    end: float
    row: list[float]


class Recording:
    """Frames of a run. As it grows, their returns are thinned, and then fewer frames are kept."""

    def __init__(self) -> None:
        self.frames: list[Frame] = []
        self.lives: dict[int, Life] = {}  # from every scan, so that no brief track is left out
        self.maps, self._grids = Maps(), Grids()
        self._frame_id = ""
        self.scans = 0
        self.returns = 0
        self.start = self.end = 0.0
        self._step_times: Counter[int] = Counter()
        self._radar, self._radar_topic, self._radar_t = (0.0, 0.0, 0.0), "", -math.inf
        self._heard: Counter[str] = Counter()  # scans in this round, by topic
        self._expected: set[str] = set()  # the topics of the last round
        self._round_t = 0.0
        self._round = -1
        self._stride = 1  # rounds of the radars per frame
        self._quota = 20_000  # returns per frame
        self._held_returns = self._held_rows = 0

    def add(self, step: Step) -> None:
        """Takes in one step of the pipeline."""
        tracks = step.tracks
        chances = tracks.class_probabilities
        classes = (1 + chances.argmax(axis=1)) * chances.any(axis=1)
        rows = np.column_stack([tracks.id, tracks.state, tracks.extent, tracks.turn_rate, classes])
        self.add_scan(tracks.t, step.points, rows, step.doppler, step.pose, step.topic)
        self._frame_id = step.frame_id
        self.frames[-1].slowest = max(self.frames[-1].slowest, step.seconds)
        self._step_times[round(_BINS * math.log(max(step.seconds, 1e-9)))] += 1
        if grid := self._grids.after(step):
            self.maps.add(self._round, grid)

    def frame_of(self, round_: int) -> int:
        """The index of the first frame that is no earlier than a round of the radars."""
        return -(-round_ // self._stride)

    def add_scan(
        self,
        t: float,
        points: Floats,
        rows: Floats,
        doppler: Floats | None = None,
        pose: Floats | None = None,
        topic: str = "",
    ) -> None:
        """Takes in a scan and the tracks after it, all in the tracking frame.

        points: (n, 2|3). rows: (m, 8) id, x, y, vx, vy, length, width, yaw; a point has length 0.
        The turn rate and the class may follow, which counts from 1 in `CLASSES`, with 0 for none.
        doppler: (n,) with own motion removed. pose: (4, 4) of the radar.
        """
        rows = np.hstack([rows, np.zeros((len(rows), _COLUMNS - rows.shape[1]))])
        self.start, self.end = self.start if self.scans else t, t
        self.scans += 1
        self.returns += len(points)
        self._note_lives(t, rows)
        self._note_radar(t, np.eye(4) if pose is None else pose, topic)
        self._note_round(t, topic)
        if self._round % self._stride == 0:
            moving = np.zeros(len(points), bool) if doppler is None else np.abs(doppler) > _MOVING
            frame = self.frames[-1]
            frame.t, frame.tracks, frame.radar = t, rows, self._radar
            frame.static = np.vstack([frame.static, points[~moving, :2]])
            frame.moving = np.vstack([frame.moving, points[moving, :2]])
            frame.thin(self._quota)

    def step_time(self, quantile: float) -> float:
        """A quantile of all steps' times, in seconds and to 1%. Zero if none was timed."""
        left = quantile * self._step_times.total()
        for key, count in sorted(self._step_times.items()):
            left -= count
            if left <= 0:
                return math.exp(key / _BINS)
        return 0.0

    def summary(self) -> str:
        """One line on the size of the run."""
        more = " or more" if len(self.lives) == _MAX_IDS else ""
        counts = [(len(self.lives), "track"), (self.scans, "scan"), (self.returns, "return")]
        tracks, scans, returns = (f"{n:,} {noun}{'s' * (n != 1)}" for n, noun in counts)
        frame = f", in the frame {self._frame_id}" if self._frame_id else ""
        return f"{tracks}{more} from {scans} and {returns}{frame}"

    def _note_lives(self, t: float, rows: Floats) -> None:
        for row in rows.tolist():
            if life := self.lives.get(int(row[0])):
                life.end, life.row = t, row
            elif len(self.lives) < _MAX_IDS:
                self.lives[int(row[0])] = Life(t, t, row)

    def _note_radar(self, t: float, pose: Floats, topic: str) -> None:
        # One radar stands for the vehicle, until it falls silent.
        if topic == self._radar_topic or t > self._radar_t + 1:
            self._radar_topic, self._radar_t = topic, t
            self._radar = pose[0, 3], pose[1, 3], math.atan2(pose[1, 0], pose[0, 0])

    def _note_round(self, t: float, topic: str) -> None:
        """Starts a new round when a radar comes again, and a new frame if that round is kept."""
        # Waiting one scan for a slower radar keeps its returns from flickering.
        enough = 1 if self._expected <= self._heard.keys() else 2
        again = self._heard[topic] >= enough and not 0 <= t - self._round_t < _SHORTEST_FRAME
        if again or not self.frames:
            self._round, self._round_t = self._round + 1, t
            self._expected, self._heard = set(self._heard), Counter()
            if self._round % self._stride == 0:
                self._make_room()
            if self._round % self._stride == 0:  # still, for making room may widen the stride
                self.frames.append(Frame())
        self._heard[topic] += 1

    def _make_room(self) -> None:
        self._count(self.frames[-1:])
        if len(self.frames) >= _MAX_FRAMES or self._held_rows > _MAX_ROWS:
            for kept, dropped in zip(self.frames[::2], self.frames[1::2], strict=False):
                kept.slowest = max(kept.slowest, dropped.slowest)
            self.frames = self.frames[::2]
            self._stride *= 2
        elif self._held_returns > _MAX_RETURNS:
            self._quota = int(0.85 * _MAX_RETURNS / len(self.frames))
            for frame in self.frames:
                frame.thin(self._quota)
        else:
            return
        self._held_returns = self._held_rows = 0
        self._count(self.frames)

    def _count(self, frames: list[Frame]) -> None:
        self._held_returns += sum(len(frame.static) + len(frame.moving) for frame in frames)
        self._held_rows += sum(len(frame.tracks) for frame in frames)


def spread(points: Floats, count: int) -> Floats:
    """At most `count` of `points`, evenly through the list."""
    if len(points) <= count:
        return points
    return points[np.linspace(0, len(points) - 1, count).astype(int)]
