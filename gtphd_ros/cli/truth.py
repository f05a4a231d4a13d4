"""The flags that say how to read truth and what of it counts, for `evaluate` and `track`."""

from __future__ import annotations

import argparse
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from gtphd_ros.cli.bounded import number
from gtphd_ros.errors import InputError
from gtphd_ros.io.reading import Reading
from gtphd_ros.study.scoring.protocol import Protocol

if TYPE_CHECKING:
    from collections.abc import Callable

    from gtphd_ros.io.objects import Objects


@dataclass(frozen=True)
class Truth:
    """A file of truth or a folder of them, and what the flags say of it."""

    path: Path
    reading: Reading
    protocol: Protocol
    prefix: str  # of the flags for the reading

    def file_for(self, recording: Path) -> Path:
        """The truth of a recording, or of its tracks."""
        from gtphd_ros.io.object_files import find_truth

        return find_truth(self.path, recording) if self.path.is_dir() else self.path

    def files(self, recording: Path) -> list[Path]:
        """That file, if there is one."""
        try:
            return [self.file_for(recording)]
        except (InputError, OSError):
            return []

    def read(self, recording: Path, warn: Callable[[str], None]) -> Objects:
        """The rows of the file for a recording."""
        from gtphd_ros.io.object_files import read_objects
        from gtphd_ros.study.scoring.comparison import check_truth

        try:
            truth = read_objects(self.file_for(recording), self.reading, warn)
        except InputError as error:
            cure = ", which --columns or --rate can give" * (": it needs " in str(error))
            raise _with_prefix(f"{error}{cure}", self.prefix) from None
        check_truth(truth, self.protocol)
        for name in self.protocol.ignored_classes:
            if name not in truth.classes:
                known = ", ".join(sorted(filter(None, truth.classes))[:20])
                warn(f"{truth.source} has no class '{name}' to ignore, only {known}")
        return truth


def add_truth_arguments(parser: argparse.ArgumentParser, prefix: str = "") -> None:
    """A command that has --columns for another file needs a `prefix`."""
    add = parser.add_argument_group("reading the truth, and what counts of it").add_argument
    repeated = {
        "columns": "which column is what, as in id=token,ignore=occluded; or all in order",
        "units": "units that the truth does not state, as in t=ms,yaw=deg",
    }
    for name, meaning in repeated.items():
        flag, dest = f"--{prefix}{name}", f"truth_{name}"
        add(flag, dest=dest, action="append", default=[], metavar="LIST", help=meaning)
    add(
        f"--{prefix}rate",
        dest="truth_rate",
        type=number(0.01, 1000),
        metavar="HZ",
        help="frames a second, where they have numbers in place of times",
    )
    add(
        "--cutoff",
        type=number(1e-3, 1e4),
        default=Protocol.cutoff,
        metavar="METRES",
        help="c: the distance from which a track is false and its target missed (default: 2)",
    )
    add(
        "--max-range",
        type=number(1e-3, 1e7),
        metavar="METRES",
        help="ignore truth and tracks that are farther from the vehicle",
    )
    add(
        "--min-speed",
        type=number(0, 1e3),
        default=Protocol.min_speed,
        metavar="M/S",
        help="ignore truth that is slower, such as parked cars",
    )
    add(
        "--ignore-class",
        action="append",
        default=[],
        metavar="NAME",
        help="ignore truth of this class; may be repeated",
    )


def truth_from(args: argparse.Namespace, path: Path, prefix: str = "") -> Truth:
    """What the flags of `add_truth_arguments` say of `path`."""
    from gtphd_ros.cli.reading import parse_reading  # loads NumPy
    from gtphd_ros.io.quantities import OF_AN_OBJECT

    flags = args.truth_columns, args.truth_units, args.truth_rate
    try:
        reading = parse_reading(*flags, quantities=OF_AN_OBJECT)
    except InputError as error:
        raise _with_prefix(str(error), prefix) from None
    protocol = Protocol(args.cutoff, args.max_range, args.min_speed, tuple(args.ignore_class))
    return Truth(path, reading, protocol, prefix)


def _with_prefix(message: str, prefix: str) -> InputError:
    """The reader of tables names the flags as they are for detections."""
    return InputError(re.sub(r"(?<!\S)--(?=(columns|units|rate)\b)", f"--{prefix}", message))
