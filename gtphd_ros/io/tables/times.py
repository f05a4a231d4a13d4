"""The time of each row, from however many columns, and the scans that a file leaves unsaid."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from gtphd_ros.arrays import Floats, Rows
from gtphd_ros.io.columns import Columns, unit_of
from gtphd_ros.io.quantities import TIME_PARTS, TIMES
from gtphd_ros.io.scales import largest_of
from gtphd_ros.io.tables.spool import Spool

_DAY = 86_400.0  # s


def row_clock(
    columns: Columns, spool: Spool, rate: float | None
) -> tuple[Callable[[Rows], Floats], float | None]:
    """What gives the times of rows, and their unit in s if that is known."""
    present = [quantity for quantity in TIMES if quantity in columns]
    if not present:
        assert rate
        return lambda rows: rows["frame"], 1 / rate
    parts = _parts(present, spool)
    if len(parts) == 1:
        (part,) = parts
        return lambda rows: rows[part], TIME_PARTS.get(part) or unit_of("t", columns["t"])

    def total(rows: Rows) -> Floats:
        return np.sum([in_seconds(rows[part], TIME_PARTS.get(part, 1.0)) for part in parts], axis=0)

    if "hour" not in parts:
        return total, 1.0
    midnight = total(spool.read(0, 1))[0] - _DAY / 2  # A time before this is on the next day.
    return lambda rows: (times := total(rows)) + _DAY * (times < midnight), 1.0


def in_seconds(times: Floats, unit: float) -> Floats:
    """Dividing gives the very number that the time would be if it were written in seconds."""
    return times / float(f"{1 / unit:.12g}") if unit < 1 else times * unit


def _parts(present: list[str], spool: Spool) -> list[str]:
    """The columns to add up. Others hold the same time again, in another unit."""
    parts = present[:1]
    for finer in present[1:]:
        if any((rows[parts[-1]] % 1).any() for rows in spool.blocks()):
            break
        largest = max(largest_of(rows, finer) for rows in spool.blocks())
        # Rounding and leap seconds reach a little past the next unit.
        if largest * TIME_PARTS[finer] <= 1.02 * TIME_PARTS.get(parts[-1], 1.0):
            parts.append(finer)
        elif parts != ["t"]:
            parts = [finer]
    return parts


def missing_times(times: Floats, longest: float) -> Floats:
    """The beats that a regular series skips, or none if it is not regular."""
    steps = np.diff(times)
    if len(steps) < 5:
        return np.empty(0)
    # In sparse data even the median step may span a gap.
    short = np.sort(steps)[len(steps) // 5]
    period = median(steps[abs(steps - short) <= short / 2])
    if period < 0.005:
        return np.empty(0)
    beats = np.round(steps / period)
    if ((abs(steps / period - beats) < 0.2) & (beats > 0)).mean() < 0.9:
        return np.empty(0)
    gaps = [
        times[i] + steps[i] / beats[i] * np.arange(1, min(beats[i], longest / period + 1))
        for i in np.flatnonzero(beats > 1)
    ]
    return np.concatenate([np.empty(0), *gaps])


def median(values: Floats) -> float:
    """NumPy's own first imports its masked arrays, which takes longer than a small file."""
    ordered = np.sort(values)
    return float(ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2
