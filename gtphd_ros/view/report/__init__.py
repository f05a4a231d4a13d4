"""A run as one HTML file that works offline: `data.py` for its scripts, `cards.py` for its text.

Text goes into the page escaped, and the scripts beside this file only ever set it as text.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from html import escape
from pathlib import Path
from string import Template
from typing import TYPE_CHECKING

from gtphd_ros.parameters import Config
from gtphd_ros.stream.health import Status
from gtphd_ros.view.recording import Recording
from gtphd_ros.view.report import cards
from gtphd_ros.view.report.data import run_data, tracks_data
from gtphd_ros.view.smoothed import Smoothed
from gtphd_ros.view.survey import Survey

if TYPE_CHECKING:
    from gtphd_ros.study.scoring.comparison import Comparison

_SCRIPTS = ("run", "camera", "top_view", "timeline", "words", "table", "player", "controls")


def write_report(
    recording: Recording,
    path: Path,
    title: str,
    config: Config,
    warnings: Sequence[str],
    statuses: Sequence[Status] = (),
    comparison: Comparison | None = None,
    smoothed: Smoothed | None = None,
) -> None:
    """Writes the page. `statuses` are the diagnostics at the run's end."""
    survey = Survey(recording)
    data, summary, headline, scores = run_data(recording, survey), "", "", ""
    accounts = {"live": (data["tracks"], recording.lives, comparison)}
    if smoothed:
        data["hindsight"] = tracks_data(smoothed.frames, smoothed.lives, recording)
        accounts["hindsight"] = data["hindsight"], smoothed.lives, smoothed.comparison
    for name, (tracks, lives, compared) in accounts.items():
        summary += f'<p data-of="{name}">{escape(recording.summary(lives))}</p>'
        if compared:
            from gtphd_ros.view.report import truth  # loads SciPy

            tracks["truth"] = truth.truth_data(compared, recording)
            line, tables = truth.scores_html(compared)
            headline += f'<span data-of="{name}">{line}</span>'
            scores += f'<div data-of="{name}">{tables}</div>'
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    page = Template(_source("page.html")).substitute(
        style=_source("style.css"),
        script="\n".join(_source(f"{name}.js") for name in _SCRIPTS),
        data=text.replace("<", "\\u003c"),  # A name must not close the element.
        title=escape(title),
        summary=summary,
        frames=f"{len(recording.frames):,}",
        share=f"{(len(survey.static) + len(survey.moving)) / max(recording.returns, 1):.0%}",
        start=f"{recording.start:.3f}",
        median=f"{1000 * recording.step_time(0.5):.2f}",
        p99=f"{1000 * recording.step_time(0.99):.2f}",
        slowest=f"{1000 * max(frame.slowest for frame in survey.frames):.2f}",
        headline=headline,
        scores=scores,
        radar_count=len(recording.radars),
        radars=cards.radars(recording, statuses),
        warning_count=len(warnings),
        warnings="".join(f"<li>{escape(warning)}</li>" for warning in warnings),
        parameters=cards.parameters(config),
    )
    path.write_text(page, "utf-8", errors="replace")


def _source(name: str) -> str:
    return Path(__file__).with_name(name).read_text("utf-8")
