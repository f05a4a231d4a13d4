"""The built node as a process on a private ROS domain, for replay, tests and benchmarks."""

from __future__ import annotations

import json
import os
import random
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import IO, Any

import rclpy
from ament_index_python.packages import get_package_prefix
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import GetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import HistoryPolicy, QoSProfile

from gtphd_ros.errors import InputError

_KEEP_ALL = QoSProfile(history=HistoryPolicy.KEEP_ALL)
_PATIENCE = 120.0  # s, enough for a small computer that is busy
_DDS = "FASTRTPS" if os.environ.get("ROS_DISTRO", "") < "kilted" else "FASTDDS"
PROFILE_VARIABLE = f"{_DDS}_DEFAULT_PROFILES_FILE"
# On localhost, Fast DDS finds a new process only at our next announcement: by default in up to 3 s.
_EAGER = """<profiles xmlns="http://www.eprosima.com">
<participant profile_name="harness" is_default_profile="true"><rtps><builtin><discovery_config>
<leaseAnnouncement><sec>0</sec><nanosec>100000000</nanosec></leaseAnnouncement>
</discovery_config></builtin></rtps></participant></profiles>"""


def executable(name: str) -> Path:
    return Path(get_package_prefix("gtphd_ros"), "lib", "gtphd_ros", name)


class Harness:
    """A node of our own, through which to talk to the tracker's `process`."""

    def __init__(
        self, context: rclpy.Context, process: subprocess.Popen[bytes], namespace: str = "/"
    ) -> None:
        self.process = process
        self.node = rclpy.create_node("harness", context=context, namespace=namespace)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)
        self._clients: dict[str, Any] = {}

    def listen(self, kind: type, topic: str) -> list[Any]:
        """A list that grows by each message on `topic`, during any wait."""
        messages: list[Any] = []
        self.node.create_subscription(kind, topic, messages.append, _KEEP_ALL)
        return messages

    def wait(self, done: Callable[[], object], timeout: float = _PATIENCE) -> None:
        deadline = time.monotonic() + timeout
        while not done():
            if self.process.poll() is not None:
                raise InputError("the node has stopped: its last lines say why")
            if time.monotonic() > deadline:
                raise TimeoutError(f"the node gave no answer in {timeout:g} s")
            self._executor.spin_once(timeout_sec=0.02)

    def connect(self, *publishers: Any) -> None:
        """Wait until the tracker knows of these and of all listeners, so that nothing is lost."""
        self.wait(lambda: all(publisher.get_subscription_count() for publisher in publishers))
        # Discovery goes in order, so whoever answers a new client has heard of all before it.
        for client in self._clients.values():
            self.node.destroy_client(client)
        self._clients.clear()
        self.sync()

    def call(self, kind: Any, service: str, **request: Any) -> Any:
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
            self.wait(self._clients[service].service_is_ready)
        future = self._clients[service].call_async(kind.Request(**request))
        self.wait(future.done)
        return future.result()

    def sync(self) -> None:
        """Wait until the tracker is between two collections of its messages."""
        self.call(GetParameters, "gtphd/get_parameters")

    def diagnostics(self) -> dict[str, Any]:
        """The next statuses, by the topic that each is about or by "tracker"."""
        arrays: list[Any] = []
        subscription = self.node.create_subscription(
            DiagnosticArray, "/diagnostics", arrays.append, 1
        )
        self.wait(lambda: arrays)
        self.node.destroy_subscription(subscription)
        return {status.hardware_id: status for status in arrays[0].status}


def values(status: Any) -> dict[str, str]:
    return {pair.key: pair.value for pair in status.values}


@contextmanager
def start_node(
    parameters: Mapping[str, Any], log: IO[bytes] | None = None, namespace: str = "/"
) -> Iterator[Harness]:
    """Run the tracker with `parameters`. What it prints goes to `log`, or else to our terminal."""
    command = [str(executable("gtphd_node")), "--ros-args", "-r", f"__ns:={namespace}"]
    for name, value in parameters.items():
        command += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
    with start(command, log, namespace) as harness:
        yield harness


@contextmanager
def start(
    command: list[str], log: IO[bytes] | None = None, namespace: str = "/"
) -> Iterator[Harness]:
    """Run a `command` that starts the tracker, and stop it afterwards."""
    with ExitStack() as stack:
        tracker_environment = stack.enter_context(private_domain())
        context = rclpy.Context()
        context.init(args=[])
        stack.callback(context.try_shutdown)
        process = subprocess.Popen(command, stdout=log, stderr=log, env=tracker_environment)
        stack.enter_context(process)
        stack.callback(_stop, process)
        harness = Harness(context, process, namespace)
        stack.callback(harness.node.destroy_node)
        yield harness


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.send_signal(signal.SIGINT)
    with suppress(subprocess.TimeoutExpired):
        process.wait(10)
    process.kill()


@contextmanager
def private_domain() -> Iterator[dict[str, str]]:
    """Put this process and its children on localhost, in a domain that no other run has.

    It gives the environment for a child that is to keep the middleware's usual settings.
    """
    usual = dict(os.environ)
    with socket.socket(socket.AF_UNIX) as claim, NamedTemporaryFile("w", suffix=".xml") as profile:
        os.environ["ROS_DOMAIN_ID"] = str(_claim_domain(claim))
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
        if os.environ.get("ROS_DISTRO") == "humble":
            os.environ["ROS_LOCALHOST_ONLY"] = "1"
        for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
            os.environ.pop(name, None)
        plain = dict(os.environ)
        print(_EAGER, file=profile, flush=True)
        os.environ.setdefault(PROFILE_VARIABLE, profile.name)
        try:
            yield plain
        finally:
            os.environ.clear()
            os.environ.update(usual)


def _claim_domain(claim: socket.socket) -> int:
    """Bind `claim` to a domain's name: a lock that leaves no file, and ends with the process."""
    # Above 101, a domain's ports are among those that Linux hands out freely.
    for domain in random.sample(range(1, 102), 101):
        if str(domain) != os.environ.get("ROS_DOMAIN_ID"):
            with suppress(OSError):
                claim.bind(f"\0gtphd-domain-{domain}")
                return domain
    raise InputError("every ROS domain is in use by another run: wait for one to end")
