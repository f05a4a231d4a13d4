"""The objects of a simulated scene, scan by scan."""

import numpy as np

from gtphd_ros.tracker import Tracker


def objects_of(scene, seed=0, alter=None, riding=False, tracker=None):
    """(t, objects) after each scan. `alter` gives a scan's points in place of its own."""
    tracker, found = tracker or Tracker(objects=True), []
    for scan in scene.scans(seed):
        points = alter(scan) if alter else scan.points
        motion = () if riding else (scan.pose, scan.velocity)
        tracker.update(scan.t, points, scan.doppler, scan.rcs, scan.radar.name, *motion)
        found.append((scan.t, tracker.objects()))
    return found


def xy(pairs):
    return np.asarray(pairs) @ (1, 1j)


def near(objects, place, reach=3.5):
    return objects[abs(xy(objects.position) - place) < reach]


def sigmas2(error, covariance):
    """Of an error x + iy."""
    error = np.array([error.real, error.imag])
    return error @ np.linalg.solve(covariance, error)
