"""Dispatch to a subcommand, importing only that one, and turn its failures into one line."""

from __future__ import annotations

import argparse
import importlib
import io
import logging
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from gtphd_ros.cli import console
from gtphd_ros.errors import InputError
from gtphd_ros.io.full_disk import writing
from gtphd_ros.signals import exit_on_signals
from gtphd_ros.version import VERSION

COMMANDS = {
    "track": "track the targets in bags, CSV files or folders of scans",
    "inspect": "list what a recording holds, and what the tracker would use",
    "calibrate": "learn the radars of a recording, and write that as a configuration",
    "simulate": "write a simulated scene as a bag or CSV, with its truth",
    "config": "print a commented configuration to start from",
    "evaluate": "score tracks against truth",
    "reproduce": "rerun an experiment from the paper",
    "detect": "turn raw FMCW samples into detections",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"gtphd: error: {message}; see `{self.prog} --help`\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run `gtphd` and return its exit code."""
    # The matrices are tiny, so more threads only spin. BLAS reads these when NumPy loads.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names that the locale cannot spell
    logger, handler = logging.getLogger("gtphd_ros"), console.Handler()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with exit_on_signals(), writing("the standard output"):
            return _run(list(sys.argv[1:] if argv is None else argv))
    except BrokenPipeError:  # as in `gtphd inspect BAG | head`
        return 141
    except (InputError, OSError) as error:
        console.say(f"gtphd: error: {console.explain(error)}")
        return 2
    except KeyboardInterrupt:
        return 130
    finally:
        _give_up_unwritten()
        logger.removeHandler(handler)
        logger.setLevel(level)


def _give_up_unwritten() -> None:
    """Python would try the standard output again as it exits, and print the failure."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _run(argv: list[str]) -> int:
    if argv and argv[0] in COMMANDS:
        command = importlib.import_module(f"gtphd_ros.cli.{argv[0]}")
        parser = _Parser(prog=f"gtphd {argv[0]}", description=COMMANDS[argv[0]])
        command.add_arguments(parser)
        code = command.run(parser.parse_intermixed_args(argv[1:]))
        sys.stdout.flush()
        return code

    parser = _Parser(prog="gtphd", description="Track point and extended targets in radar data.")
    parser.add_argument("--version", action="version", version=f"gtphd {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    parser.parse_args(argv)
    parser.print_help(sys.stderr)
    return 2
