"""Flags that several commands share."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from gtphd_ros.cli import bounded
from gtphd_ros.config import config_names, load_config, parse_assignments, with_values
from gtphd_ros.io.reading import Reading
from gtphd_ros.parameters import Config

if TYPE_CHECKING:
    from gtphd_ros.stream.step import Step


def add_config_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --config and -p."""
    parser.add_argument(
        "--config",
        default="default",
        metavar="NAME|FILE",
        help=f"a parameter file, or one of: {', '.join(config_names())}",
    )
    parser.add_argument(
        "-p",
        "--param",
        action="append",
        default=[],
        metavar="NAME:=VALUE",
        help="set one parameter; may be repeated",
    )


def add_input_arguments(parser: argparse.ArgumentParser, many: bool = False) -> None:
    """Add INPUT, as `input` or as `many` `inputs`, and every flag on how to read and track it."""
    parser.add_argument(
        "inputs" if many else "input",
        nargs="+" if many else None,
        type=Path,
        metavar="INPUT",
        help="a bag, a CSV file, or a folder with a .csv, .txt, .pcd or .bin file for each scan",
    )
    add_config_arguments(parser)
    group = parser.add_argument_group("reading the input (all but --rate may be repeated)")
    repeated = {
        "--topic": ("TOPIC", "a radar's topic or sensor (default: all that look like radar)"),
        "--columns": (
            "LIST",
            "which column is what, as in doppler=VrelRad,t=clock; "
            "or with no header all of them in order, as in x,y,z,rcs,doppler,_,_",
        ),
        "--units": ("LIST", "units that the input does not state, as in azimuth=deg,t=us"),
        "--mount": (
            "[SENSOR=]X,Y,Z,YAW",
            "a radar's place on the vehicle, as in left=3.4,0.8,0.5,90deg; may end in ,PITCH,ROLL",
        ),
    }
    for flag, (metavar, meaning) in repeated.items():
        group.add_argument(flag, action="append", default=[], metavar=metavar, help=meaning)
    group.add_argument(
        "--rate",
        type=bounded.number(0.01, 1000),
        metavar="HZ",
        help="scans a second, where they have numbers in place of times",
    )


def tracked_steps(args: argparse.Namespace, config: Config | None = None) -> Iterator[Step]:
    """Each step of tracking the input of `add_input_arguments`, with its own `config` or this."""
    from gtphd_ros.io.source import track_file

    return track_file(args.input, config or config_from(args), reading_from(args))


def config_from(args: argparse.Namespace) -> Config:
    """The configuration that --config, -p and the input flags ask for."""
    config, values = load_config(args.config, parse_assignments(args.param)), {}
    if getattr(args, "topic", None):
        values["input.topics"] = ",".join(args.topic)
    if getattr(args, "columns", None) and "doppler" in (columns := reading_from(args).columns):
        values["radar.doppler_field"] = columns["doppler"] or "none"
    return with_values(config, values)


def reading_from(args: argparse.Namespace) -> Reading:
    """What --columns, --units, --rate and --mount say."""
    from gtphd_ros.cli.reading import parse_reading  # loads NumPy

    return parse_reading(args.columns, args.units, args.rate, args.mount)


def add_force_argument(parser: argparse.ArgumentParser) -> None:
    """Add --force, which each `Output` takes."""
    parser.add_argument(
        "--force", action="store_true", help="replace files that are no earlier output of gtphd"
    )


def add_parallel_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --jobs and --cluster, which `parallel.run_all` takes."""
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "-j", "--jobs", type=positive, default=1, metavar="N", help="processes on this machine"
    )
    where.add_argument("--cluster", metavar="ADDRESS", help="a Dask scheduler to run on")


def positive(text: str) -> int:
    """An argument type: a whole number from 1."""
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"takes a whole number from 1, not '{text}'")
    return int(text)
