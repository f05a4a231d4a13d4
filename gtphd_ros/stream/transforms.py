"""A small TF buffer. Bags need one without ROS, and the node must give the same answers."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gtphd_ros.stream.pose import IDENTITY, Pose, compose, from_sample, inverse
from gtphd_ros.stream.series import Sample, Series
from gtphd_ros.stream.step import SECOND

_MOST_FRAMES = 1000


def stamp_of(header: Any) -> int:
    """A header's stamp in ns."""
    return header.stamp.sec * SECOND + header.stamp.nanosec


def frame_name(frame_id: str) -> str:
    """A frame's name without the leading slash that ROS 1 allowed."""
    return frame_id.strip().lstrip("/")


def pose_sample(position: Any, rotation: Any) -> Sample | None:
    """x, y, z and the unit quaternion w, x, y, z. None if the two messages hold no pose."""
    x, y, z = position.x, position.y, position.z
    norm = math.hypot(rotation.w, rotation.x, rotation.y, rotation.z)
    if not (1e-6 < norm < 1e6 and math.hypot(x, y, z) < 1e9):
        return None
    return x, y, z, rotation.w / norm, rotation.x / norm, rotation.y / norm, rotation.z / norm


@dataclass(eq=False)
class Edge:
    """The pose of `child` in `parent`: one sample for ever, or a series."""

    parent: str
    child: str
    pose: Sample | Series
    source: str = "TF"

    def add(self, stamp: int, sample: Sample, received: int) -> None:
        """Extend the series, on the same side of the sphere so that blends go the short way."""
        assert isinstance(self.pose, Series)
        if self.pose.samples:
            x, y, z, w, i, j, k = sample
            last = self.pose.samples[-1]
            if w * last[3] + i * last[4] + j * last[5] + k * last[6] < 0:
                sample = x, y, z, -w, -i, -j, -k
        self.pose.add(stamp, sample, received)


class Chain:
    """The way from one frame to another, with its static stretches multiplied out."""

    def __init__(self, edges: Sequence[tuple[Edge, bool]]) -> None:
        """`edges` lead from the target frame, each marked True if walked from child to parent."""
        self.fixed = IDENTITY  # up to the first moving edge, so all of a chain that has none
        self.links: list[Edge] = []  # the moving edges
        self.moving: list[Series] = []  # their poses
        self.carrier = ""  # the frame after the last of them
        self._onward: list[tuple[bool, Pose]] = []  # how each is walked, and what follows it
        for edge, upward in edges:
            if isinstance(edge.pose, Series):
                self.links.append(edge)
                self.moving.append(edge.pose)
                self.carrier = edge.parent if upward else edge.child
                self._onward.append((upward, IDENTITY))
                continue
            pose = inverse(from_sample(edge.pose)) if upward else from_sample(edge.pose)
            if self._onward:
                walked, fixed = self._onward.pop()
                self._onward.append((walked, compose(fixed, pose)))
            else:
                self.fixed = compose(self.fixed, pose)

    def at(self, time: int, tolerance: int) -> Pose | None:
        """The pose at `time`, or None if a moving edge has no sample near enough."""
        if not self.moving:
            return self.fixed
        samples = []
        for series in self.moving:
            sample = series.at(time, tolerance)
            if sample is None:
                return None
            samples.append(sample)
        return self._multiply(samples)

    def earlier(self, time: int) -> Pose:
        """The pose at a `time` before one for which `at` had an answer."""
        return self._multiply([series.earlier(time) for series in self.moving])

    def latest(self) -> Pose | None:
        """The pose by the newest sample of each edge, however old."""
        if not all(series.samples for series in self.moving):
            return None
        return self._multiply([series.samples[-1] for series in self.moving])

    def is_live(self, time: int, tolerance: int) -> bool:
        """Whether every edge was still being sent at `time`."""
        return all(series.is_live(time, tolerance) for series in self.moving)

    def why_not(self, time: int, tolerance: int) -> tuple[str, str]:
        """Why `at` has no answer for `time`, and the cure."""
        laps = [series.lap_of(time) for series in self.moving]
        # Of the edges that have no value, the one that stopped first.
        _, newest, index = min(
            (lap.at(time, tolerance) is not None, lap.stamps[-1] if lap.stamps else 0, index)
            for index, lap in enumerate(laps)
        )
        link, age = self.links[index], (time - newest) / SECOND
        name = f"{link.source} from '{link.parent}' to '{link.child}'"
        if newest and age > 0:
            cure = "check its node, or raise 'transform_tolerance' if it is only late"
            return f"{name} stopped {age:.1f} s before the scan", cure
        cure = "check its node, or set 'input.stamps:=received' if the clocks differ"
        return f"{name} has a gap at the scan", cure

    def _multiply(self, samples: Sequence[Sequence[float]]) -> Pose:
        result = self.fixed
        for index, (upward, fixed) in enumerate(self._onward):
            pose = from_sample(samples[index])
            result = compose(compose(result, inverse(pose) if upward else pose), fixed)
        return result


class Transforms:
    """The tree of frames. An edge from odometry stands in where TF has no way."""

    def __init__(self) -> None:
        self._edges: dict[str, Edge] = {}  # by child
        self._spare: list[Edge] = []
        self._chains: dict[tuple[str, ...], Chain | None] = {}

    def set_static(self, parent: str, child: str, pose: Sample) -> None:
        """Take in a transform that holds at all times."""
        edge = self._edges.get(child)
        if edge is None or (edge.parent, edge.pose) != (parent, pose):
            self._link(Edge(parent, child, pose))

    def moving_edge(self, parent: str, child: str, mount: bool) -> Edge:
        """The edge to which a transform with a stamp is added."""
        edge = self._edges.get(child)
        if edge is None or edge.parent != parent or not isinstance(edge.pose, Series):
            self._link(edge := Edge(parent, child, Series(mount)))
        return edge

    def set_spare(self, edge: Edge | None) -> None:
        """Offer the edge that odometry fills, or withdraw it."""
        self._spare = [edge] if edge else []
        self._chains.clear()

    def _link(self, edge: Edge) -> None:
        if edge.child not in self._edges and len(self._edges) >= _MOST_FRAMES:
            # Some nodes name a new frame for each thing that they see.
            del self._edges[min(self._edges, key=self._last_heard)]
        self._edges[edge.child] = edge
        self._chains.clear()

    def _last_heard(self, child: str) -> float:
        pose = self._edges[child].pose
        return pose.beat.received if isinstance(pose, Series) and pose.beat else math.inf

    def moving(self, parent: str | None = None) -> list[Series]:
        """The series of all moving edges, or of those under `parent`."""
        return [
            edge.pose
            for edge in (*self._edges.values(), *self._spare)
            if isinstance(edge.pose, Series) and parent in (None, edge.parent)
        ]

    def root(self, frame: str) -> str:
        """The top of the tree that `frame` is in."""
        parents = {edge.child: edge.parent for edge in (*self._spare, *self._edges.values())}
        while frame in parents:
            frame = parents.pop(frame)
        return frame

    def chain(self, target: str, source: str) -> Chain | None:
        """What takes points from `source` to `target`, or None if nothing links them."""
        key = target, source
        try:
            return self._chains[key]
        except KeyError:
            edges = list(self._edges.values())
            return self._keep(key, _search(edges, *key) or _search(edges + self._spare, *key))

    def spare_chain(self, target: str, source: str) -> Chain | None:
        """The way through odometry's edge, for when `chain` goes through TF's and that stops."""
        key = target, source, "spare"
        if key in self._chains:
            return self._chains[key]
        usual = self.chain(target, source)
        if usual is None or not self._spare or self._spare[0] in usual.links:
            return self._keep(key, None)
        rivals = [link for link in usual.links if link.parent == self._spare[0].parent]
        edges = [edge for edge in self._edges.values() if edge not in rivals]
        return self._keep(key, _search(edges + self._spare, target, source) if rivals else None)

    def _keep(self, key: tuple[str, ...], chain: Chain | None) -> Chain | None:
        if len(self._chains) >= _MOST_FRAMES:
            self._chains.clear()
        self._chains[key] = chain
        return chain


def _search(edges: list[Edge], target: str, source: str) -> Chain | None:
    neighbours: dict[str, list[tuple[str, Edge, bool]]] = {}
    for edge in edges:
        neighbours.setdefault(edge.parent, []).append((edge.child, edge, False))
        neighbours.setdefault(edge.child, []).append((edge.parent, edge, True))
    ways: dict[str, list[tuple[Edge, bool]]] = {target: []}
    frontier = deque([target])
    while frontier and source not in ways:
        frame = frontier.popleft()
        for other, edge, upward in neighbours.get(frame, ()):
            if other not in ways:
                ways[other] = [*ways[frame], (edge, upward)]
                frontier.append(other)
    return Chain(ways[source]) if source in ways else None
