"""Recordings of made-up runs, in which the place of everything is known."""

import numpy as np

from gtphd_ros.view.recording import Recording


def drive(seconds=6.0, speed=5.0, origin=(0.0, 0.0), tracks=True):
    """A vehicle drives east along a wall at 10 Hz, with car 1 ahead, and from 2 s to 6 s, person 2.

    The car is 20 m ahead and 4 m to the left. The person stands at (15, -8).
    """
    recording, random = Recording(), np.random.default_rng(0)
    for t in np.arange(0, seconds, 0.1):
        pose = np.eye(4)
        pose[:2, 3] = np.add(origin, (speed * t, 0))
        car = [1, *pose[:2, 3] + (20, 4), speed, 0, 4.5, 1.8, 0]
        person = [2, *np.add(origin, (15, -8)), 0, 0, 0, 0, 0]
        rows = np.array([car, person])[: tracks * (2 if 2 <= t < 6 else 1)]
        wall = pose[:2, 3] + np.column_stack([random.uniform(0, 40, 30), np.full(30, 10)])
        points = np.vstack([wall, random.normal(car[1:3], 0.4, (5, 2))])
        recording.add_scan(1000 + t, points, rows, np.repeat([0.0, 5.0], [30, 5]), pose)
    return recording


def pixels_of(image, rgb, tolerance=12):
    """(n, 2) columns and rows of the pixels that have about that colour, given in 0..1."""
    near = abs(np.arange(256) - 255 * np.array(rgb)[:, None]) <= tolerance  # by band and value
    red, green, blue = map(np.asarray, image.convert("RGB").point(near.ravel().tolist()).split())
    return np.argwhere(red & green & blue)[:, ::-1]
