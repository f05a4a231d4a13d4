"""What run.js reads. Its times count from the run's start."""

from __future__ import annotations

import base64
from collections.abc import Mapping
from typing import Any

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.colours import colour
from gtphd_ros.scenery.occupancy import RESOLUTION
from gtphd_ros.trajectory import CLASSES
from gtphd_ros.view.recording import (
    RETURN_COLUMNS,
    STANDING_COLUMNS,
    TRACK_COLUMNS,
    Life,
    Recording,
)
from gtphd_ros.view.report.cards import radar_names
from gtphd_ros.view.survey import FOLLOWED, Survey


def run_data(recording: Recording, survey: Survey) -> dict[str, Any]:
    """All that depends on the tracks is under "tracks", and "hindsight" may hold the same again."""
    whole = survey.whole()
    vehicle = np.column_stack([survey.vehicle, survey.heading]).round(3).tolist()
    return {
        "frames": [
            {
                "t": round(survey.times[i], 4),
                "clock": round(survey.clock[i], 4),
                "slowest": round(1000 * frame.slowest, 3),
                "vehicle": vehicle[i],
                "radars": {k: np.round(place, 3).tolist() for k, place in frame.radars.items()},
                "static": _pack(frame.static),
                "moving": _pack(frame.moving),
                "standing": _pack(frame.standing, STANDING_COLUMNS),
            }
            for i, frame in enumerate(survey.frames)
        ],
        "tracks": tracks_data([it.tracks for it in survey.frames], recording.lives, recording),
        "hindsight": None,
        "returnColumns": list(RETURN_COLUMNS),
        "standingColumns": list(STANDING_COLUMNS),
        "classes": CLASSES,
        "radars": radar_names(recording),
        "scenery": survey.scenery().round(2).tolist(),
        "maps": [
            {"from": recording.frame_of(round_), "t": t - recording.start, "cells": _pack(occupied)}
            for round_, t, occupied in recording.maps.kept
        ],
        "resolution": RESOLUTION,
        "jumps": survey.jumps.tolist(),
        "drives": survey.drives,
        "follow": survey.is_long_drive(),
        "followed": FOLLOWED,
        "whole": [*whole.centre, *whole.size],
    }


def tracks_data(
    frames: list[Floats], lives: dict[int, Life], recording: Recording
) -> dict[str, Any]:
    """One account of the run, from the rows of its tracks in each frame."""
    ids, start = {*(int(id_) for rows in frames for id_ in rows[:, 0]), *lives}, recording.start
    return {
        "columns": TRACK_COLUMNS,
        "frames": [rows.round(3).tolist() for rows in frames],
        "lives": [
            {"start": it.start - start, "end": it.end - start, "seen": it.seen, "last": it.row}
            for it in lives.values()
        ],
        "colours": {id_: "#" + bytes(round(255 * c) for c in colour(id_)).hex() for id_ in ids},
        "truth": None,
    }


def _pack(rows: Floats, columns: Mapping[str, float] = RETURN_COLUMNS) -> list[list[float | str]]:
    """The first of `columns`, each as its least value, a step, and each row's steps.

    Those take one byte or two, of which the greatest value stands for NaN.
    """
    packed: list[list[float | str]] = []
    for values, step in zip(rows.T, columns.values(), strict=False):
        known = np.isfinite(values)
        low, high = (values[known].min(), values[known].max()) if known.any() else (0, 0)
        step = float(max((high - low) / 65534, step))
        size = 1 if (high - low) / step <= 254 else 2
        steps = np.where(known, np.round((values - low) / step), 256**size - 1).astype(f"<u{size}")
        packed.append(
            [round(float(low), 3), step, size, base64.b64encode(steps.tobytes()).decode()]
        )
    return packed
