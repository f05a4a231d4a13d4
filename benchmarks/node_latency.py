"""The running node as a user meets it: latency at 5,000 points, memory, idle CPU and start-up.

Run it with `make latency`. With BESIDE=folder, another checkout's node takes turns with this one.
"""

from __future__ import annotations

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as in the node; idle threads would count as CPU time

import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
from rclpy.serialization import serialize_message
from sensor_msgs.msg import PointCloud2
from visualization_msgs.msg import MarkerArray

from gtphd_ros.arrays import Floats
from gtphd_ros.config import load_config
from gtphd_ros.demo.harness import Harness, executable, start
from gtphd_ros.messages.markers import marker_array
from gtphd_ros.messages.trajectories import trajectory_array
from gtphd_ros.msg import TrajectoryArray
from gtphd_ros.ros.interfaces import message_class
from gtphd_ros.sim.messages import scene_messages
from gtphd_ros.sim.scenes import imaging
from gtphd_ros.sim.world import Route
from gtphd_ros.stream.pipeline import Pipeline
from gtphd_ros.stream.transforms import stamp_of

SECONDS = 20
IDLE_SECONDS = 10
LOST = 1.0  # s without an answer, after which the next cloud is sent
QUIET: Any = subprocess.DEVNULL
WARM_UP = 100  # scans, while the tracks are born and their histories fill

Wire = tuple[int, bytes]  # a cloud's stamp, and the cloud serialized


class Load(NamedTuple):
    latencies: Floats  # s, of each scan after the warm-up
    cpu: float  # s for each scan, in all of the node's threads
    memory: float  # MB resident, at most


def make_clouds(cars: int, seconds: float) -> list[Any]:
    """30 returns of each car, and 20 false ones, at 20 Hz."""
    scene = imaging(cars)
    # Slow enough to stay in view.
    users = [replace(user, route=Route(user.route.at(0).place, 0, 2)) for user in scene.users]
    timed = scene_messages(replace(scene, duration=seconds, users=users), 0, message_class, 10**18)
    return [message for _, _, message in timed if isinstance(message, PointCloud2)]


def serialized(clouds: list[Any]) -> list[Wire]:
    return [(stamp_of(cloud.header), serialize_message(cloud)) for cloud in clouds]


def costs(clouds: list[Any]) -> dict[str, list[float]]:
    """CPU seconds for each scan, in this process."""
    pipeline = Pipeline(load_config("default"))
    times = []
    for cloud in clouds:
        marks = [time.process_time()]
        pipeline.add_cloud("radar", cloud, stamp_of(cloud.header))
        for step in list(pipeline.process(stamp_of(cloud.header)))[-1:]:
            for write in (trajectory_array, marker_array):
                marks.append(time.process_time())
                write(step.stamp, step.frame_id, step.tracks)
            times.append(np.diff([*marks, time.process_time()]))
    step_name = f"filter step, {clouds[-1].width} points and {len(step.tracks)} tracks"
    names = step_name, "writing the trajectories", "writing the markers"
    return dict(zip(names, np.transpose(times[WARM_UP - len(clouds) :]).tolist(), strict=True))


def stamp_in(data: bytes) -> int:
    """Only the stamp is read: what decoding costs depends on the subscriber's language."""
    sec, nanosec = np.frombuffer(data, "<u4", 2, offset=4).tolist()
    return sec * 10**9 + nanosec


def feed(
    harness: Harness, clouds: Iterable[Wire], ready: Callable[[], bool] = lambda: True
) -> dict[int, float]:
    """Send `clouds` during any wait. The result grows by the time at which each stamp left."""
    publisher = harness.node.create_publisher(PointCloud2, "/radar", 10)
    waiting = iter(clouds)
    sent: dict[int, float] = {}

    def send() -> None:
        if ready() and (cloud := next(waiting, None)):
            sent[cloud[0]] = time.perf_counter()
            publisher.publish(cloud[1])

    # Just off 20 Hz, so that the clouds meet every phase of the node's timers.
    harness.node.create_timer(0.0503, send)
    return sent


def cpu_seconds(harness: Harness) -> float:
    threads = Path(f"/proc/{harness.process.pid}/task").glob("*/schedstat")
    return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9


def under_load(node: list[str], clouds: list[Wire], with_markers: bool) -> Load:
    answered: dict[int, float] = {}

    def hear(data: bytes) -> None:
        answered.setdefault(stamp_in(data), time.perf_counter())

    def ready() -> bool:
        """A node that cannot keep up gets fewer clouds, or only its queue would be measured."""
        if not answered:
            return True
        stamp, left = next(reversed(sent.items()))
        return stamp in answered or time.perf_counter() > left + LOST

    with start([*node, "--ros-args", "-p", "input.topics:=/radar"], QUIET) as harness:
        subscribe = harness.node.create_subscription
        subscribe(TrajectoryArray, "/gtphd/trajectories", hear, 100, raw=True)
        if with_markers:
            subscribe(MarkerArray, "/gtphd/markers", lambda _: None, 5, raw=True)
        harness.connect()
        sent = feed(harness, clouds, ready)
        harness.wait(lambda: len(sent) > WARM_UP)
        before = cpu_seconds(harness)
        harness.wait(lambda: len(sent) == len(clouds) and ready())
        cpu = (cpu_seconds(harness) - before) / (len(clouds) - WARM_UP)
        status = Path(f"/proc/{harness.process.pid}/status").read_text()
    timed = [stamp for stamp in list(sent)[WARM_UP:] if stamp in answered]
    peak = int(status.split("VmHWM:")[1].split()[0]) / 1024
    return Load(np.array([answered[stamp] - sent[stamp] for stamp in timed]), cpu, peak)


def idle_share(node: list[str]) -> float:
    """The share of one core that the node takes with no input."""
    with start(node, QUIET) as harness:
        harness.connect()
        pause(harness, 1)
        before = cpu_seconds(harness)
        pause(harness, IDLE_SECONDS)
        return (cpu_seconds(harness) - before) / IDLE_SECONDS


def first_start(node: list[str], clouds: list[Wire]) -> float:
    """Seconds from the start, with no parameter and an empty cache, to a trajectory."""
    heard: list[float] = []

    def hear(array: Any) -> None:
        if array.trajectories:
            heard.append(time.perf_counter())

    with TemporaryDirectory() as cache:
        fresh = ["env", f"XDG_CACHE_HOME={cache}", *node]
        with start(fresh, QUIET) as harness:
            began = time.perf_counter()
            harness.node.create_subscription(TrajectoryArray, "/gtphd/trajectories", hear, 1)
            feed(harness, cycle(clouds))
            harness.wait(lambda: heard, timeout=600)
    return heard[0] - began


def usual_start(node: list[str], clouds: list[Wire]) -> float:
    """The median of several, unless they are slow."""
    starts: list[float] = []
    while len(starts) < 5 and sum(starts) < 20:
        starts.append(first_start(node, clouds))
    return float(np.median(starts))


def pause(harness: Harness, seconds: float) -> None:
    end = time.perf_counter() + seconds
    harness.wait(lambda: time.perf_counter() > end)


def nodes() -> dict[str, list[str]]:
    """The command of this checkout's node, and of the one in the checkout that BESIDE names."""
    found = {"this": [str(executable("gtphd_node"))]}
    if beside := os.environ.get("BESIDE"):
        root = Path(beside).expanduser().resolve()
        programs = sorted(root.glob("build/*/install/gtphd_ros/lib/gtphd_ros/gtphd_node"))
        if not programs:
            sys.exit(f"no node is built in {root}: run `make ros` there")
        distro = programs[0].relative_to(root).parts[1]
        found["beside"] = [str(root / "tools" / "with_ros.sh"), distro, str(programs[0])]
    return found


def show(label: str, figures: Iterable[float]) -> None:
    print(f"{label:44}" + "".join(f"{figure:10.2f}" for figure in figures), flush=True)


def main() -> None:
    commands, clouds = nodes(), make_clouds(100, SECONDS)
    print(f"{'ms of CPU for a scan':44}{'median':>10}{'99%':>10}")
    for name, seconds in costs(clouds).items():
        show(name, 1000 * np.percentile(seconds, [50, 99]))

    large, small = serialized(clouds), serialized(make_clouds(10, SECONDS))
    print(f"\n{'The node':44}" + "".join(f"{name:>10}" for name in commands))
    for label, with_markers in (("latency", False), ("latency with markers", True)):
        runs = [under_load(node, large, with_markers) for node in commands.values()]
        show(f"{label}, median (ms)", (1000 * np.median(run.latencies) for run in runs))
        show(f"{label}, 99% (ms)", (1000 * np.percentile(run.latencies, 99) for run in runs))
        show(f"scans answered, of {len(large) - WARM_UP}", (len(run.latencies) for run in runs))
        show("CPU for a scan (ms)", (1000 * run.cpu for run in runs))
    show("resident memory at its peak (MB)", (run.memory for run in runs))
    show("CPU with no input (%)", (100 * idle_share(node) for node in commands.values()))
    show("start to first trajectory (s)", (usual_start(n, small) for n in commands.values()))


if __name__ == "__main__":
    main()
