"""The running node at 5,000 points a scan: from cloud published to trajectories received.

Run it with `make latency`. It also times the messages beside the filter step that they report.
"""

from __future__ import annotations

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as in the node; idle threads would count as CPU time

import time
from dataclasses import replace
from typing import Any

import numpy as np
from rclpy.serialization import serialize_message
from sensor_msgs.msg import PointCloud2
from visualization_msgs.msg import MarkerArray

from gtphd_ros.config import load_config
from gtphd_ros.demo.harness import start_node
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
PARAMETERS = {"input.topics": ["/radar"]}
WARM_UP = 100  # scans, while the tracks are born and their histories fill


def make_clouds() -> list[Any]:
    """100 cars of 30 returns, and 2,000 false ones, at 20 Hz."""
    scene = imaging()
    # Slow enough to stay in view.
    users = [replace(user, route=Route(user.route.at(0).place, 0, 2)) for user in scene.users]
    timed = scene_messages(replace(scene, duration=SECONDS, users=users), 0, message_class, 10**18)
    return [message for _, _, message in timed if isinstance(message, PointCloud2)]


def costs(clouds: list[Any]) -> dict[str, list[float]]:
    """CPU seconds for each scan, in this process."""
    pipeline = Pipeline(load_config("default", PARAMETERS))
    times = []
    for cloud in clouds:
        marks = [time.process_time()]
        pipeline.add_cloud("radar", cloud, stamp_of(cloud.header))
        for step in list(pipeline.process(stamp_of(cloud.header)))[-1:]:
            for write in (trajectory_array, marker_array):
                marks.append(time.process_time())
                write(step.stamp, step.frame_id, step.tracks)
            times.append(np.diff([*marks, time.process_time()]))
    print(f"{clouds[-1].width} points and {len(step.tracks)} tracks in the last scan")
    names = "CPU: filter step", "CPU: trajectories", "CPU: markers"
    return dict(zip(names, np.transpose(times[WARM_UP - len(clouds) :]).tolist(), strict=True))


def latencies(clouds: list[Any], with_markers: bool) -> list[float]:
    """Seconds for each scan that was answered, with the clouds sent at their own pace."""
    sent: dict[int, float] = {}
    answered: dict[int, float] = {}

    def hear(data: bytes) -> None:
        # Only the stamp is read: what decoding costs depends on the subscriber's language.
        sec, nanosec = np.frombuffer(data, "<u4", 2, offset=4).tolist()
        answered.setdefault(sec * 10**9 + nanosec, time.perf_counter())

    with start_node(PARAMETERS) as harness:
        node = harness.node
        node.create_subscription(TrajectoryArray, "/gtphd/trajectories", hear, 100, raw=True)
        if with_markers:
            node.create_subscription(MarkerArray, "/gtphd/markers", lambda _: None, 5, raw=True)
        publisher = node.create_publisher(PointCloud2, "/radar", 10)
        harness.connect(publisher)
        waiting = [(stamp_of(cloud.header), serialize_message(cloud)) for cloud in clouds]

        def send() -> None:
            if waiting:
                stamp, data = waiting.pop(0)
                sent[stamp] = time.perf_counter()
                publisher.publish(data)

        # Just off 20 Hz, so that the clouds meet every phase of the node's timer.
        node.create_timer(0.0503, send)
        harness.wait(lambda: not waiting and time.perf_counter() > max(sent.values()) + 1)
    return [answered[stamp] - sent[stamp] for stamp in list(sent)[WARM_UP:] if stamp in answered]


def main() -> None:
    clouds = make_clouds()
    results = costs(clouds)
    results["latency"] = latencies(clouds, with_markers=False)
    results["latency with markers"] = latencies(clouds, with_markers=True)
    print(f"\n{'ms':22}{'median':>8}{'99%':>8}{'scans':>8}")
    for name, seconds in results.items():
        median, worst = 1000 * np.percentile(seconds, [50, 99])
        print(f"{name:22}{median:8.1f}{worst:8.1f}{len(seconds):8}")


if __name__ == "__main__":
    main()
