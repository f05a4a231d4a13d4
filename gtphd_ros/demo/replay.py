"""`make replay`: play a bag through the built node, and write what the node published.

The bag goes as fast as the node takes it. /clock carries bag time, so speed changes nothing.
"""

from __future__ import annotations

import argparse
import logging
import os
import sys
from collections import Counter
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from ament_index_python.packages import get_package_share_directory
from rclpy.exceptions import NameValidationException
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import PointCloud2
from tqdm import tqdm
from transforms3d.affines import compose
from transforms3d.quaternions import quat2mat

from gtphd_ros.arrays import Floats
from gtphd_ros.cli import console
from gtphd_ros.config import load_config
from gtphd_ros.demo.harness import PROFILE_VARIABLE, Harness, start_node, values
from gtphd_ros.errors import InputError
from gtphd_ros.io import tracks_csv
from gtphd_ros.io.bag import Bag
from gtphd_ros.io.bag_source import BagSource
from gtphd_ros.io.output import Output, atomic, check_outputs
from gtphd_ros.io.output_kinds import PLOT, TRACKS
from gtphd_ros.msg import TrajectoryArray
from gtphd_ros.ros.inputs import LATCHED
from gtphd_ros.ros.interfaces import message_class
from gtphd_ros.signals import exit_on_signals
from gtphd_ros.stream.step import SECOND
from gtphd_ros.stream.transforms import stamp_of
from gtphd_ros.view.plot import write_plot
from gtphd_ros.view.recording import Recording

# Sent between two waits for the node: well within its queues and the middleware's buffers.
_BATCH_MESSAGES, _BATCH_BYTES = 50, 100_000


def replay(path: Path, configuration: str, folder: Path) -> Recording:
    """Write `folder`/tracks.csv and tracks.png."""
    config = load_config(configuration)
    table, picture = Output(folder / "tracks.csv", TRACKS), Output(folder / "tracks.png", PLOT)
    check_outputs([table, picture], [path])
    with Bag(path) as bag:
        source = BagSource(bag, config)
        if source.problem:
            raise InputError(source.problem)
        source.explain_choice()
        parameters = {
            "config": configuration,
            "use_sim_time": True,
            "input.topics": source.radars,
            "input.odom_topic": source.odometry or "none",
            "input.max_latency": 3600,  # skip nothing
            "output.period": 0.005,
        }
        with start_node(parameters) as node, atomic(table) as draft, draft.open("w") as file:
            listener = _Listener(node, file)
            sent = _play(source, node, listener)
            _check_complete(node, sent, listener)
    with atomic(picture) as draft:
        write_plot(listener.recording, draft, title=path.name)
    return listener.recording


def _play(source: BagSource, node: Harness, listener: _Listener) -> Counter[str]:
    """Publish all that the tracker uses, and count the scans by topic."""
    publishers = _publishers(source, node)
    clock = node.node.create_publisher(Clock, "/clock", 100)
    node.connect(clock, *publishers.values())
    sent: Counter[str] = Counter()
    batch: list[int] = []
    with tqdm(total=source.scans, unit="scan", leave=False, disable=None) as progress:
        for record in source.records():
            if len(batch) >= _BATCH_MESSAGES or sum(batch) + len(record.data) > _BATCH_BYTES:
                _catch_up(node, listener, sent.total())
                batch.clear()
            try:  # A vendor's message has been decoded already, to make a cloud of it.
                message = None if record.topic in source.bag.decoders else source.bag.decode(record)
            except InputError as error:
                source.bag.warn(f"{error}, and is skipped")
                continue
            if record.topic == source.odometry:
                listener.odometry.append(message)
            clock.publish(Clock(clock=Time(nanoseconds=record.received).to_msg()))
            publishers[record.topic].publish(bytes(record.data))
            batch.append(len(record.data))
            if record.topic in source.radars:
                sent[record.topic] += 1
                progress.update()
    node.sync()
    for topic in source.radars:  # which tells the node to wait for no more
        node.node.destroy_publisher(publishers[topic])
    return sent


def _catch_up(node: Harness, listener: _Listener, sent: int) -> None:
    """Wait until the node has taken in all `sent` scans, and is not busy with a backlog of them."""
    while True:
        before = listener.write()
        node.sync()
        if not before < listener.write() < sent - _BATCH_MESSAGES:
            return


def _publishers(source: BagSource, node: Harness) -> dict[str, Any]:
    """By the bag's topic."""
    names = {topic: topic for topic in (*source.radars, source.odometry) if topic}
    names |= dict.fromkeys(source.transforms, "/tf")
    names |= dict.fromkeys(source.static_transforms, "/tf_static")
    publishers = {}
    for topic, name in names.items():
        is_vendors = topic in source.bag.decoders
        kind = PointCloud2 if is_vendors else message_class(source.bag.topics[topic].msgtype)
        qos = LATCHED if name == "/tf_static" else 100
        try:
            publishers[topic] = node.node.create_publisher(kind, name, qos)
        except NameValidationException:
            raise InputError(f"ROS 2 refuses the topic name {topic!r}: use `gtphd track`") from None
    return publishers


def _check_complete(node: Harness, sent: Counter[str], listener: _Listener) -> None:
    """Wait for the last tracks, and make sure that every scan reached the node."""
    statuses = node.diagnostics()
    for topic, count in sent.items():
        heard = int(values(statuses[topic]).get("messages", 0))
        if heard != count:
            raise InputError(
                f"the middleware lost {count - heard} of {count} scans on {topic}: "
                "try again on an idle machine, or use `gtphd track`"
            )
    counts = values(statuses["tracker"])

    def is_done() -> bool:
        if int(counts["scans"]) + int(counts["dropped scans"]) < sent.total():
            counts.update(values(node.diagnostics()["tracker"]))
            return False
        return listener.write() >= int(counts["scans"])

    node.wait(is_done)


class _Listener:
    """Pairs each array of trajectories with its scan's returns, for the table and the picture."""

    def __init__(self, node: Harness, file: TextIO) -> None:
        self.recording = Recording()
        self.odometry: list[Any] = []  # from the latest scan on, for the vehicle's path
        self._arrays = node.listen(TrajectoryArray, "/gtphd/trajectories")
        self._clouds = node.listen(PointCloud2, "/gtphd/returns")
        self._file = file
        file.write(tracks_csv.HEADER)

    def write(self) -> int:
        """Write what has come, and return how many scans that makes."""
        while self._arrays and self._clouds:
            array = self._arrays.pop(0)
            # When input stops, an empty array comes without a scan.
            if array.header.stamp == self._clouds[0].header.stamp:
                self._add(array, self._clouds.pop(0))
        return self.recording.scans

    def _add(self, array: Any, cloud: Any) -> None:
        t, rows = stamp_of(array.header) / SECOND, []
        for track in array.trajectories:
            state = track.position.x, track.position.y, track.velocity.x, track.velocity.y
            extent = track.length, track.width, track.yaw
            extended = track.kind == track.KIND_EXTENDED
            self._file.write(tracks_csv.row(t, track.id, state, extended, track.existence, extent))
            rows.append((track.id, *state, *extent))
        returns = np.frombuffer(cloud.data, "<f4").reshape(-1, cloud.point_step // 4).astype(float)
        pose = self._pose(array.header)
        self.recording.add_scan(t, returns[:, :3], np.reshape(rows, (-1, 8)), returns[:, 3], pose)

    def _pose(self, header: Any) -> Floats | None:
        while len(self.odometry) > 1 and stamp_of(self.odometry[1].header) <= stamp_of(header):
            self.odometry.pop(0)
        if not self.odometry or self.odometry[0].header.frame_id != header.frame_id:
            return None
        at, turn = self.odometry[0].pose.pose.position, self.odometry[0].pose.pose.orientation
        return compose((at.x, at.y, at.z), quat2mat((turn.w, turn.x, turn.y, turn.z)), np.ones(3))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bag", type=Path)
    parser.add_argument("--config", default="default")
    parser.add_argument("--output", type=Path, required=True)
    args = parser.parse_args()
    profile = Path(get_package_share_directory("gtphd_ros"), "config", "large_clouds.xml")
    os.environ[PROFILE_VARIABLE] = str(profile)
    logging.getLogger("gtphd_ros").addHandler(console.Handler())
    try:
        with exit_on_signals():
            recording = replay(args.bag.expanduser(), args.config, args.output)
    except (InputError, OSError) as error:
        console.say(f"replay: error: {console.explain(error)}")
        return 2
    except KeyboardInterrupt:
        return 130
    print(f"The node published {recording.summary()}: see {args.output}/tracks.csv and tracks.png")
    return 0


if __name__ == "__main__":
    sys.exit(main())
