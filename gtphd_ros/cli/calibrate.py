"""`gtphd calibrate`: what a recording shows of its radars, as a configuration."""

from __future__ import annotations

import argparse
import sys
from contextlib import ExitStack
from pathlib import Path

from gtphd_ros.cli import options
from gtphd_ros.cli.console import progress, say
from gtphd_ros.config import config_path
from gtphd_ros.errors import InputError
from gtphd_ros.io.calibration_file import calibration_yaml
from gtphd_ros.io.full_disk import writing
from gtphd_ros.io.output import Output, atomic, check_outputs
from gtphd_ros.io.output_kinds import CALIBRATION, DOPPLER_PLOT
from gtphd_ros.io.source import open_source
from gtphd_ros.radar.calibration.snapshot import Snapshots
from gtphd_ros.stream.pipeline import Pipeline


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FILE",
        help="the configuration, for --config (default: standard output)",
    )
    options.add_input_arguments(parser)
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="FILE",
        help="also draw Doppler against bearing, before and after (.png)",
    )
    options.add_force_argument(parser)


def run(args: argparse.Namespace) -> int:
    config, reading = options.config_from(args), options.reading_from(args)
    asked = (args.output, CALIBRATION), (args.plot, DOPPLER_PLOT)
    outputs = [Output(path, kind, args.force) for path, kind in asked if path]
    check_outputs(outputs, [args.input, config_path(args.config)])
    with ExitStack() as stack:
        drafts = {output.path: stack.enter_context(atomic(output)) for output in outputs}
        source = stack.enter_context(open_source(args.input, config, reading))
        pipeline, title = Pipeline(config), args.input.absolute().name
        snapshots = Snapshots(pipeline.radars)
        with progress(source.steps(pipeline), source.scans, "scan") as steps:
            for step in steps:
                if args.plot:
                    snapshots.add(step.radar_velocity)
        if not pipeline.radars.by_name:
            causes = pipeline.health.warnings or source.warnings or ["see `gtphd inspect`"]
            cause = "set 'radar.model:=real'" if pipeline.health.scans else causes[-1]
            raise InputError(f"{args.input} has no radar that can be calibrated: {cause}")
        text = calibration_yaml(config, pipeline.radars, title).encode()
        with writing(args.output or "the standard output"):
            if args.output:
                drafts[args.output].write_bytes(text)
            else:
                sys.stdout.buffer.write(text)  # YAML is UTF-8, whatever the terminal is
        if args.plot:
            from gtphd_ros.view.doppler_plot import write_doppler_plot

            with writing(args.plot):
                write_doppler_plot(snapshots.chosen(), drafts[args.plot], title)
    for name, state in pipeline.radars.states().items():
        say(f"{name}: " + "; ".join(f"{what}: {text}" for what, text in state.summary().items()))
    if outputs:
        say(f"wrote {', '.join(map(str, drafts))}")
    return 0
