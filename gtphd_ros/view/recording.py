"""What a run leaves for its pictures, in bounded memory however long it lasts."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from gtphd_ros.arrays import Floats, Ints, Rows
from gtphd_ros.radar.raw_scan import MOST_RADARS
from gtphd_ros.stream.grid import Grids
from gtphd_ros.trajectory import CLASSES, Tracks
from gtphd_ros.view.maps import Maps

if TYPE_CHECKING:
    from gtphd_ros.stream.step import RadarId, Step

# The columns of a frame's returns, each with the step in which the report keeps it.
RETURN_COLUMNS = {
    "x": 1e-3,
    "y": 1e-3,
    "doppler": 0.01,  # m/s with own motion removed; NaN if there is none
    "measured": 0.01,  # with own motion in it
    "radar": 1,  # its place in `Recording.radars`
    "live": 1,  # the id of the track that took it, or 0
    "hindsight": 1,  # likewise, once `Smoothed` has told
}
SOURCE = len(RETURN_COLUMNS)  # a last column: its scan's number times `ROWS`, plus its row as sent
ROWS = 2**24
# Likewise of its standing objects.
STANDING_COLUMNS = {"x": 0.01, "y": 0.01, "length": 0.05, "width": 0.05, "yaw": 0.03, "id": 1}
# Those of its tracks. A point has no length, and the last are the classes' probabilities.
TRACK_COLUMNS = ("id", "x", "y", "vx", "vy", "length", "width", "yaw", "turnRate", *CLASSES)
Place = tuple[float, float, float]  # x, y and yaw

_MAX_FRAMES = 3000
_MAX_RETURNS = 1_200_000
_MAX_ROWS = 250_000
_MAX_IDS = 20_000
_SHORTEST_FRAME = 0.04  # s
_MOVING = 0.4  # m/s of range rate over ground
_BINS = 100  # of step times, per factor of e


def _no_returns() -> Floats:
    return np.empty((0, SOURCE + 1))


@dataclass
class Frame:
    """One scan from each radar, and the tracks after the last of them."""

    t: float = 0.0
    scan: int = 0  # the number of the last, from 1
    static: Floats = field(default_factory=_no_returns)  # all, if there is no Doppler
    moving: Floats = field(default_factory=_no_returns)
    tracks: Floats = field(default_factory=lambda: np.empty((0, len(TRACK_COLUMNS))))
    standing: Floats = field(default_factory=lambda: np.empty((0, len(STANDING_COLUMNS))))
    vehicle: Place = (0.0, 0.0, 0.0)  # or the first radar, if it is not known where that is mounted
    radars: dict[int, Place] = field(default_factory=dict)  # those that were heard, by number
    slowest: float = 0.0  # s, the longest step from this frame to the next

    def thin(self, quota: int) -> None:
        """Keeps at most `quota` returns, moving ones first."""
        self.moving = spread(self.moving, max(quota - len(self.static), 3 * quota // 4))
        self.static = spread(self.static, quota - len(self.moving))
        self.standing = spread(self.standing, quota)


@dataclass
class Life:
    """When a track was first and last reported, and its last row."""

    start: float
    end: float
    row: list[float]
    scan: int  # the number of the last that reported it
    seen: float = 0.0  # s, which leaves out its gaps


@dataclass
class Radar:
    """What came of one radar."""

    number: int
    start: float
    end: float
    scans: int = 0
    returns: int = 0
    longest_gap: tuple[float, float] = (0.0, 0.0)  # s: how long, and from when
    mount: Place | None = None  # on the vehicle


class Recording:
    """Frames of a run. As it grows, their returns are thinned, and then fewer frames are kept."""

    def __init__(self) -> None:
        self.frames: list[Frame] = []
        self.lives: dict[int, Life] = {}  # from every scan, so that no brief track is left out
        self.radars: dict[RadarId, Radar] = {}
        self.maps, self._grids = Maps(), Grids()
        self._frame_id = ""
        self.scans = 0
        self.returns = 0
        self.start = self.end = 0.0
        self._step_times: Counter[int] = Counter()
        self._vehicle, self._vehicle_topic, self._vehicle_t = (0.0, 0.0, 0.0), "", -math.inf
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
        scan = step.doppler, step.pose, step.topic, step.radar_frame_id, step.returns.doppler
        owners = step.labels, step.returns.rows
        self.add_scan(tracks.t, step.points, track_rows(tracks), *scan, step.mount, *owners)
        if self.frames[-1].scan == self.scans:
            self.frames[-1].standing = spread(_standing(step.objects), self._quota)
        self._frame_id = step.frame_id
        self.frames[-1].slowest = max(self.frames[-1].slowest, step.seconds)
        self._step_times[round(_BINS * math.log(max(step.seconds, 1e-9)))] += 1
        if grid := self._grids.after(step):
            self.maps.add(self._round, tracks.t, grid)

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
        frame_id: str = "",
        measured: Floats | None = None,
        mount: Floats | None = None,
        labels: Ints | None = None,
        sent: Ints | None = None,
    ) -> None:
        """Takes in a scan and the tracks after it, all in the tracking frame.

        points: (n, 2|3). rows: (m, 8 or more) the first of `TRACK_COLUMNS`.
        doppler: (n,) with own motion removed, and measured: (n,) with it.
        pose, mount: (4, 4) from the radar's frame to the tracking frame, and to the vehicle's.
        labels: (n,) the id of the track that took each return, or 0.
        sent: (n,) their rows in the message, unless it had just these.
        """
        rows = np.hstack([rows, np.zeros((len(rows), len(TRACK_COLUMNS) - rows.shape[1]))])
        pose = np.eye(4) if pose is None else pose
        note_lives(self.lives, t, rows, self.scans)
        self.start, self.end = self.start if self.scans else t, t
        self.scans += 1
        self.returns += len(points)
        radar = self._note_radar(t, (topic, frame_id), len(points), mount)
        self._note_vehicle(t, pose, mount, topic)
        self._note_round(t, topic)
        if self._round % self._stride == 0:
            returns = np.zeros((len(points), SOURCE + 1))
            returns[:, :2] = points[:, :2]
            for column, values in enumerate((doppler, measured, radar, labels), start=2):
                returns[:, column] = np.nan if values is None else values
            returns[:, SOURCE] = self.scans * ROWS + (
                np.arange(len(points)) if sent is None else sent
            )
            moving = np.abs(returns[:, 2]) > _MOVING
            frame = self.frames[-1]
            frame.t, frame.scan, frame.tracks, frame.vehicle = t, self.scans, rows, self._vehicle
            if radar is not None:
                frame.radars[radar] = _place(pose)
            frame.static = np.vstack([frame.static, returns[~moving]])
            frame.moving = np.vstack([frame.moving, returns[moving]])
            frame.thin(self._quota)

    def step_time(self, quantile: float) -> float:
        """A quantile of all steps' times, in seconds and to 1%. Zero if none was timed."""
        left = quantile * self._step_times.total()
        for key, count in sorted(self._step_times.items()):
            left -= count
            if left <= 0:
                return math.exp(key / _BINS)
        return 0.0

    def summary(self, lives: dict[int, Life] | None = None) -> str:
        """One line on the size of the run, with its own tracks or those `lives`."""
        ids = len(self.lives if lives is None else lives)
        more = " or more" if ids == _MAX_IDS else ""
        counts = [(ids, "track"), (self.scans, "scan"), (self.returns, "return")]
        tracks, scans, returns = (f"{n:,} {noun}{'s' * (n != 1)}" for n, noun in counts)
        frame = f", in the frame {self._frame_id}" if self._frame_id else ""
        return f"{tracks}{more} from {scans} and {returns}{frame}"

    def _note_radar(self, t: float, key: RadarId, returns: int, mount: Floats | None) -> int | None:
        """Its number, or None past the most radars, as when a driver names each frame anew."""
        if key not in self.radars and len(self.radars) == MOST_RADARS:
            return None
        radar = self.radars.setdefault(key, Radar(len(self.radars), t, t))
        radar.longest_gap = max(radar.longest_gap, (t - radar.end, radar.end))
        radar.end, radar.scans, radar.returns = t, radar.scans + 1, radar.returns + returns
        radar.mount = None if mount is None else _place(mount)
        return radar.number

    def _note_vehicle(self, t: float, pose: Floats, mount: Floats | None, topic: str) -> None:
        # One radar tells where the vehicle is, until it falls silent.
        if topic == self._vehicle_topic or t > self._vehicle_t + 1:
            self._vehicle_topic, self._vehicle_t = topic, t
            self._vehicle = _place(pose if mount is None else pose @ np.linalg.inv(mount))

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


def track_rows(tracks: Tracks) -> Floats:
    """(n, 13) their `TRACK_COLUMNS`."""
    motion = tracks.id, tracks.state, tracks.extent, tracks.turn_rate
    return np.column_stack([*motion, tracks.class_probabilities])


def _standing(objects: Rows) -> Floats:
    """(n, 6) `STANDING_COLUMNS` of the objects that have no track."""
    columns = [objects[name] for name in ("position", "length", "width", "yaw", "id")]
    return np.column_stack(columns)[objects["trajectory_id"] == 0]


def note_lives(lives: dict[int, Life], t: float, rows: Floats, scan: int) -> None:
    """Take in the tracks of the scan with that number."""
    for row in rows.tolist():
        if life := lives.get(int(row[0])):
            life.seen += max(t - life.end, 0) if life.scan == scan - 1 else 0
            life.end, life.row, life.scan = t, row, scan
        elif len(lives) < _MAX_IDS:
            lives[int(row[0])] = Life(t, t, row, scan)


def _place(pose: Floats) -> Place:
    return float(pose[0, 3]), float(pose[1, 3]), math.atan2(pose[1, 0], pose[0, 0])


def spread(points: Floats, count: int) -> Floats:
    """At most `count` of `points`, evenly through the list."""
    if len(points) <= count:
        return points
    return points[np.linspace(0, len(points) - 1, count).astype(int)]
