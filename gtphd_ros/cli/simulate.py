"""`gtphd simulate`: a scene as a bag or a CSV file, with its truth beside it."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.cli.console import say
from gtphd_ros.cli.options import add_force_argument
from gtphd_ros.errors import InputError
from gtphd_ros.io import output_kinds as kinds
from gtphd_ros.io.full_disk import writing
from gtphd_ros.io.output import Output, atomic, check_outputs
from gtphd_ros.sim.messages import scene_messages
from gtphd_ros.sim.scene import TRUTH_COLUMNS, Scene
from gtphd_ros.sim.scenes import SCENES
from gtphd_ros.sim.world import Motion


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    lines = (f"  {name:13}{(make.__doc__ or '').splitlines()[0]}" for name, make in SCENES.items())
    parser.epilog = "\n".join(["scenes:", *lines])
    parser.add_argument(
        "scene",
        nargs="?",
        default="street",
        choices=SCENES,
        metavar="SCENE",
        help="default: street",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="BAG|FILE.csv",
        help="a bag's folder or a CSV file; the truth goes beside it as NAME.truth.csv",
    )
    parser.add_argument("--seed", type=int, default=0, help="of the noise (default: 0)")
    add_force_argument(parser)


def run(args: argparse.Namespace) -> int:
    path: Path = args.output
    if args.seed < 0:
        raise InputError(f"--seed takes a whole number from 0, not {args.seed}")
    if path.name in ("", ".."):
        raise InputError(f"cannot simulate into {path}: name a new folder for a bag, or FILE.csv")
    is_table = path.suffix.lower() == ".csv"
    output = Output(path, kinds.SIMULATED_TABLE if is_table else kinds.SIMULATED_BAG, args.force)
    truth = Output(kinds.truth_beside(path), kinds.TRUTH, args.force)
    check_outputs([output, truth])
    write = _write_csv if is_table else _write_bag
    with atomic(truth) as truth_draft, atomic(output) as draft:
        rows = write(SCENES[args.scene](), args.seed, draft)
        with writing(truth.path):
            _save(truth_draft, ["t", *TRUTH_COLUMNS], rows)
    say(f"wrote {path} and {truth.path}")
    return 0


def _write_bag(scene: Scene, seed: int, path: Path) -> Iterator[str]:
    """Writes the bag, and gives the truth's lines in `odom`."""
    from gtphd_ros.io.bag_writer import BagWriter

    start = kinds.SIMULATION_START
    with BagWriter(path) as bag:
        for ns, topic, message in scene_messages(scene, seed, bag.types, start * 10**9):
            bag.write(topic, message, ns)
    return _truth(scene, start, lambda t: None)


def _write_csv(scene: Scene, seed: int, path: Path) -> Iterator[str]:
    """Writes the returns, and gives the truth's lines in the radar's frame.

    A CSV file has no transforms, so it holds one radar and is tracked in that radar's frame.
    """
    radar = scene.radars[0]
    if len(scene.radars) > 1:
        say(f"a CSV file holds one radar, so this has only the {radar.name} one; a bag has all")
    scene = replace(scene, radars=[radar])
    lines = []
    for scan in scene.scans(seed):
        returns = np.column_stack([scan.points[:, :2], scan.doppler])
        lines += [f"{scan.t:.3f},{_cells(row)}" for row in returns] or [f"{scan.t:.3f},,,"]
    _save(path, ["t", "x", "y", "doppler"], lines)
    return _truth(scene, 0, lambda t: radar.motion(scene.vehicle.at(t)))


def _truth(scene: Scene, start: float, frame_at: Callable[[float], Motion | None]) -> Iterator[str]:
    for t in dict.fromkeys(t for t, _ in scene.schedule()):  # Radars may scan at once.
        for row in scene.truth(t, frame_at(t)):
            yield f"{start + t:.3f},{row[0]:.0f},{_cells(row[1:])}"


def _cells(values: Floats) -> str:
    return ",".join(f"{value:.3f}" for value in values)


def _save(path: Path, columns: list[str], lines: Iterable[str]) -> None:
    path.write_text("\n".join([",".join(columns), *lines, ""]), "utf-8")
