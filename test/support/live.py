"""A running node, and a simulated vehicle that feeds it."""

import json
import logging
import tempfile
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import rclpy
from diagnostic_msgs.msg import DiagnosticArray

from gtphd_ros.demo.harness import Harness, private_domain, start_node, values
from gtphd_ros.msg import TrajectoryArray
from gtphd_ros.ros.inputs import LATCHED
from gtphd_ros.ros.interfaces import message_class
from gtphd_ros.ros.node import TrackerNode
from gtphd_ros.sim.messages import scene_messages
from gtphd_ros.sim.scene import Scene
from gtphd_ros.sim.world import CAR, RoadUser, Route
from gtphd_ros.stream.transforms import stamp_of

START = 1_600_000_000 * 10**9
RADAR = "/radar/front/points"
TWO_CARS = Scene(3, [RoadUser(CAR, Route(20 - 3j, 0, 7)), RoadUser(CAR, Route(50 + 4j, 3.14, 5))])


def messages(scene=TWO_CARS, start=START, **changes):
    """(topic, message) in time order."""
    timed = scene_messages(replace(scene, **changes), 0, message_class, start)
    return [(topic, message) for _, topic, message in timed]


def clouds(**options):
    return [(topic, message) for topic, message in messages(**options) if topic == RADAR]


def assert_two_cars(array, offset=0.0):
    """`offset` is where along x the tracking frame begins."""
    truth = TWO_CARS.truth((stamp_of(array.header) - START) / 1e9)[:, 1:4]
    found = sorted((t.position.x + offset, t.position.y, t.velocity.x) for t in array.trajectories)
    assert len(found) == 2
    assert np.abs(np.array(found) - sorted(truth.tolist())).max() < 1.5


class Live:
    def __init__(self, harness, log):
        self.harness, self._log, self._publishers = harness, log, {}
        self.arrays = harness.listen(TrajectoryArray, "gtphd/trajectories")

    @property
    def log(self):
        return self._log.read_text()

    def advertise(self, items, unheard=()):
        """The node is not expected to subscribe to the topics in `unheard`."""
        new = {topic: type(message) for topic, message in items if topic not in self._publishers}
        for topic, kind in new.items():
            qos = LATCHED if topic == "/tf_static" else 100
            self._publishers[topic] = self.harness.node.create_publisher(kind, topic, qos)
        self.harness.connect(*(self._publishers[topic] for topic in new if topic not in unheard))

    def publish(self, items):
        for topic, message in items:
            self._publishers[topic].publish(message)

    def withdraw(self, topic):
        self.harness.node.destroy_publisher(self._publishers.pop(topic))

    def send(self, items, batch=20, unheard=()):
        """Publish as fast as the node takes it."""
        self.advertise(items, unheard)
        for first in range(0, len(items), batch):
            self.publish(items[first : first + batch])
            self.harness.sync()

    def wait(self, done):
        self.harness.wait(done, timeout=30)

    def wait_for(self, cloud):
        """The array of trajectories that answers `cloud`."""

        def answers():
            return [array for array in self.arrays if array.header.stamp == cloud.header.stamp]

        self.wait(answers)
        return answers()[0]

    def status(self, name="tracker"):
        status = self.harness.diagnostics()[name]
        return status, values(status)

    def wait_until_said(self, words, name="tracker"):
        """The first status from now on that has `words` in its message."""
        arrays = self.harness.listen(DiagnosticArray, "/diagnostics")

        def found():
            statuses = (status for array in arrays for status in array.status)
            return [s for s in statuses if s.hardware_id == name and words in s.message]

        self.wait(found)
        return found()[0]


@contextmanager
def running(parameters=None, namespace="/"):
    # A busy machine must not make it skip scans.
    parameters = {"input.max_latency": 3600, **(parameters or {})}
    with tempfile.NamedTemporaryFile() as log, start_node(parameters, log, namespace) as harness:
        live = Live(harness, Path(log.name))
        try:
            yield live
        finally:
            print(live.log)
        assert "please report" not in live.log


@contextmanager
def in_this_process(parameters):
    """A node that runs only while the test waits, and so stalls whenever the test does not.

    SIGSTOP is no stall: it also stops the middleware's threads, at times within a lock on shared
    memory, and Fast DDS then throws away all that is sent to that process.
    """
    arguments = ["--ros-args"]
    for name, value in parameters.items():
        arguments += ["-p", f"{name}:={json.dumps(value)}"]
    logger = logging.getLogger("gtphd_ros")
    with ExitStack() as stack:
        stack.enter_context(private_domain())
        log = stack.enter_context(tempfile.NamedTemporaryFile("w"))
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        for name in ("handlers", "propagate"):
            patch.setattr(logger, name, getattr(logger, name))
        stack.callback(logger.setLevel, logger.level)
        rclpy.init(args=arguments, signal_handler_options=rclpy.signals.SignalHandlerOptions.NO)
        stack.callback(rclpy.shutdown)
        tracker = TrackerNode()
        stack.callback(tracker.destroy_node)
        logger.addHandler(logging.StreamHandler(log))
        harness = Harness(tracker.context, SimpleNamespace(poll=lambda: None))
        stack.callback(harness.node.destroy_node)
        harness.node.executor.add_node(tracker)
        live = Live(harness, Path(log.name))
        yield live
        assert "please report" not in live.log
