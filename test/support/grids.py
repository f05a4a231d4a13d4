"""The static map of a scene, with no node."""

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
