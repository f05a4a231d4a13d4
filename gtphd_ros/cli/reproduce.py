"""`gtphd reproduce`: rerun one of the paper's experiments."""

from __future__ import annotations

import argparse
import importlib
import json
import logging
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np

from gtphd_ros.cli import console
from gtphd_ros.cli.options import add_force_argument, add_parallel_arguments, positive
from gtphd_ros.errors import InputError
from gtphd_ros.io.output import Output, atomic, check_outputs
from gtphd_ros.io.output_kinds import FIGURE, SCORES
from gtphd_ros.parallel import run_all
from gtphd_ros.study.experiments import NAMES

log = logging.getLogger("gtphd_ros")
Run = TypeVar("Run")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("name", choices=NAMES, metavar="NAME", help=f"one of: {', '.join(NAMES)}")
    add("--runs", type=positive, default=30, metavar="N", help="default: 30; the paper has 300")
    add("--seed", type=int, default=0, metavar="S", help="default: 0")
    add(
        "-o",
        "--output",
        type=Path,
        default=Path("out/paper"),
        metavar="DIR",
        help="folder for NAME.json and the figures (default: out/paper)",
    )
    add_force_argument(parser)
    add_parallel_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from gtphd_ros.study.figures import save

    if args.seed < 0:
        raise InputError(f"--seed takes a whole number from 0, not {args.seed}")
    experiment = importlib.import_module(f"gtphd_ros.study.experiments.{args.name}")
    scores = Output(args.output / f"{args.name}.json", SCORES, args.force)
    figures = [
        Output(args.output / f"{args.name}-{name}.png", FIGURE, args.force)
        for name in experiment.FIGURES
    ]
    check_outputs([scores, *figures])
    # Entered first, so that a folder that cannot be written fails before the long wait.
    with atomic(scores) as draft:
        runs = _monte_carlo(experiment.run, args)
        summary = experiment.summarise(runs)
        draft.write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
    print(f"{args.name} with --runs {args.runs} --seed {args.seed}\n{experiment.report(summary)}")
    for figure, output in zip(experiment.figures(runs), figures, strict=True):
        save(figure, output)
    log.info(f"wrote {args.name}.json and {args.name}-*.png to {args.output}")
    return 0


def _monte_carlo(run: Callable[[np.random.Generator], Run], args: argparse.Namespace) -> list[Run]:
    """Each run has its own generator and place, so the result does not depend on the jobs."""
    generators = [np.random.default_rng([args.seed, index]) for index in range(args.runs)]
    results = {}
    pending = run_all(run, generators, args.jobs, args.cluster)
    with console.progress(pending, args.runs, "run") as finished:
        for generator, result in finished:
            if isinstance(result, Exception):
                raise result
            results[generator] = result
    return [results[generator] for generator in generators]
