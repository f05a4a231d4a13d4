"""Small worlds that drive `Tracker.update` directly: bodies with faces, scenery, and faults.

Level positions and velocities are complex numbers, in m and m/s.

    world = World([Body(Path(30, 11), *CAR)], posts(), Path(speed=10))
    assert measure(world, track(world, seed=1)).holds()
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from gtphd_ros.tracker import Tracker

CAR, LORRY, WALKER = (4.5, 1.8, 6), (16.0, 2.5, 14), (0.4, 0.4, 0)  # as `Body` takes them
MARGIN = 1.5  # m outside a body's outline, within which a track is on it
_TICK = 0.005  # s between the samples of a path


class Path:
    """A motion from a speed and a turn rate, each a number or (times, values) to interpolate."""

    def __init__(self, start=0j, speed=0.0, heading=0.0, turn=0.0):
        self._times = times = np.arange(0, 120, _TICK)
        speed, turn = (
            np.interp(times, *rate) if isinstance(rate, tuple) else np.full(len(times), rate)
            for rate in (speed, turn)
        )
        heading = heading + _integral(turn)
        self._rows = start + _integral(speed * np.exp(1j * heading)), heading, speed, turn

    def __call__(self, t):
        """Position, heading, speed and turn rate."""
        return [np.interp(t, self._times, row) for row in self._rows]


def _integral(rate):
    return (np.cumsum(rate) - rate[0]) * _TICK


@dataclass
class Body:
    path: Path
    length: float
    width: float
    returns: float  # in the mean scan; 0 is a point target, which gives at most one
    limbs: float = 0.0  # m/s of spread in its range rates
    opaque: bool = False  # it hides what lies well beyond it

    def hides(self, places, eye, t):
        centre, heading, *_ = self.path(t)
        a, b = ((z - centre) * np.exp(-1j * heading) for z in (eye, places))
        crossing = a.real + (b.real - a.real) * abs(a.imag) / (abs(a.imag) + abs(b.imag))
        beyond = (a.imag * b.imag < 0) & (abs(b.imag) > self.width)
        return beyond & (abs(crossing) < self.length / 2)

    def reflect(self, t, eye, random):
        """Places and velocities of its returns, most of them on the faces that `eye` sees."""
        centre, heading, speed, turn = self.path(t)
        facing = np.exp(1j * heading)
        if self.returns:
            n = random.poisson(self.returns) * (random.random() < 0.92)
        else:
            n = int(random.random() < 0.85)
        eye = (eye - centre) / facing
        end = max(abs(eye.real) - self.length / 2, 0) * self.width  # how wide each face looks
        side = max(abs(eye.imag) - self.width / 2, 0) * self.length
        along, across = random.uniform(-0.5, 0.5, (2, n))
        on_face, on_end = random.random(n) < 0.8, random.random(n) * (end + side) < end
        along[on_face & on_end] = np.sign(eye.real) / 2
        across[on_face & ~on_end] = np.sign(eye.imag) / 2
        arm = (along * self.length + 1j * across * self.width) * facing
        swing = self.limbs * (random.normal(size=n) + 1j * random.normal(size=n))
        return centre + arm, speed * facing + 1j * turn * arm + swing


@dataclass
class Scan:
    """What a fault may alter, in the radar's frame."""

    number: int
    t: float
    xy: np.ndarray
    z: np.ndarray
    doppler: np.ndarray
    own: np.ndarray  # the Doppler that scenery has at each return
    rcs: np.ndarray | None = None

    def keep(self, rows):
        for name in ("xy", "z", "doppler", "own"):
            setattr(self, name, getattr(self, name)[rows])

    def add(self, xy, doppler):
        self.xy, self.doppler = np.r_[self.xy, xy], np.r_[self.doppler, doppler]
        self.z, self.own = np.r_[self.z, 0 * doppler], np.r_[self.own, 0 * doppler]


@dataclass
class World:
    bodies: list[Body]
    scenery: np.ndarray
    ego: Path = field(default_factory=Path)
    seconds: float = 12.0
    rate: float = 15.0  # Hz
    half_view: float = 1.0  # rad
    reach: float = 90.0  # m
    mount: complex = 3.5  # m, in the vehicle's frame
    facing: float = 0.0  # rad, likewise
    tf: bool = True  # without it the tracker gets neither pose nor velocity
    walls: tuple[float, ...] = ()  # y of each wall that mirrors the bodies
    faults: tuple[Callable, ...] = ()  # each alters a `Scan` in place, given a random generator

    def radar(self, t):
        """The radar's position, its unit heading and its velocity."""
        position, heading, speed, turn = self.ego(t)
        ahead = np.exp(1j * heading)
        velocity = (speed + 1j * turn * self.mount) * ahead
        return position + self.mount * ahead, ahead * np.exp(1j * self.facing), velocity

    def sees(self, places, t):
        origin, facing, _ = self.radar(t)
        local = (places - origin) / facing
        in_range = (abs(local) > 0.5) & (abs(local) < self.reach)
        hidden = np.any([b.hides(places, origin, t) for b in self.bodies if b.opaque], axis=0)
        return in_range & (abs(np.angle(local)) < self.half_view) & ~hidden

    def scans(self, seed=0):
        random = np.random.default_rng(seed)
        for number in range(int(self.seconds * self.rate)):
            scan = self._scan(number, random)
            for fault in self.faults:
                fault(scan, random)
            yield scan

    def arguments(self, scan):
        """A scan as `Tracker.update` takes it."""
        points = np.column_stack([scan.xy.real, scan.xy.imag, scan.z])
        given = {"t": scan.t, "points": points, "doppler": scan.doppler, "rcs": scan.rcs}
        if not self.tf:
            return given
        origin, facing, velocity = self.radar(scan.t)
        pose = np.eye(4)
        pose[:2, :2] = [[facing.real, -facing.imag], [facing.imag, facing.real]]
        pose[:3, 3] = origin.real, origin.imag, 0.6
        return {**given, "pose": pose, "velocity": (velocity.real, velocity.imag, 0.0)}

    def _scan(self, number, random):
        t = number / self.rate
        origin, facing, own = self.radar(t)
        scenery = self.scenery[random.random(len(self.scenery)) < 0.6]
        sources = [(scenery, 0j * scenery)]
        for body in self.bodies:
            places, velocities = body.reflect(t, origin, random)
            sources.append((places, velocities))
            for wall in self.walls:
                echo = random.random(len(places)) < 0.4
                sources.append((places[echo].conj() + 2j * wall, velocities[echo].conj()))
        strays = random.poisson(0.5)
        rays = facing * np.exp(1j * random.uniform(-self.half_view, self.half_view, strays))
        ranges = random.uniform(3, self.reach, strays)
        sources.append((origin + ranges * rays, random.normal(0, 6, strays) * facing))

        places, velocities = map(np.concatenate, zip(*sources, strict=True))
        seen = self.sees(places, t)
        offsets, n = places[seen] - origin, np.count_nonzero(seen)
        back = offsets.conj() / abs(offsets)
        doppler = ((velocities[seen] - own) * back).real + random.normal(0, 0.06, n)
        blur = np.exp(1j * random.normal(0, 0.005, n))
        blur *= 1 + random.normal(0, 0.1, n) / abs(offsets)
        return Scan(number, t, offsets / facing * blur, np.zeros(n), doppler, (-own * back).real)


def posts(length=400, near=7, far=25, count=350, seed=0):
    """Scenery strewn along both sides of the x axis."""
    random = np.random.default_rng(seed)
    sides = random.uniform(near, far, count) * random.choice([-1, 1], count)
    return random.uniform(-20, length, count) + 1j * sides


def rails(*sides, length=400, gap=1.5):
    """Evenly spaced scenery along each y in `sides`."""
    return np.concatenate([np.arange(-20, length, gap) + 1j * y for y in sides])


def alter(**changes):
    """A fault that sets fields of the scan, each to a function of the scan."""

    def fault(scan, _):
        vars(scan).update({name: change(scan) for name, change in changes.items()})

    return fault


def track(world, seed=0, tracker=None):
    """The tracks after each scan."""
    tracker = tracker or Tracker()
    return [tracker.update(**world.arguments(scan)) for scan in world.scans(seed)]


class Measures(NamedTuple):
    found: float  # share of its time in view for which the worst served body has a track
    ids: int  # most that one body has
    false: float  # tracks a scan that are on no body, or second on one
    centre: float  # this and the rest: mean errors of the tracks that are on bodies
    velocity: float
    length: float
    width: float
    yaw: float

    def holds(self, **limits):
        """Whether each body has one track, few are false, and the errors are within `limits`."""
        limits = {"ids": 1, "false": 0.1, **limits}
        return self.found >= 0.9 and all(getattr(self, k) <= most for k, most in limits.items())


def measure(world, results, settle=3.0, grace=1.5):
    """Scores what `track` gave from `settle` s on. A body counts once in view for `grace` s."""
    sizes = np.array([(body.length, body.width) for body in world.bodies]).reshape(-1, 2)
    found, ids, false, errors = [[] for _ in sizes], [set() for _ in sizes], [], []
    for tracks in (tracks for tracks in results if tracks.t >= settle):
        t, (place, motion) = tracks.t, (tracks.state[:, ::2] + 1j * tracks.state[:, 1::2]).T
        centre, velocity, heading = _truth(world, t)
        offsets = place - centre[:, None]
        pairs = _match(offsets * np.exp(-1j * heading[:, None]), sizes)
        false.append(len(tracks) - len(pairs))
        for i, body in enumerate(world.bodies):
            if not all(world.sees(body.path(then)[0], then) for then in (max(t - grace, 0), t)):
                continue
            found[i].append(i in pairs)
            if (j := pairs.get(i)) is not None:
                ids[i].add(tracks.id[j])
                *size, yaw = tracks.extent[j]
                turned = np.angle(np.exp(2j * (yaw - heading[i]))) / 2
                error = offsets[i, j], motion[j] - velocity[i], *(size - sizes[i]), turned
                errors.append(np.abs(error))
    return Measures(
        min((float(np.mean(seen)) for seen in found if seen), default=1.0),
        max(map(len, ids), default=0),
        float(np.mean(false)),
        *(np.mean(errors, axis=0) if errors else np.full(5, np.inf)).tolist(),
    )


def _truth(world, t):
    """Centres, velocities and headings in the tracking frame, which with no TF is the radar's."""
    states = np.array([body.path(t) for body in world.bodies], complex).reshape(-1, 4)
    centre, heading, speed, _ = states.T
    origin, facing, own = (0, 1, 0) if world.tf else world.radar(t)
    velocity = speed * np.exp(1j * heading) - own
    return (centre - origin) / facing, velocity / facing, heading.real - np.angle(facing)


def _match(offsets, sizes):
    """Track by body, given (bodies, tracks) offsets along and across each body."""
    beyond_ends = np.maximum(abs(offsets.real) - sizes[:, :1] / 2, 0)
    beyond_sides = np.maximum(abs(offsets.imag) - sizes[:, 1:] / 2, 0)
    near = np.hypot(beyond_ends, beyond_sides) <= MARGIN
    pairs = zip(*linear_sum_assignment(np.where(near, abs(offsets), 1e6)), strict=True)
    return {i: j for i, j in pairs if near[i, j]}
