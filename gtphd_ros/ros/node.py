"""The tracker's node: ROS around the pipeline that `gtphd track` runs too."""

from __future__ import annotations

import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_srvs.srv import Trigger

from gtphd_ros.parameters import Config
from gtphd_ros.ros import parameters
from gtphd_ros.ros.inputs import Inputs
from gtphd_ros.ros.mailbox import Mailbox
from gtphd_ros.ros.outputs import Outputs
from gtphd_ros.ros.process import forward_log
from gtphd_ros.stream.health import ERROR
from gtphd_ros.stream.pipeline import Pipeline

_ROUND = 0.25  # s between looks at the graph and the health, which is all that an idle node does
_SLICE = 0.2  # of 'input.max_latency', or of 1 s if less, after which newer scans are collected
_LOST = (
    "scans are lost on their way here: check the network and the computer's load, "
    "and for clouds over 500 kB use the profile config/large_clouds.xml"
)


class TrackerNode(Node):
    def __init__(self) -> None:
        # Undeclared names are let through to our own check, which names the nearest.
        super().__init__("gtphd", allow_undeclared_parameters=True)
        forward_log(self)
        config = parameters.declare(self)
        self._pipeline = Pipeline(config, live=True)
        self._outputs = Outputs(self, config)
        self._mailbox = Mailbox(self, self._track)
        self._inputs = Inputs(self, self._mailbox, self._pipeline, config)
        parameters.on_change(self, config, self._reconfigure)
        self.create_service(Trigger, "~/reset", self._reset)

        # The node's own clock stands still under use_sim_time, until something publishes /clock.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = self.create_timer(config.output.period, self._track, clock=steady)
        self.create_timer(_ROUND, self._make_round, clock=steady)
        self._resume = self.create_guard_condition(self._track)
        self._reported: tuple[int, list[int]] = 0, []  # in which second, and which levels
        # The launch file waits for this line before it plays a bag.
        self.get_logger().info(f"ready for {', '.join(config.input.topics) or 'any radar topic'}")

    def _track(self, ended: bool = False) -> None:
        """Track what is ready. If the radars had `ended` before and still have, track all."""
        with self._surviving():
            began = time.monotonic()
            now, flowing = self._collect()
            self._pipeline.keep_objects(self._outputs.wants_objects())
            collected = time.monotonic()
            deadline = collected + _SLICE * min(self._outputs.config.input.max_latency, 1)
            for step in self._pipeline.process(now, self._mailbox.speed(), collected - began):
                self._outputs.publish(step)
                if time.monotonic() > deadline:
                    self._resume.trigger()  # after diagnostics and services have had their turn
                    return
            if ended and self._inputs.have_ended():
                for step in self._pipeline.finish():
                    self._outputs.publish(step)
            if self._pipeline.expired(now):
                self._outputs.clear()
            self._pace(flowing)

    def _collect(self) -> tuple[int, bool]:
        """Pass all messages to the pipeline. Gives the time, and whether there were any."""
        now, mail = self._mailbox.collect()
        for deliver in mail:
            deliver()
        for topic in self._mailbox.lossy:
            self._pipeline.health.warn(topic, "lost", _LOST)
        return now, bool(mail)

    def _pace(self, flowing: bool) -> None:
        """A scan wakes the node at once. The timer runs only while messages flow or wait.

        It gathers TF and odometry, which would otherwise wake the node a thousand times a second.
        """
        waiting = self._pipeline.is_waiting or self._mailbox.keeps_back
        self._mailbox.urgent_only = flowing and not waiting
        if flowing or waiting:
            self._timer.reset()
        else:
            self._timer.cancel()

    def _make_round(self) -> None:
        self._track(self._inputs.have_ended())
        with self._surviving():
            self._inputs.discover()
        with self._surviving():
            self._diagnose()

    def _diagnose(self) -> None:
        statuses = self._pipeline.health.status(self._mailbox.now())
        report = int(time.monotonic()), [status.level for status in statuses]
        if report != self._reported:
            self._reported = report
            self._outputs.diagnose(statuses)

    def _reconfigure(self, config: Config) -> None:
        self._pipeline.reconfigure(config)
        self._outputs.config = config

    def _reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        with self._surviving():
            self._collect()  # Scans wait in the middleware too.
        self._pipeline.reset()
        self._outputs.clear()
        response.success, response.message = True, "all tracks have ended"
        self.get_logger().info(f"reset: {response.message}")
        return response

    @contextmanager
    def _surviving(self) -> Iterator[None]:
        """The pipeline answers every fault known to it. Another must not stop a vehicle's node."""
        try:
            yield
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            text = f"tracks start again after {error!r} at {place.filename}:{place.lineno}"
            self._pipeline.health.warn("", "unexpected", f"{text}: please report this", level=ERROR)
            self._pipeline.reset()  # Its state may be half updated.


def create() -> Node:
    return TrackerNode()
