"""One scene in the files that people have it in, and what is read from them."""

import argparse
import struct
from pathlib import Path

import numpy as np

from gtphd_ros.cli import options
from gtphd_ros.io.source import open_source
from support.bags import START, two_cars


class Cars:
    """Two cars before a fixed radar, as a column for each quantity. float32 holds each exactly."""

    scans = 16
    frame, x, y, doppler = np.array(
        [
            [(ns - START) // 10**8, x, y, doppler]
            for ns, rows in two_cars(scans)
            for x, y, _, doppler in rows
        ]
    ).T
    frame = frame.astype(int)
    t, z, rcs = frame / 10, np.round(np.sin(x) * 64) / 128, np.round(12 * np.cos(7 * x))
    range = np.sqrt(x**2 + y**2 + z**2)
    azimuth, elevation = np.arctan2(y, x), np.arcsin(z / range)


def write_table(path, header, *columns, separator=","):
    rows = zip(*(np.asarray(column).tolist() for column in columns), strict=True)
    lines = [separator.join(map(str, row)) for row in rows]
    Path(path).write_text("\n".join([header, *lines] if header else lines) + "\n", "utf-8")
    return path


def pcd(rows, storage="binary"):
    """A .pcd file's bytes from a record array, with the padding that nuScenes adds."""
    types = [rows.dtype[name] for name in rows.dtype.names]
    header = (
        "# .PCD v0.7 - Point Cloud Data file format\nVERSION 0.7\n"
        f"FIELDS {' '.join(rows.dtype.names)}\n"
        f"SIZE {' '.join(str(kind.itemsize) for kind in types)}\n"
        f"TYPE {' '.join(kind.kind.upper() for kind in types)}\n"
        f"COUNT {' '.join('1' * len(types))}\nWIDTH {len(rows)}\nHEIGHT 1\n"
        f"VIEWPOINT 0 0 0 1 0 0 0\nPOINTS {len(rows)}\nDATA {storage}\n"
    )
    if storage == "ascii":
        body = "".join(" ".join(map(str, row)) + "\n" for row in rows.tolist()).encode()
    elif storage == "binary":
        body = rows.tobytes() + b"\n"
    else:
        packed = lzf(b"".join(rows[name].tobytes() for name in rows.dtype.names))
        body = struct.pack("<II", len(packed), rows.nbytes) + packed
    return header.encode() + body


def lzf(data):
    """Packs only runs of one byte, as references to the byte before."""
    packed, place = b"", 0
    while place < len(data):
        ahead = data[place + 1 : place + 200]
        run = len(ahead) - len(ahead.lstrip(data[place : place + 1]))
        packed += b"\0" + data[place : place + 1]
        if run >= 3:
            packed += bytes([7 << 5, run - 9, 0] if run >= 9 else [run - 2 << 5, 0])
            place += run
        place += 1
    return packed


def parse(path, flags=""):
    parser = argparse.ArgumentParser()
    options.add_input_arguments(parser)
    return parser.parse_args([str(path), *flags.split()])


def steps(path, flags=""):
    return list(options.tracked_steps(parse(path, flags)))


def read(path, flags=""):
    """A table's scans as (t, sensor, rows), and its warnings."""
    args = parse(path, flags)
    with open_source(args.input, options.config_from(args), options.reading_from(args)) as source:
        return list(source.detections), source.warnings


def assert_same_tracks(found, expected, tolerance=1e-3):
    """Whatever time each starts at."""
    assert len(found) == len(expected) and len(expected[-1].tracks)
    for ours, theirs in zip(found, expected, strict=True):
        assert abs((ours.stamp - found[0].stamp) - (theirs.stamp - expected[0].stamp)) < 1000
        assert ours.tracks.id.tolist() == theirs.tracks.id.tolist()
        np.testing.assert_allclose(ours.tracks.state, theirs.tracks.state, atol=tolerance)


def damaged(data, trials, seed=0):
    """`data` with a few bytes changed, and sometimes cut short."""
    rng = np.random.default_rng(seed)
    for trial in range(trials):
        copy, count = np.frombuffer(data, np.uint8).copy(), trial % 4
        odd = rng.choice(list(b',; "\n\0\xff019.-e'), count)
        copy[rng.integers(len(copy), size=count)] = (
            odd if trial % 2 else rng.integers(256, size=count)
        )
        yield copy[: None if trial % 5 else rng.integers(len(copy))].tobytes()
