"""The values of the flags that say how to read a recording."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Iterator, Sequence

from gtphd_ros.errors import InputError
from gtphd_ros.io import units
from gtphd_ros.io.quantities import QUANTITIES, TIME_PARTS, Quantity
from gtphd_ros.io.reading import Mount, Reading

_FARTHEST = 1e4  # m from the vehicle


def parse_reading(
    columns: Sequence[str],
    unit_names: Sequence[str],
    rate: float | None,
    mounts: Sequence[str] = (),
    quantities: dict[str, Quantity] = QUANTITIES,
) -> Reading:
    """From all that was given for --columns, --units, --rate and --mount."""
    entries = list(_entries(columns))
    return Reading(
        names=tuple(entry for entry in entries if "=" not in entry),
        columns=dict(_assignment("--columns", e, quantities) for e in entries if "=" in e),
        units=dict(_unit(entry, quantities) for entry in _entries(unit_names)),
        rate=rate,
        mounts=dict(map(_mount, mounts)),
    )


def _entries(values: Sequence[str]) -> Iterator[str]:
    return (entry.strip() for value in values for entry in value.split(","))


def _assignment(flag: str, entry: str, quantities: dict[str, Quantity]) -> tuple[str, str]:
    name, _, value = (part.strip() for part in entry.partition("="))
    if name.lower() not in quantities:
        (nearest,) = difflib.get_close_matches(name.lower(), quantities, n=1, cutoff=0)
        if value.lower() in quantities:
            raise InputError(f"{flag} takes the quantity first: write {value.lower()}={name}")
        raise InputError(f"{flag} knows no quantity '{name}': the nearest is '{nearest}'")
    return name.lower(), value


def _unit(entry: str, quantities: dict[str, Quantity]) -> tuple[str, str]:
    if "=" not in entry:
        raise InputError(f"--units takes QUANTITY=UNIT, such as azimuth=deg, not '{entry}'")
    quantity, unit = _assignment("--units", entry, quantities)
    known = quantities[quantity].units
    if not known:
        cure = "use t" if quantity in TIME_PARTS else "leave it out"
        raise InputError(f"--units has no choice for {quantity}: {cure}")
    if units.spelling(unit) not in known:
        raise InputError(f"--units {quantity} takes one of {units.choices(known)}, not '{unit}'")
    return quantity, unit


def _mount(text: str) -> tuple[str, Mount]:
    sensor, _, values = text.rpartition("=")
    try:
        words = values.split(",")
        place, angles = [float(word) for word in words[:3]], [_angle(word) for word in words[3:]]
        if len(angles) not in (1, 3) or not math.hypot(*place) < _FARTHEST:
            raise ValueError
    except ValueError:
        raise InputError(
            "--mount takes [SENSOR=]X,Y,Z,YAW[,PITCH,ROLL] in metres and radians, or with "
            f"degrees as in left=3.4,0.8,0.5,90deg, not '{text}'"
        ) from None
    return sensor.strip(), Mount(*place, *angles)


def _angle(word: str) -> float:
    number, in_degrees = re.subn(r"(deg|°)\s*$", "", word)
    angle = float(number) * (units.DEGREE if in_degrees else 1)
    if not abs(angle) <= math.tau + 0.01:
        raise ValueError
    return angle
