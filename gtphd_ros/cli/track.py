"""`gtphd track`: recordings in, tracks out."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

from gtphd_ros.cli import options
from gtphd_ros.cli.console import say
from gtphd_ros.cli.job import Job, run_job
from gtphd_ros.cli.truth import Truth, add_truth_arguments, truth_from
from gtphd_ros.config import config_path
from gtphd_ros.errors import InputError
from gtphd_ros.io import output_kinds as kinds
from gtphd_ros.io.output import Output, check_clashes, check_outputs
from gtphd_ros.io.reading import Reading
from gtphd_ros.study.scoring.protocol import Protocol

_OF_TRUTH = "truth-"
_EXTRAS = {
    "smoothed": (kinds.TRACKS, "FILE", "whole trajectories in hindsight, as CSV"),
    "objects": (kinds.OBJECTS, "FILE", "every object, standing ones too, with its path, as CSV"),
    "labels": (kinds.LABELS, "FILE", "the id of the track that took each return, as CSV"),
    "hindsight-labels": (kinds.LABELS, "FILE", "the same, with the ids of --smoothed"),
    "plot": (kinds.PLOT, "FILE", "a picture (.png) or an animation (.gif)"),
    "report": (kinds.REPORT, "FILE", "a page to play and explore, which works offline (.html)"),
    "bag": (kinds.BAG_FOLDER, "OUT", "an MCAP bag of the input, tracks, objects and static map"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="FILE|FOLDER", help="the tracks as CSV; a folder for many inputs"
    )
    parser.add_argument(
        "--classes", action="store_true", help="add each track's turn rate and class"
    )
    options.add_input_arguments(parser, many=True)
    for name, (_, metavar, meaning) in _EXTRAS.items():
        parser.add_argument(f"--{name}", type=Path, metavar=metavar, help=f"also write {meaning}")
    parser.add_argument(
        "--truth",
        type=Path,
        metavar="FILE|FOLDER",
        help="add this CSV of t,id,x,y to the report, with the scores and each error; "
        "a folder holds NAME.truth.csv for each input",
    )
    options.add_force_argument(parser)
    options.add_parallel_arguments(parser)
    add_truth_arguments(parser, _OF_TRUTH)


def run(args: argparse.Namespace) -> int:
    config, reading = options.config_from(args), options.reading_from(args)
    outputs = {
        name: Output(path, kind, args.force)
        for name, (kind, _, _) in _EXTRAS.items()
        if (path := getattr(args, name.replace("-", "_")))
    }
    if args.bag and args.bag.suffix == ".mcap":
        outputs["bag"] = outputs["bag"]._replace(kind=kinds.BAG_FILE)
    tracks = Output(Path(args.output or ""), kinds.TRACKS, args.force)
    truth = _truth(args)
    inputs = [*args.inputs, config_path(args.config)]
    inputs += [file for path in args.inputs for file in truth.files(path)] if truth else []
    job = Job(args.inputs[0], config, reading, outputs, args.classes, truth)
    if _is_batch(args):
        from gtphd_ros.cli import batch

        check_clashes([tracks.path], [path for path in args.inputs if path.is_dir()])
        jobs = batch.plan(args.inputs, tracks, job)
        check_clashes([output.path for each in jobs for output in each.outputs.values()], inputs)
        return batch.run(jobs, args.jobs, args.cluster)

    if args.output:
        outputs = {"tracks": tracks, **outputs}
    elif args.classes and not args.smoothed:
        raise InputError("--classes adds columns to the tracks: add -o tracks.csv")
    if not outputs:
        raise InputError("nothing to write: add -o tracks.csv")
    check_outputs(outputs.values(), inputs)
    summary = run_job(replace(job, outputs=outputs), show_progress=True)
    for line in summary.lines:
        say(line)
    say(f"wrote {', '.join(str(output.path) for output in outputs.values())}")
    return 0


def _truth(args: argparse.Namespace) -> Truth | None:
    truth = truth_from(args, (args.truth or Path()).absolute(), _OF_TRUTH)
    if not args.truth:
        if (truth.reading, truth.protocol) != (Reading(), Protocol()):
            raise InputError(
                "the flags on what counts of the truth are for scoring: add --truth FILE"
            )
        return None
    args.truth.stat()
    if not args.report:
        raise InputError("--truth goes into the report: add --report report.html")
    if len(args.inputs) > 1 and not args.truth.is_dir():
        raise InputError("each input has its own truth: give --truth the folder that holds them")
    return truth


def _is_batch(args: argparse.Namespace) -> bool:
    """Whether -o names a folder. Refuses a file where only a folder will do."""
    output = args.output or ""
    if output and (output.endswith("/") or Path(output).is_dir()):
        return True
    if len(args.inputs) == 1 and not args.cluster and (args.jobs == 1 or Path(output).suffix):
        return False
    if not output or output.lower().endswith(".csv") or Path(output).exists():
        raise InputError("many inputs, --jobs and --cluster write into a folder: give -o FOLDER")
    return True
