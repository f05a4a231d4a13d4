"""`gtphd track`: recordings in, tracks out."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

from gtphd_ros.cli import options
from gtphd_ros.cli.console import say
from gtphd_ros.cli.job import Job, run_job
from gtphd_ros.config import config_path
from gtphd_ros.errors import InputError
from gtphd_ros.io.output import check_outputs

_EXTRAS = {
    "smoothed": ("FILE", "each trajectory's final estimate, as CSV"),
    "plot": ("FILE", "a picture (.png) or an animation (.gif)"),
    "report": ("FILE", "a page to play and explore, which works offline (.html)"),
    "bag": ("OUT", "an MCAP bag of the input, the trajectories, their markers and the static map"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="FILE|FOLDER", help="the tracks as CSV; a folder for many inputs"
    )
    parser.add_argument(
        "--classes", action="store_true", help="add each track's turn rate and class to that CSV"
    )
    options.add_input_arguments(parser, many=True)
    for name, (metavar, meaning) in _EXTRAS.items():
        parser.add_argument(f"--{name}", type=Path, metavar=metavar, help=f"also write {meaning}")
    options.add_parallel_arguments(parser)


def run(args: argparse.Namespace) -> int:
    config, reading = options.config_from(args), options.reading_from(args)
    outputs = {name: getattr(args, name) for name in _EXTRAS if getattr(args, name)}
    if args.plot:
        from gtphd_ros.view.plot import check_plot_name

        check_plot_name(args.plot)
    inputs = [*args.inputs, config_path(args.config)]
    job = Job(args.inputs[0], config, reading, outputs, args.classes)
    if _is_batch(args):
        from gtphd_ros.cli import batch

        check_outputs([args.output], [path for path in args.inputs if path.is_dir()])
        jobs = batch.plan(args.inputs, Path(args.output), job)
        check_outputs([path for each in jobs for path in each.outputs.values()], inputs)
        return batch.run(jobs, args.jobs, args.cluster)

    if args.output:
        outputs = {"tracks": Path(args.output), **outputs}
    elif args.classes:
        raise InputError("--classes adds columns to the tracks: add -o tracks.csv")
    if not outputs:
        raise InputError("nothing to write: add -o tracks.csv")
    check_outputs(outputs.values(), inputs)
    summary = run_job(replace(job, outputs=outputs), show_progress=True)
    for line in summary.lines:
        say(line)
    say(f"wrote {', '.join(map(str, outputs.values()))}")
    return 0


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
