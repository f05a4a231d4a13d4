"""What truth adds to the page: its boxes in each frame, the errors and the scores."""

from __future__ import annotations

from dataclasses import replace
from html import escape
from typing import Any

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.io.objects import Objects
from gtphd_ros.study.scoring.comparison import Comparison
from gtphd_ros.study.scoring.errors import list_errors
from gtphd_ros.study.scoring.sampling import sample
from gtphd_ros.study.scoring.summary import headline, summarise, tables
from gtphd_ros.view.recording import Recording
from gtphd_ros.view.report.cards import row

_MAX_BOXES = 150_000
_MAX_ERRORS = 2000
_STATES = ("ignored", "matched", "missed")
_BOX = ("label", "x", "y", "length", "width", "yaw", "state", "class")


def truth_data(comparison: Comparison, recording: Recording) -> dict[str, Any]:
    """Between the truth's times, boxes are interpolated and have the verdict of the nearest."""
    truth, tracks = comparison.truth, comparison.tracks
    times = np.array([frame.t for frame in recording.frames])
    state = comparison.truth_counts + comparison.missed.astype(float)
    boxes = _at(
        truth, times, label=truth.label.astype(float), state=state, range=comparison.truth_range
    )
    # On a long run, the farthest of those that are ignored give way.
    order = np.lexsort([boxes.columns["range"], boxes.columns["state"] == 0])[:_MAX_BOXES]
    track_ids = np.array(tracks.ids, float)
    marked = _at(tracks, times, id=track_ids[tracks.label], false=comparison.false.astype(float))
    false = marked.columns["false"] == 1

    def track_id(label: int | None) -> float | None:
        return None if label is None else track_ids[label]

    errors = list_errors(comparison)
    classes = dict(zip(truth.label.tolist(), truth.class_names().tolist(), strict=True))
    return {
        "columns": _BOX,
        "states": _STATES,
        "ids": truth.ids,
        "classes": truth.classes,
        "frames": _by_frame(
            boxes.t[order], np.nan_to_num(boxes.table(*_BOX)[order], posinf=0, neginf=0), times
        ),
        "false": _by_frame(marked.t[false], marked.columns["id"][false], times),
        "cutoff": comparison.cutoff,
        "errorCount": len(errors),
        "errors": [
            error._asdict()
            | {name: getattr(error, name) - recording.start for name in ("t", "start", "end")}
            | {name: track_id(getattr(error, name)) for name in ("track", "former_track")}
            | {"className": "" if error.truth is None else classes[error.truth]}
            for error in errors[:_MAX_ERRORS]
        ],
    }


def scores_html(comparison: Comparison) -> tuple[str, str]:
    """A line of the main scores, and the tables that `gtphd evaluate` prints."""
    line = " ".join(f"{name} <b>{figure}</b>" for name, figure in headline(comparison).items())
    return line, "".join(
        f"<figure><figcaption>{escape(title)}</figcaption>"
        f"<table>{row(header, 'th')}{''.join(map(row, rows))}</table></figure>"
        for title, header, rows in tables(summarise([comparison]), comparison.cutoff)
    )


def _at(objects: Objects, times: Floats, **more: Floats) -> Objects:
    return sample(replace(objects, columns={**objects.columns, **more}), np.unique(times))


def _by_frame(t: Floats, values: Floats, times: Floats) -> list[Any]:
    order = np.argsort(t, kind="stable")
    t, values = t[order], values[order].round(2)
    spans = zip(t.searchsorted(times, "left"), t.searchsorted(times, "right"), strict=True)
    return [values[start:end].tolist() for start, end in spans]
