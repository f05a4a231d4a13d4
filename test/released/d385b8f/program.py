"""Uses the names that this release's manual gives as public, beyond those of the first."""

from pathlib import Path

import numpy as np

from gtphd_ros.config import load_config
from gtphd_ros.tracker import Tracker
from gtphd_ros.trajectory import CLASSES

SETTINGS = ("flip_doppler", "doppler_unit", "doppler_relative_to", "doppler_limit", "doppler_noise")
SETTINGS += ("yaw_offset", "mount_height", "rcs_unit")

tracker = Tracker(load_config(Path(__file__).with_name("calibration.yaml")))
for k in range(20):  # One target recedes at 5 m/s.
    tracks = tracker.update(k / 10, [[10 + k / 2, 0]], doppler=[5], radar="front")

(track,) = tracks
assert np.allclose(track.velocity, [5, 0], atol=1)
assert CLASSES == ("pedestrian", "two-wheeler", "car", "large vehicle")
assert track.class_name == CLASSES[track.class_probabilities.argmax()]
assert tracks.class_probabilities.shape == (1, 4) and np.isclose(
    tracks.class_probabilities.sum(), 1
)
assert tracks.turn_rate[0] == track.turn_rate and abs(track.turn_rate) < 0.5

calibration = tracker.calibration["front"]
assert all(hasattr(calibration, name) for name in SETTINGS)
assert calibration.settings().keys() <= set(SETTINGS) and not calibration.problems
print("all is as the manual says")
