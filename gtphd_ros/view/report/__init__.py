"""A run as one HTML file that works offline.

Text goes into the page escaped, and the scripts beside this file get nothing but numbers and
the names of the classes.
"""

from __future__ import annotations

import base64
import json
from collections.abc import Sequence
from html import escape
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.colours import colour
from gtphd_ros.config import describe, flatten
from gtphd_ros.parameters import Config
from gtphd_ros.radar.occupancy import RESOLUTION
from gtphd_ros.trajectory import CLASSES
from gtphd_ros.view.recording import Recording
from gtphd_ros.view.survey import FOLLOWED, Survey

_SCRIPTS = ("run.js", "camera.js", "top_view.js", "timeline.js", "table.js", "player.js")


def write_report(
    recording: Recording, path: Path, title: str, config: Config, warnings: Sequence[str]
) -> None:
    """Writes the page: a top view to play, the tracks, step times, warnings and configuration."""
    survey = Survey(recording)
    page = Template(_source("page.html")).substitute(
        style=_source("style.css"),
        script="\n".join(map(_source, _SCRIPTS)),
        data=json.dumps(_data(recording, survey), separators=(",", ":"), allow_nan=False),
        title=escape(title),
        summary=escape(recording.summary()),
        frames=f"{len(recording.frames):,}",
        share=f"{(len(survey.static) + len(survey.moving)) / max(recording.returns, 1):.0%}",
        start=f"{recording.start:.3f}",
        median=f"{1000 * recording.step_time(0.5):.2f}",
        p99=f"{1000 * recording.step_time(0.99):.2f}",
        slowest=f"{1000 * max(frame.slowest for frame in survey.frames):.2f}",
        warning_count=len(warnings),
        warnings="".join(f"<li>{escape(warning)}</li>" for warning in warnings),
        parameters=_parameter_rows(config),
    )
    path.write_text(page, "utf-8", errors="replace")


def _source(name: str) -> str:
    return Path(__file__).with_name(name).read_text("utf-8")


def _parameter_rows(config: Config) -> str:
    """Table rows, with the values that are not the default first."""
    changed: list[str] = []
    unchanged: list[str] = []
    for name, value in flatten(config).items():
        parameter = describe(name)
        shown = f"{json.dumps(value, ensure_ascii=False)} {parameter.unit}".rstrip()
        cells = "".join(f"<td>{escape(text)}</td>" for text in (name, shown, parameter.meaning))
        (unchanged if value == parameter.default else changed).append(f"<tr>{cells}</tr>\n")
    return f'<tbody class="changed">{"".join(changed)}</tbody><tbody>{"".join(unchanged)}</tbody>'


def _data(recording: Recording, survey: Survey) -> dict[str, Any]:
    """What run.js reads."""
    whole, frames = survey.whole(), []
    vehicle = np.column_stack([survey.vehicle, survey.heading]).round(3).tolist()
    for i, frame in enumerate(survey.frames):
        frames.append(
            {
                "t": round(survey.times[i], 4),
                "clock": round(survey.clock[i], 4),
                "slowest": round(1000 * frame.slowest, 3),
                "vehicle": vehicle[i],
                "static": _pack_returns(frame.static),
                "moving": _pack_returns(frame.moving),
                "tracks": frame.tracks.round(3).tolist(),
            }
        )
    lives = [
        {"start": life.start - recording.start, "end": life.end - recording.start, "last": life.row}
        for life in recording.lives.values()
    ]
    ids = {*survey.paths, *recording.lives}
    return {
        "frames": frames,
        "lives": lives,
        "colours": {id_: "#" + bytes(round(255 * c) for c in colour(id_)).hex() for id_ in ids},
        "classes": ["", *CLASSES],
        "scenery": survey.scenery().round(2).tolist(),
        "maps": [
            {"from": recording.frame_of(round_), "cells": _pack_returns(occupied)}
            for round_, occupied in recording.maps.kept
        ],
        "resolution": RESOLUTION,
        "jumps": survey.jumps.tolist(),
        "drives": survey.drives,
        "follow": survey.is_long_drive(),
        "followed": FOLLOWED,
        "whole": [*whole.centre, *whole.size],
    }


def _pack_returns(points: Floats) -> list[float | str]:
    """A corner, a step, and each point's steps from that corner as two 16-bit numbers."""
    if not len(points):
        return [0, 0, 1, ""]
    corner, step = points.min(axis=0), max(np.ptp(points, axis=0).max() / 65535, 1e-3)
    steps = np.round((points - corner) / step).astype("<u2")
    return [*corner.round(3), step, base64.b64encode(steps.tobytes()).decode()]
