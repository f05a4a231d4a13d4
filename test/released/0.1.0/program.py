"""Uses every name that this release's manual gives as public, the way that it gives them."""

from pathlib import Path

import numpy as np

from gtphd_ros.config import load_config
from gtphd_ros.errors import ConfigError, InputError
from gtphd_ros.tracker import Tracker
from gtphd_ros.trajectory import Tracks, Trajectory

FILE = Path(__file__).with_name("config.yaml")
POSE = np.eye(4)
POSE[:2, 3] = 100, 50


def follow(tracker):
    """One target that recedes at 2 m/s, with the arguments by name and by place in turn."""
    for k in range(20):
        scan = {"t": k / 10, "points": [[10 + k / 5, 0, 0]], "doppler": [2], "rcs": [5]}
        scan |= {"radar": "front", "pose": POSE, "velocity": [0, 0, 0], "confidence": [1]}
        tracks = tracker.update(**scan) if k % 2 else tracker.update(*scan.values())
    return tracks


def refusal(call):
    try:
        call()
    except InputError as error:
        return type(error)
    return None


for name in ("nuscenes", "people", "street", "paper", str(FILE)):
    assert len(Tracker(name).update(0.0, np.empty((0, 2)))) == 0
assert len(follow(Tracker())) == len(follow(Tracker(load_config(FILE, {"filter.window": 3})))) == 1
assert refusal(lambda: load_config(source="default", overrides={"no.such": 1})) is ConfigError

tracker = Tracker(config="default", overrides={"filter.window": 10})
tracks = follow(tracker)
assert refusal(lambda: tracker.update(0.0, [[1, 1]])) is InputError
assert np.shape(tracker.radar_velocity) == (3,)

(track,) = tracks
assert isinstance(tracks, Tracks) and isinstance(tracks[0], Trajectory) and tracks.t == 1.9
assert track.id >= 1 and track.kind in ("point", "extended")
assert 0.5 < track.existence <= 1 and 0 <= track.birth_time < 1.9 and track.detection_rate > 0
assert np.allclose([*track.position, *track.velocity], [113.8, 50, 2, 0], atol=1)
assert tracks.covariance.shape == (1, 4, 4)
for stacked, single in (
    (tracks.id, track.id),
    (tracks.extended, track.kind == "extended"),
    (tracks.existence, track.existence),
    (tracks.birth_time, track.birth_time),
    (tracks.state, [*track.position, *track.velocity]),
    (tracks.covariance, track.covariance),
    (tracks.extent, [track.length, track.width, track.yaw]),
    (tracks.detection_rate, track.detection_rate),
):
    assert np.allclose(stacked[0], single)
now = [track.history[name][-1] for name in ("t", "x", "y", "vx", "vy", "length", "width", "yaw")]
assert np.allclose(now, [tracks.t, *tracks.state[0], *tracks.extent[0]], atol=1e-3)

tracker.reset()
assert follow(tracker)[0].id > track.id
print("all is as the manual says")
