"""Scores on real drives whose radars are given faults, with no configuration.

usage: faults.py FOLDER [NAME ...]

FOLDER is as for accuracy.py, and may hold astyx-* too. A NAME chooses the rows that contain it.
docs/calibration.md has the results.
"""

import logging
import math
import sys
from pathlib import Path
from unittest import mock

import numpy as np
from accuracy import bag_of, our_tracks
from peers import score

from gtphd_ros.io.source import track_file
from gtphd_ros.stream import pipeline
from gtphd_ros.stream.intake import look_of


def wrapped(limit):
    return lambda look: {"doppler": (look.doppler + limit) % (2 * limit) - limit}


def scaled(factor):
    return lambda look: {"doppler": factor * look.doppler}


def over_ground(look):
    rays = look.points / np.linalg.norm(look.points, axis=1, keepdims=True)
    return {"doppler": look.doppler + rays @ (look.velocity @ look.pose[:3, :3])}


def crooked(degrees, radar):
    """The radar whose topic ends so looks further left than TF says."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    turn = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
    return lambda look: {"points": look.points @ turn} if look.radar.endswith(radar) else {}


DOPPLER = {
    "untouched": lambda look: {},
    "wrapped at 12 m/s": wrapped(12),
    "wrapped at 5 m/s": wrapped(5),
    "negated": scaled(-1),
    "in km/h": scaled(3.6),
    "over ground": over_ground,
}
MOUNTS = {
    "front 4° off": crooked(4, "front/points"),
    "front 15° off": crooked(-15, "front/points"),
    "front left 4° off": crooked(-4, "front_left/points"),
    "back right 4° off": crooked(4, "back_right/points"),
}


class Findings(logging.Handler):
    """Counts the warnings that name a setting of a radar's."""

    count = 0

    def emit(self, record):
        self.count += "pins this" in record.getMessage()


def with_fault(truths, fault):
    """Our tracks beside each truth, and how many findings were told."""

    def faulty(*arguments):
        look = look_of(*arguments)
        if look.doppler is not None:
            vars(look).update(fault(look))
        return look

    findings, logger = Findings(logging.WARNING), logging.getLogger("gtphd_ros")
    logger.addHandler(findings)
    with mock.patch.object(pipeline, "look_of", faulty):
        pairs = [(our_tracks(bag_of(truth), "default"), score.read(truth)) for truth in truths]
    logger.removeHandler(findings)
    return pairs, findings.count


def main():
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else sys.exit(__doc__)
    logging.getLogger("gtphd_ros").addHandler(logging.NullHandler())

    def chosen(row):
        return any(name in row for name in sys.argv[2:] or [""])

    for bag in sorted(path.parent for path in folder.rglob("astyx-*/metadata.yaml")):
        if chosen(bag.name):
            *_, last = track_file(bag)
            print(f"{bag.name:36}{len(last.tracks)} tracks at the end, {last.returns.encoding}")
    for truth in sorted(folder.rglob("radarscenes-*.points.csv")):
        for name, fault in DOPPLER.items():
            if chosen(row := f"{bag_of(truth).name} {name}"):
                pairs, told = with_fault([truth], fault)
                coverage, ghosts, _ = score.points(pairs).values()
                print(f"{row:36}coverage {coverage:.3f}, ghosts {ghosts:.2f}, {told} findings")
    if truths := sorted(folder.rglob("nuscenes-*.boxes.csv")):
        for name, fault in {**DOPPLER, **MOUNTS}.items():
            if chosen(row := f"nuscenes {name}"):
                pairs, told = with_fault(truths, fault)
                print(f"{row:36}MOTA {score.boxes(pairs)['mota']:.3f}, {told} findings", flush=True)


if __name__ == "__main__":
    main()
