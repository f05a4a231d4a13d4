"""From a table's own units to SI."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from gtphd_ros.arrays import Rows
from gtphd_ros.io import units
from gtphd_ros.io.columns import Columns, unit_of
from gtphd_ros.io.quantities import TIMES

_FASTEST_TURN = math.pi  # rad/s. A vehicle that seems to turn faster does it in degrees.


def scales(
    columns: Columns, largest: Callable[[str], float], warn: Callable[[str], None]
) -> dict[str, float]:
    """The factor for each quantity but time that needs one. `largest` gives one's greatest size."""
    found = {q: unit_of(q, column) for q, column in columns.items() if q not in TIMES}
    if "azimuth" in found:
        # No file mixes two units without saying so, and a steep elevation shows degrees too.
        unit = found["azimuth"] or found.get("elevation")
        if not unit and "elevation" in found and largest("elevation") > math.pi:
            unit = units.DEGREE
        unit = unit or units.guess_angle("azimuth", largest("azimuth"), warn)
        found.update({q: found[q] or unit for q in ("azimuth", "elevation") if q in found})
    if "ego_turn_rate" in found and not found["ego_turn_rate"]:
        found["ego_turn_rate"] = _guess_turn_rate(largest("ego_turn_rate"), warn)
    if "ego_heading" in found and not found["ego_heading"]:
        found["ego_heading"] = units.guess_angle("ego_heading", largest("ego_heading"), warn)
    return {quantity: scale for quantity, scale in found.items() if scale not in (None, 1.0)}


def largest_of(rows: Rows, quantity: str) -> float:
    """The greatest size in a column, leaving aside what is not finite."""
    sizes = abs(rows[quantity])
    return float(sizes.max(initial=0.0, where=np.isfinite(sizes)))


def _guess_turn_rate(largest: float, warn: Callable[[str], None]) -> float:
    if largest > _FASTEST_TURN:
        return units.DEGREE
    if largest:
        warn(
            f"took ego_turn_rate for rad/s, as it stays within {largest:.2f}; "
            "--units ego_turn_rate=rad/s or ego_turn_rate=deg/s settles it"
        )
    return 1.0
