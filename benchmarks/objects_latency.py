"""The running node's latency on a bag, with and without a listener to the objects.

usage: tools/with_ros.sh jazzy python3 benchmarks/objects_latency.py BAG [SECONDS]

It is from sending a cloud to hearing its answer, so it includes the wait for its pose.
"""

import struct
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from rosbags.highlevel import AnyReader

from gtphd_ros.demo.harness import start_node
from gtphd_ros.msg import ObjectArray, TrajectoryArray
from gtphd_ros.ros.inputs import LATCHED
from gtphd_ros.ros.interfaces import message_class

WARM_UP = 2.0  # s


def latencies(records, kind, topic):
    sent, heard = {}, {}

    def hear(data):
        heard.setdefault(struct.unpack_from("<iI", data, 4), time.perf_counter())

    with start_node({}, subprocess.DEVNULL) as harness:
        node = harness.node
        node.create_subscription(kind, topic, hear, 100, raw=True)
        publishers = {
            name: node.create_publisher(
                message_class(of), name, LATCHED if "static" in name else 100
            )
            for name, of in {(name, of) for _, name, of, _ in records}
        }
        harness.connect(*publishers.values())
        began = time.perf_counter()
        for t, name, of, data in records:
            while (left := began + t - time.perf_counter()) > 0:
                node.executor.spin_once(timeout_sec=left)
            if of.endswith("PointCloud2") and t > WARM_UP:
                sent[struct.unpack_from("<iI", data, 4)] = time.perf_counter()
            publishers[name].publish(data)
    return 1000 * np.array([heard[stamp] - sent[stamp] for stamp in sent if stamp in heard])


def main(bag, seconds="10"):
    with AnyReader([Path(bag)]) as reader:
        records = [
            (t, connection.topic, connection.msgtype, bytes(data))
            for connection, ns, data in reader.messages()
            if (t := (ns - reader.start_time) / 1e9) < float(seconds)
        ]
    for kind, topic in (TrajectoryArray, "/gtphd/trajectories"), (ObjectArray, "/gtphd/objects"):
        times = latencies(records, kind, topic)
        median, most = np.percentile(times, [50, 99])
        print(f"{topic}: median {median:.1f} ms, 99% {most:.1f} ms, of {len(times)} messages")


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) > 1 else sys.exit(__doc__)
