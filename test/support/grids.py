"""Reading the static map by place. Places are x + iy."""

import numpy as np

from gtphd_ros.config import load_config
from gtphd_ros.io.bag import typestore
from gtphd_ros.sim.messages import scene_messages
from gtphd_ros.stream.grid import Grids
from gtphd_ros.stream.pipeline import Pipeline
from support.traffic import START, feed


def steps(events, overrides=None):
    """Each step as it is made, from (ns, topic, message) in order."""
    pipeline = Pipeline(load_config("default", overrides))
    for event in events:
        feed(pipeline, event)
        yield from pipeline.process(event[0])


def scene_steps(scene, seed=0, overrides=None, topics=("/",)):
    events = scene_messages(scene, seed, typestore().types.get, START)
    return steps((event for event in events if event[1].startswith(topics)), overrides)


def grids(steps):
    """(seconds, grid) as a listener gets them."""
    source = Grids()
    return [((s.stamp - START) / 1e9, grid) for s in steps if (grid := source.after(s))]


def occupied(grid):
    rows, columns = np.nonzero(grid.cells == 100)
    return complex(*grid.corner) + (columns + 0.5 + 1j * (rows + 0.5)) / 2


def at(grid, place):
    offset = 2 * (place - complex(*grid.corner))
    return grid.cells[int(offset.imag), int(offset.real)]


def gap(grid, place):
    """Metres to the nearest occupied cell."""
    return abs(occupied(grid) - place).min(initial=np.inf)
