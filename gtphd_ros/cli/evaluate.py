"""`gtphd evaluate`: files of tracks against files of truth."""

from __future__ import annotations

import argparse
import json
import logging
from collections.abc import Sequence
from pathlib import Path

from gtphd_ros.cli.bounded import number
from gtphd_ros.cli.console import printable
from gtphd_ros.cli.truth import add_truth_arguments, truth_from
from gtphd_ros.errors import InputError
from gtphd_ros.io.object_files import read_objects
from gtphd_ros.io.objects import Objects
from gtphd_ros.study.files import TrackFile, common_times
from gtphd_ros.study.metric import Metric, Parts
from gtphd_ros.study.scoring.comparison import compare
from gtphd_ros.study.scoring.summary import summarise, tables
from gtphd_ros.study.table import table

log = logging.getLogger("gtphd_ros")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s TRACKS TRUTH [TRACKS TRUTH ...] [options]\n"
        "       %(prog)s TRACKS [TRACKS ...] FOLDER [options]"
    )
    parser.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="tracks are a CSV of t,id,x,y or a bag, as `gtphd track` writes them; truth is a CSV "
        "of t,id,x,y in the same frame and clock, or a folder that holds NAME.truth.csv for each",
    )
    parser.add_argument("--json", action="store_true", help="print the scores as JSON")
    add_truth_arguments(parser)
    add = parser.add_argument_group("T-GOSPA and GOSPA, which take every row").add_argument
    add(
        "--switch-penalty",
        type=number(0, 1e4),
        default=1.0,
        metavar="METRES",
        help="γ: the price of a target changing its track (default: 1)",
    )
    add("--order", type=number(1, 4), default=2.0, metavar="P", help="p (default: 2)")
    add(
        "--distance",
        choices=("euclidean", "wasserstein"),
        default="euclidean",
        help="wasserstein also compares extents (default: euclidean)",
    )


def run(args: argparse.Namespace) -> int:
    comparisons, results = [], []
    for tracks_path, truth_path in _pairs(args.files):
        source = truth_from(args, truth_path)
        truth, tracks = source.read(tracks_path, log.warning), read_objects(tracks_path)
        comparisons.append(compare(truth, tracks, source.protocol, log.warning))
        results.append(_gospa(truth, tracks, args))
    lengths, tgospas, gospas = zip(*results, strict=True)
    steps = sum(lengths)
    scores = {
        name: _per_step(Parts(*map(sum, zip(*parts, strict=True))), steps, args.order)
        for name, parts in (("tgospa", tgospas), ("gospa", gospas))
    }
    del scores["gospa"]["switches"]
    summary = summarise(comparisons)
    if args.json:
        print(json.dumps({"steps": steps, **scores, **summary}, indent=2))
        return 0
    columns = ("total", *Parts._fields)
    rows = [
        [name, *map(scores[key].get, columns)]
        for key, name in (("tgospa", "T-GOSPA"), ("gospa", "GOSPA"))
    ]
    print(f"Metres per step over {steps} steps, with a cutoff of {args.cutoff:g} m\n")
    print(table(["metric", *columns], rows))
    if ignored := sum(int((~each.truth_counts).sum()) for each in comparisons):
        print(f"\nThose count every row. Below, {ignored:,} rows of truth are ignored.")
    for title, header, cells in tables(summary, args.cutoff):
        print(f"\n{title}\n\n{table(header, [list(map(printable, row)) for row in cells])}")
    return 0


def _pairs(files: Sequence[Path]) -> list[tuple[Path, Path]]:
    """Each file of tracks, with its truth or the folder that holds it."""
    for file in files:
        file.stat()
    if len(files) > 1 and files[-1].is_dir():
        return [(tracks, files[-1]) for tracks in files[:-1]]
    if len(files) % 2:
        raise InputError(
            "tracks need their truth: give TRACKS TRUTH for each recording, "
            "or all TRACKS and then the folder of their truth"
        )
    return list(zip(files[::2], files[1::2], strict=True))


def _gospa(truth: Objects, tracks: Objects, args: argparse.Namespace) -> tuple[int, Parts, Parts]:
    """The number of steps, T-GOSPA and GOSPA."""
    files = [TrackFile(each, args.distance == "wasserstein") for each in (truth, tracks)]
    times, period = common_times(*files)
    true, estimated = (file.at(times, period) for file in files)
    metric = Metric(args.cutoff, args.switch_penalty, args.order)
    return len(times), metric.tgospa(true, estimated, len(times)), metric.gospa(true, estimated)


def _per_step(parts: Parts, steps: int, order: float) -> dict[str, float]:
    """For order 2, root mean squares."""
    sums = {"total": sum(parts), **parts._asdict()}
    return {name: (value / steps) ** (1 / order) for name, value in sums.items()}
