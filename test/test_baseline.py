"""The tracks of one simulated drive, so that any change to them shows.

After a change that is meant, write them anew: PYTHONPATH=test python test/test_baseline.py
"""

from itertools import islice
from pathlib import Path

import numpy as np
import pytest

from gtphd_ros.sim.scenes import SCENES
from gtphd_ros.tracker import Tracker
from support.scoring import track_scene

FOLDER = Path(__file__).with_name("baseline")
CONFIGS = ("default", "street")


def rows(config):
    results = (tracks for _, tracks in track_scene(Tracker(config), SCENES["convoy"]()))
    some = islice(results, 10, 80, 10)
    return np.vstack([np.c_[np.full(len(r), r.t), r.id, r.state, r.extent[:, :2]] for r in some])


@pytest.mark.parametrize("config", CONFIGS)
def test_the_tracks_are_as_they_were(config):
    expected = np.loadtxt(FOLDER / f"{config}.csv", delimiter=",")
    np.testing.assert_allclose(rows(config), expected, atol=1e-3, rtol=0)


if __name__ == "__main__":
    for name in CONFIGS:
        header = "t,id,x,y,vx,vy,length,width"
        np.savetxt(FOLDER / f"{name}.csv", rows(name), "%.4f", ",", header=header)
