"""The tracker's node: ROS around the pipeline that `gtphd track` runs too."""

from __future__ import annotations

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
_ROUNDS_UNREPORTED = 4  # at most, while no status changes its level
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
        self._levels: list[int] = []  # as last reported
        self._unreported = 0
        # The launch file waits for this line before it plays a bag.
        self.get_logger().info(f"ready for {', '.join(config.input.topics) or 'any radar topic'}")

    def _track(self) -> None:
        with self._surviving():
            now, mail = self._mailbox.collect()
            for deliver in mail:
                deliver()
            for topic in self._mailbox.lossy:
                self._pipeline.health.warn(topic, "lost", _LOST)
            for step in self._pipeline.process(now, self._mailbox.speed()):
                self._outputs.publish(step)
            if self._pipeline.expired(now):
                self._outputs.clear()
            self._pace(flowing=bool(mail))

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
        self._track()
        with self._surviving():
            self._inputs.discover()
        with self._surviving():
            self._diagnose()

    def _diagnose(self) -> None:
        statuses = self._pipeline.health.status(self._mailbox.now())
        levels = [status.level for status in statuses]
        self._unreported += 1
        if levels != self._levels or self._unreported >= _ROUNDS_UNREPORTED:
            self._levels, self._unreported = levels, 0
            self._outputs.diagnose(statuses)

    def _reconfigure(self, config: Config) -> None:
        self._pipeline.reconfigure(config)
        self._outputs.config = config

    def _reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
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
