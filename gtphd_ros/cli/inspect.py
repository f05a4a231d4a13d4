"""`gtphd inspect`: what a recording holds, and what the tracker would use."""

from __future__ import annotations

import argparse
import json
import logging
from collections.abc import Iterator
from typing import Any

from gtphd_ros.cli import options
from gtphd_ros.cli.console import count, printable, progress
from gtphd_ros.io.bag_source import BagSource
from gtphd_ros.io.source import open_source
from gtphd_ros.io.survey import add_calibration, survey_bag, survey_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")
    options.add_input_arguments(parser)


def run(args: argparse.Namespace) -> int:
    config = options.config_from(args)
    logging.getLogger("gtphd_ros").setLevel(logging.CRITICAL)  # the survey lists the warnings
    with open_source(args.input, config, options.reading_from(args), to_track=False) as source:
        if isinstance(source, BagSource):
            total = sum(topic.messages for topic in source.bag.topics.values())
            with progress(source.bag.messages(), total, "message") as records:
                survey = survey_bag(source, records, config)
        else:
            survey = survey_table(source, args.input)
        if not (isinstance(source, BagSource) and source.problem):
            add_calibration(survey, source, config)
    print(json.dumps(survey, indent=2) if args.json else "\n".join(map(printable, _lines(survey))))
    return 0


def _lines(survey: dict[str, Any]) -> Iterator[str]:
    topics = survey["topics"]
    messages = count(sum(topic["messages"] for topic in topics), "message")
    yield f"{survey['input']}: {messages} over {survey['duration']:.1f} s"
    yield ""
    rows = [("TOPIC", "TYPE", "MESSAGES", "RATE", "USED AS")]
    for topic in topics:
        rate = "-" if topic["rate"] is None else f"{topic['rate']:.1f} Hz"
        rows.append(
            (topic["name"], topic["type"], str(topic["messages"]), rate, topic["use"] or "-")
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, "<<>><", widths, strict=True)
        yield "  ".join(f"{cell:{side}{width}}" for cell, side, width in cells).rstrip()
    for topic in topics:
        if details := list(_details(topic)):
            yield ""
            yield topic["name"]
            yield from (f"  {label:<9} {text}" for label, text in details)
    if survey["warnings"]:
        yield ""
        yield from (f"warning: {warning}" for warning in survey["warnings"])


def _details(topic: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if topic["frames"]:
        yield "frames", ", ".join(topic["frames"])
    if topic.get("fields"):
        yield "fields", " ".join(topic["fields"])
        if columns := topic.get("columns"):
            yield "read as", ", ".join(q if q == n else f"{q}={n}" for q, n in columns.items())
        yield "Doppler", topic["doppler_field"] or "none"
        yield "points", f"{topic['points']:g} usable in the mean scan"
    if calibration := topic.get("calibration"):
        yield "learnt", f"from {count(calibration['scans'], 'scan')}"
        for what, text in calibration["state"].items():
            yield "", f"{what}: {text}"
        yield from (("problem", problem) for problem in calibration["problems"])
    for problem in topic["problems"]:
        yield "problem", problem
    if topic["left_out"]:
        yield "left out", f"{topic['left_out']}; --topic chooses"
