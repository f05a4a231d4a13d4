"""What drivers and mounts do to a radar's scans, as faults for `support.world.World`."""

from dataclasses import replace

import numpy as np

from support.world import CAR, Body, Path, World, alter, posts


def street(speed, *faults, **world):
    """Driving behind one car and beside another, past posts."""
    cars = [Body(Path(28, speed + 1), *CAR), Body(Path(13 + 3.5j, speed + 2.5), *CAR)]
    return World(cars, posts(), Path(speed=speed), **{"seconds": 7, **world}, faults=faults)


def wrapped(limit):
    return alter(doppler=lambda scan: (scan.doppler + limit) % (2 * limit) - limit)


def scaled(factor):
    return alter(doppler=lambda scan: factor * scan.doppler)


def stepped(step):
    return alter(doppler=lambda scan: step * np.rint(scan.doppler / step))


def crooked(degrees):
    """The radar looks so much further left than its pose says."""
    return alter(xy=lambda scan: scan.xy * np.exp(-1j * np.radians(degrees)))


over_ground = alter(doppler=lambda scan: scan.doppler - scan.own)
mirrored = alter(xy=lambda scan: scan.xy.conj())


def noisy(sigma):
    def fault(scan, random):
        scan.doppler = scan.doppler + random.normal(0, sigma, len(scan.doppler))

    return fault


def strengths(low, high):
    def fault(scan, random):
        scan.rcs = random.uniform(low, high, len(scan.xy))

    return fault


def stacked(count):
    """Each scan also holds the ones before it."""
    past = []

    def fault(scan, _):
        past[:] = [*past[1 - count :], replace(scan)] if scan.number else [replace(scan)]
        for name in ("xy", "z", "doppler", "own"):
            setattr(scan, name, np.concatenate([getattr(old, name) for old in past]))

    return fault


def side_lobes(share):
    """Some near scenery seems far above or below where it is, and keeps its Doppler."""

    def fault(scan, random):
        n = len(scan.xy)
        lobe = (abs(scan.doppler - scan.own) < 0.3) & (abs(scan.xy) < 40)
        lobe &= random.random(n) < share
        steep = random.choice([-1, 1], n) * random.uniform(0.4, 0.6, n)
        elevation = np.where(lobe, steep, random.normal(0, 0.01, n))
        scan.xy, scan.z = scan.xy * np.cos(elevation), abs(scan.xy) * np.sin(elevation)

    return fault


def near_and_far(scan, _):
    """Narrow far scans alternate with wide near ones."""
    scan.keep(abs(scan.xy) < 55 if scan.number % 2 else abs(np.angle(scan.xy)) < 0.15)
