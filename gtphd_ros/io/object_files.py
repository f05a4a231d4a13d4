"""Reading tracks or truth, from a table or from the tracker's topic in a bag."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.errors import InputError
from gtphd_ros.io import units
from gtphd_ros.io.bag_files import is_bag
from gtphd_ros.io.columns import Columns, choose_object_columns, unit_of
from gtphd_ros.io.full_disk import writing_temporary
from gtphd_ros.io.objects import Objects
from gtphd_ros.io.output_kinds import TRACKS
from gtphd_ros.io.quantities import CLOCKS, POSITION_COVARIANCE, VELOCITY_COVARIANCE
from gtphd_ros.io.reading import Reading
from gtphd_ros.io.scales import largest_of
from gtphd_ros.io.tables.spool import Spool
from gtphd_ros.io.tables.text import read_text
from gtphd_ros.io.tables.times import in_seconds, row_clock

_LOG = logging.getLogger("gtphd_ros")
_NEEDED = (*CLOCKS, "id", "x", "y")
_FLAGS = ("ignore", "required")
_YES, _NO = ("1", "true", "yes", "y", "x"), ("0", "false", "no", "n", "")
_IN_A_BAG = ("t", "id", "x", "y", "vx", "vy", "length", "width", "yaw", "existence")
_COVARIANCES = [0, 1, 7, 21, 22, 28]  # in that of x, y, z, vx, vy and vz


def read_objects(
    path: Path, reading: Reading | None = None, warn: Callable[[str], None] = _LOG.warning
) -> Objects:
    """Raises an InputError that names the file, and the line if one is at fault."""
    if path.is_dir() or is_bag(path):
        return _read_bag(path)
    try:
        objects = _read_table(path, reading or Reading(), lambda text: warn(f"{path}: {text}"))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    # In our own tracks, that is what radars with one stamp give.
    if objects.repeated_rows and not (path.is_file() and TRACKS.matches(path)):
        warn(
            f"{path} repeats an id at one time in {objects.repeated_rows} rows: "
            "the last of each is scored"
        )
    return objects


def find_truth(folder: Path, recording: Path) -> Path:
    """The table in `folder` that is named like a recording or its tracks, up to a dot."""
    tables = [
        file
        for file in sorted(folder.iterdir())
        if file.suffix.lower() in (".csv", ".tsv", ".txt") and file.is_file()
    ]
    name = recording.absolute().name
    while name:
        found = [
            file
            for file in tables
            if file.name.startswith(f"{name}.")
            and not (file.samefile(recording) or TRACKS.matches(file))
        ]
        found = [file for file in found if file.stem == f"{name}.truth"] or found
        if len(found) > 1:
            raise InputError(
                f"both {found[0]} and {found[1].name} may be the truth of {recording}: "
                f"name the right one {name}.truth.csv"
            )
        if found:
            return found[0]
        last, name = name, name.rpartition(".")[0]
    raise InputError(f"{folder} holds no truth for {recording}: name it {last}.truth.csv")


def _read_table(path: Path, reading: Reading, warn: Callable[[str], None]) -> Objects:
    columns: Columns = {}

    def choose(cells: Sequence[str]) -> Columns:
        columns.update(choose_object_columns(cells, reading))
        return columns

    labels: dict[str, dict[str, int]] = {name: {} for name in ("id", "class", *_FLAGS)}
    with writing_temporary(), closing(Spool()) as spool, path.open("rb") as file:
        for rows in read_text(file, choose, _NEEDED, reading.names, labels):
            spool.add(rows)
        rows = spool.read(0, len(spool))
        clock, unit = row_clock(columns, spool, reading.rate) if len(rows) else (None, 1.0)
    t = clock(rows) if clock else np.empty(0)
    # Truth may be as sparse as it likes, so only a date shows its unit.
    times = in_seconds(t, unit or units.guess_time(abs(t).max(), None, warn))
    filled = ~np.isnan(rows["x"])
    rows, table = rows[filled], {"t": times[filled]}
    for name in columns.keys() - CLOCKS:
        table[name] = rows[name] * (unit_of(name, columns[name]) or 1.0)
    if "yaw" in columns and not columns["yaw"].unit:
        table["yaw"] *= _angle_unit(largest_of(rows, "yaw"), warn)
    for name in columns.keys() & _FLAGS:
        table[name] = _flags(columns[name].name, list(labels[name]))[table[name].astype(int)]
    ids, same = np.unique(list(map(_id, labels["id"])), return_inverse=True)
    table["id"] = same[table["id"].astype(int)].astype(float)
    return Objects.of(str(path), table, times, ids.tolist(), list(labels["class"]))


def _angle_unit(largest: float, warn: Callable[[str], None]) -> float:
    """Headings seldom all lie within a few degrees of x, so small ones need no warning."""
    if largest <= units.FULL_TURN:
        return 1.0
    warn(f"took yaw for degrees, as it reaches {largest:.0f}; yaw_rad in the header overrules that")
    return units.DEGREE


def _id(text: str) -> str:
    """The same for 7, 07 and +7."""
    with suppress(ValueError):
        return text if "_" in text else str(int(text))
    return text


def _flags(column: str, texts: list[str]) -> Floats:
    if odd := [text for text in texts if text.lower() not in _YES + _NO]:
        raise InputError(f"has '{odd[0][:40]}' in the column '{column}': write 1 or 0")
    return np.array([text.lower() in _YES for text in texts], float)


def _read_bag(path: Path) -> Objects:
    from gtphd_ros.io.bag import TRAJECTORIES, Bag, register_our_types

    register_our_types()
    names = (*_IN_A_BAG, *POSITION_COVARIANCE, *VELOCITY_COVARIANCE)
    times, blocks = [], [np.empty((0, len(names)))]
    with Bag(path) as bag:
        topics = [name for name, topic in bag.topics.items() if topic.msgtype == TRAJECTORIES]
        if not topics:
            raise InputError(f"{path} holds no trajectories: give what `gtphd track --bag` wrote")
        if len(topics) > 1:
            raise InputError(
                f"{path} holds {' and '.join(topics)}: keep one with `ros2 bag convert`"
            )
        for message in map(bag.decode, bag.messages(topics)):
            times.append(t := message.header.stamp.sec + message.header.stamp.nanosec / 1e9)
            rows = [[t, *_row(track)] for track in message.trajectories]
            blocks.append(np.reshape(rows, (-1, len(names))))
    return Objects.of(str(path), dict(zip(names, np.vstack(blocks).T, strict=True)), times)


def _row(track: Any) -> list[float]:
    motion = track.position.x, track.position.y, track.velocity.x, track.velocity.y
    body = track.length, track.width, track.yaw
    return [track.id, *motion, *body, track.existence, *track.covariance[_COVARIANCES]]
