"""Scores on real drives whose radars or odometry are given faults, with no configuration.

usage: faults.py FOLDER [NAME ...]

FOLDER is as for accuracy.py, and may hold astyx-* and autoferry-* too. A NAME chooses the rows that
contain it. docs/calibration.md has the results.
"""

import cmath
import logging
import math
import sys
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from types import SimpleNamespace as Message
from unittest import mock

import numpy as np
from accuracy import COLUMNS, bag_of, our_tracks, table
from peers import score

from gtphd_ros.config import load_config
from gtphd_ros.io.bag import ODOMETRY, SCANS, TRANSFORMS, Bag
from gtphd_ros.stream import pipeline
from gtphd_ros.stream.intake import raw_scan
from gtphd_ros.stream.transforms import stamp_of


@dataclass
class Fault:
    """Each part is optional."""

    scan: object = None  # gives the fields of a scan that change
    odometry: object = None  # gives what it reads of the true motion, by the s since the start
    late: str = ""  # the end of the topic whose stamps are 0.1 s late


def wrapped(limit):
    return Fault(lambda scan: {"doppler": (scan.doppler + limit) % (2 * limit) - limit})


def scaled(factor):
    return Fault(lambda scan: {"doppler": factor * scan.doppler})


def turned(radar, yaw=0.0, pitch=0.0):
    """The radar whose topic ends so looks so many degrees further left and up than TF says."""
    yaw, pitch = (cmath.rect(1, math.radians(angle)) for angle in (yaw, pitch))
    left = np.array([[yaw.real, -yaw.imag, 0], [yaw.imag, yaw.real, 0], [0, 0, 1]])
    up = np.array([[pitch.real, 0, -pitch.imag], [0, 1, 0], [pitch.imag, 0, pitch.real]])
    return Fault(lambda it: {"points": it.points @ left @ up} if it.radar.endswith(radar) else {})


FAULTS = {
    "untouched": Fault(),
    "wrapped at 12 m/s": wrapped(12),
    "wrapped at 5 m/s": wrapped(5),
    "negated": scaled(-1),
    "in km/h": scaled(3.6),
    "over ground": Fault(lambda scan: {"doppler": scan.doppler + scan.rays() @ scan.velocity}),
    "front left 4° off": turned("front_left/points", yaw=-4),
    "front right 15° off": turned("front_right/points", yaw=15),
    "front right pitched 4°": turned("front_right/points", pitch=4),
    "front right 0.1 s late": Fault(late="front_right/points"),
    "odometry 10% slow": Fault(odometry=lambda t: (0.9, 1.0)),
    "odometry 10% fast": Fault(odometry=lambda t: (1.1, 1.0)),
    "odometry frozen for 5 s": Fault(odometry=lambda t: (0.0, 0.0) if 7 < t < 12 else (1.0, 1.0)),
}


@cache
def recorded(path):
    with Bag(path) as bag:
        return [(record, bag.decode(record)) for record in bag.messages()]


class Odometry:
    """Adds up the shares of the true distance and turn that a faulty odometry reads."""

    def __init__(self, reads):
        self.reads, self.rows = reads, []  # t, then place and heading: true, and as reported

    def report(self, header, position, q):
        t, place, heading = (
            stamp_of(header) / 1e9,
            position.x + 1j * position.y,
            2 * math.atan2(q.z, q.w),
        )
        start, *_ = self.rows[0] if self.rows else (t,)
        _, was, faced, said, said_heading = (
            self.rows[-1] if self.rows else (t, *(place, heading) * 2)
        )
        distance, turn = self.reads(t - start)
        heading = faced + math.remainder(heading - faced, math.tau)
        said += distance * (place - was) * cmath.rect(1, said_heading - faced)
        said_heading += turn * (heading - faced)
        self.rows.append((t, place, heading, said, said_heading))
        rotation = Message(x=0.0, y=0.0, z=math.sin(said_heading / 2), w=math.cos(said_heading / 2))
        return Message(x=said.real, y=said.imag, z=position.z), rotation, distance, turn

    def transforms(self, message):
        items = []
        for item in message.transforms:
            if item.header.frame_id == "odom":
                place, rotation, *_ = self.report(
                    item.header, item.transform.translation, item.transform.rotation
                )
                item = replace(item, transform=Message(translation=place, rotation=rotation))
            items.append(item)
        return Message(transforms=items)

    def message(self, message):
        pose, twist = message.pose.pose, message.twist.twist
        place, rotation, distance, turn = self.report(
            message.header, pose.position, pose.orientation
        )
        linear = Message(x=distance * twist.linear.x, y=distance * twist.linear.y, z=0.0)
        twist = Message(linear=linear, angular=Message(x=0.0, y=0.0, z=turn * twist.angular.z))
        pose = Message(position=place, orientation=rotation)
        return replace(message, pose=Message(pose=pose), twist=Message(twist=twist))

    def put_back(self, rows):
        """Move tracks to where they are about the true vehicle, as a planner on it sees them."""
        t, *columns = np.array(self.rows).T
        place, heading, said, said_heading = (np.interp(rows["t"], t.real, it) for it in columns)
        turn = np.exp(1j * (heading - said_heading))
        position = place + (rows["x"] + 1j * rows["y"] - said) * turn
        velocity = (rows["vx"] + 1j * rows["vy"]) * turn
        rows["x"], rows["y"], rows["vx"], rows["vy"] = (
            position.real,
            position.imag,
            velocity.real,
            velocity.imag,
        )
        rows["yaw"] += np.angle(turn)


def steps(path, fault, tracker, tf):
    odometry = Odometry(fault.odometry)
    for (topic, kind, received, _), message in recorded(path):
        if kind == TRANSFORMS:
            message = tf.transforms(message) if fault.odometry else message
            tracker.add_transforms(message, received, "static" in topic)
        elif kind == ODOMETRY:
            tracker.add_odometry(odometry.message(message) if fault.odometry else message, received)
        elif kind in SCANS:
            if fault.late and topic.endswith(fault.late):
                sec, nanosec = divmod(stamp_of(message.header) + 10**8, 10**9)
                header = replace(message.header, stamp=Message(sec=sec, nanosec=nanosec))
                message = replace(message, header=header)
            tracker.add_cloud(topic, message, received)
            yield from tracker.process(received)
    yield from tracker.finish()


def with_fault(truth, fault):
    """Our tracks beside a truth, and the warnings."""

    def faulty(*arguments):
        scan = raw_scan(*arguments)
        return (
            replace(scan, **fault.scan(scan)) if fault.scan and scan.doppler is not None else scan
        )

    tracker, tf = pipeline.Pipeline(load_config()), Odometry(fault.odometry)
    with mock.patch.object(pipeline, "raw_scan", faulty):
        results = [step.tracks for step in steps(bag_of(truth), fault, tracker, tf)]
    rows = [np.c_[np.full(len(r), r.t), r.id, r.state, r.extent] for r in results]
    rows = table(np.vstack(rows), COLUMNS[:-1])
    if fault.odometry:
        tf.put_back(rows)
    return (rows, score.read(truth)), tracker.health.warnings


def main():
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else sys.exit(__doc__)
    logging.getLogger("gtphd_ros").addHandler(logging.NullHandler())

    def chosen(row):
        return any(name in row for name in sys.argv[2:] or [""])

    if (truths := sorted(folder.rglob("astyx-*.boxes.csv"))) and chosen("astyx"):
        pairs = [(our_tracks(bag_of(truth), "default"), score.read(truth)) for truth in truths]
        print(f"{'astyx':40}MOTA {score.boxes(pairs)['mota']:.3f}")
    if (truths := sorted(folder.rglob("autoferry-*.truth.csv"))) and chosen("autoferry"):
        pairs = [
            (our_tracks(bag_of(it).with_suffix(".csv"), "marine"), score.read(it)) for it in truths
        ]
        print(f"{'autoferry':40}GOSPA {score.gospa(pairs, 20)['gospa']:.1f}")
    for kind, pattern in (("nuscenes", "boxes"), ("radarscenes", "points")):
        truths = sorted(folder.rglob(f"{kind}-*.{pattern}.csv"))
        for name, fault in FAULTS.items():
            if not (truths and chosen(row := f"{kind} {name}")):
                continue
            pairs, warnings = zip(*(with_fault(truth, fault) for truth in truths), strict=True)
            if kind == "nuscenes":
                result = f"MOTA {score.boxes(pairs)['mota']:.3f}"
            else:
                result = "coverage {coverage:.3f}, ghosts {ghosts_per_frame:.2f}".format(
                    **score.points(pairs)
                )
            print(f"{row:40}{result}, warnings {[len(lines) for lines in warnings]}", flush=True)


if __name__ == "__main__":
    main()
