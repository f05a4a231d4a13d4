"""Two cars and a row of posts, as messages that a test may spoil before it plays them."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from gtphd_ros.config import load_config
from gtphd_ros.stream.pipeline import Pipeline
from support.messages import SECOND, cloud, columns, ns, odometry, pose, transform

START = 1_700_000_000 * SECOND
CARS = np.array([[20.0, -3.0, 7.0, 0.0], [70.0, 4.0, -5.0, 0.0]])  # x, y, vx, vy at time 0
POSTS = np.array([[x, 10.0] for x in range(12, 80, 4)])


class Event(NamedTuple):
    received: int
    topic: str
    message: Any


def plain_cloud(points, doppler, **options):
    return cloud(columns(points, doppler=doppler), **options)


@dataclass(frozen=True)
class Drive:
    """A vehicle on an arc, with one radar. By default it stands, and the radar is its origin."""

    speed: float = 0.0
    yaw_rate: float = 0.0
    mount: np.ndarray = field(default_factory=pose)
    duration: float = 4.0
    delay: float = 0.0  # of the radar's first scan
    period: float = 0.1
    name: str = "radar"
    cars: np.ndarray = field(default_factory=CARS.copy)

    def with_radar(self, name, **changes):
        return replace(self, name=name, **changes)

    def base(self, t):
        turn = self.yaw_rate * t
        chord = self.speed * t * np.sinc(turn / 2 / np.pi)
        return pose(chord * np.cos(turn / 2), chord * np.sin(turn / 2), yaw=turn)

    def radar(self, t):
        return self.base(t) @ self.mount

    def velocity(self, t):
        return (self.radar(t + 1e-4) - self.radar(t - 1e-4))[:3, 3] / 2e-4

    def returns(self, t, random):
        """(n, 3) points in the radar's frame, all at its height, and their (n,) Doppler."""
        cars = np.repeat(self.cars, 6, axis=0)
        ground = cars[:, :2] + t * cars[:, 2:] + random.uniform(-1, 1, (len(cars), 2)) * [2, 0.8]
        ground = np.vstack([ground, POSTS + random.normal(0, 0.05, POSTS.shape)])
        moving = np.vstack([cars[:, 2:], 0 * POSTS]) - self.velocity(t)[:2]
        radar = self.radar(t)
        rays = ground - radar[:2, 3]
        doppler = (rays * moving).sum(axis=1) / np.linalg.norm(rays, axis=1)
        return rays @ radar[:2, :3], doppler + random.normal(0, 0.03, len(doppler))

    def clouds(self, make=plain_cloud, stamp=lambda t: START + ns(t), **options):
        random, options = np.random.default_rng(ns(self.delay)), {"frame": self.name, **options}
        return [
            Event(START + ns(t), f"/{self.name}", make(*scan, stamp=stamp(t), **options))
            for t in np.arange(self.delay, self.duration, self.period)
            for scan in [self.returns(t, random)]
        ]

    def static(self):
        return [Event(START, "/tf_static", transform("base_link", self.name, self.mount))]

    def _ticks(self, period):
        return [(t, START + ns(t)) for t in np.arange(0, self.duration + period, period)]

    def tf(self, shift=lambda t: pose(), period=0.02):
        return [
            Event(stamp, "/tf", transform("odom", "base_link", shift(t) @ self.base(t), stamp))
            for t, stamp in self._ticks(period)
        ]

    def odom(self, shift=lambda t: pose(), **changes):
        twist = {"linear": (self.speed, 0, 0), "angular": (0, 0, self.yaw_rate), **changes}
        return [
            Event(stamp, "/odom", odometry(shift(t) @ self.base(t), stamp, **twist))
            for t, stamp in self._ticks(0.02)
        ]


def delayed(events, seconds):
    return [event._replace(received=event.received + ns(seconds)) for event in events]


def between(events, start, end):
    """Those that come from `start` to just before `end`, in seconds."""
    return [event for event in events if ns(start) <= event.received - START < ns(end)]


def without(events, start, end):
    return [event for event in events if not ns(start) <= event.received - START < ns(end)]


def replayed(events, speed, start=START + 10**8 * SECOND):
    """The events as a node hears them, when a bag of them is played years later."""
    first = min(event.received for event in events)
    return [e._replace(received=start + round((e.received - first) / speed)) for e in events]


def feed(pipeline, event):
    received, topic, message = event
    if topic.startswith("/tf"):
        pipeline.add_transforms(message, received, static=topic == "/tf_static")
    elif topic == "/odom":
        pipeline.add_odometry(message, received)
    else:
        pipeline.add_cloud(topic, message, received)


class Run:
    """Plays events in the order of their arrival, and keeps what came of it."""

    def __init__(self, events, overrides=None, live=False, finish=True):
        self.pipeline = Pipeline(load_config("default", overrides), live)
        self.health = self.pipeline.health
        self.steps, self.waits = [], []
        self.play(events)
        if finish:
            self.steps += self.pipeline.finish()

    def play(self, events):
        for event in sorted(events, key=lambda event: event.received):
            feed(self.pipeline, event)
            self.now = event.received
            for step in self.pipeline.process(self.now):
                self.steps.append(step)
                self.waits.append((self.now - step.stamp) / SECOND)

    @property
    def ids(self):
        return {int(i) for step in self.steps for i in step.tracks.id}

    @property
    def tracker(self):
        """Its entry in the diagnostics."""
        return self.health.status(self.now)[0]

    def warned(self, *words):
        return [line for line in self.health.warnings if all(word in line for word in words)]

    def assert_two_cars(self, start=START):
        """Two ids in all, and at the end each is on its car."""
        assert len(self.ids) == 2
        last = self.steps[-1]
        truth = CARS.copy()
        truth[:, :2] += (last.stamp - start) / SECOND * CARS[:, 2:]
        found = last.tracks.state[np.argsort(last.tracks.state[:, 1])]
        assert found.shape == truth.shape and abs(found - truth).max() < 1.5

    def assert_same(self, other):
        assert [(s.stamp, s.topic) for s in self.steps] == [(s.stamp, s.topic) for s in other.steps]
        for mine, theirs in zip(self.steps, other.steps, strict=True):
            np.testing.assert_allclose(mine.pose, theirs.pose, atol=1e-9)
            np.testing.assert_array_equal(mine.tracks.id, theirs.tracks.id)
            np.testing.assert_allclose(mine.tracks.state, theirs.tracks.state, atol=1e-6)
