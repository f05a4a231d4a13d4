"""The units that files come in, and which one is meant where a file does not say."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable

from gtphd_ros.errors import InputError

Units = dict[str, float]  # the size in SI of each, by `spelling`


def _units(*sizes: tuple[float, str]) -> Units:
    return {name: size for size, names in sizes for name in names.split()}


DEGREE = math.pi / 180
TIME = _units(
    (1.0, "s sec secs second seconds"),
    (1e-3, "ms msec msecs millis millisec millisecond milliseconds"),
    (1e-6, "us usec usecs micros microsec microsecond microseconds"),
    (1e-9, "ns nsec nsecs nanos nanosec nanosecs nanosecond nanoseconds"),
    (60.0, "min minute minutes"),
    (3600.0, "h hour hours"),
)
LENGTH = _units(
    (1.0, "m meter meters metre metres"), (1e-2, "cm"), (1e-3, "mm"), (1e3, "km"), (0.3048, "ft")
)
SPEED = _units(
    (1.0, "mps ms msec ms1"), (1 / 3.6, "kph kmh kmph"), (0.44704, "mph"), (1e-2, "cmps cms")
)
ANGLE = _units((1.0, "rad radian radians"), (DEGREE, "deg degree degrees"))
TURN_RATE = _units((1.0, "radps rads"), (DEGREE, "degps degs dps"))
STRENGTH = _units((1.0, "db dbsm dbm2 dbm m2 sqm lin linear"))  # the tracker learns which
NONE: Units = {}

FULL_TURN = 2 * math.pi + 0.01
_UNIX_TIMES = (1e9, 4.2e9)  # s, the years 2001 to 2103
LATEST = 9e9  # s, past which nanoseconds overflow 64 bits
_SLOWEST = 15.0  # s between scans. A larger step in a file is in another unit.
_USUAL = (0.01, 1.0)  # s between scans. No two units can both put a step in this range.
_FRACTIONS = {"ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}


def spelling(unit: str) -> str:
    """The same for "km/h", "KM_H" and "km per h"."""
    text = unicodedata.normalize("NFKC", unit).lower().replace("μ", "u")
    # The degree sign of a legacy code page is read as the replacement character.
    return re.sub(r"per|[^a-z0-9]", "", re.sub("[°�]", "deg", text))


def choices(units: Units) -> str:
    """One name for each unit."""
    return ", ".join(sorted({size: name for name, size in reversed(units.items())}.values()))


def guess_angle(quantity: str, largest: float, warn: Callable[[str], None]) -> float:
    """The unit of an angle, by its `largest` size. Radians cannot be told from a narrow beam."""
    if largest > 360.5:
        raise InputError(f"{quantity} reaches {largest:g}: convert it to degrees or radians")
    if largest > FULL_TURN:
        return DEGREE
    if largest:
        warn(
            f"took {quantity} for radians, as it stays within {largest:.2f}; "
            f"--units {quantity}=rad or {quantity}=deg settles it"
        )
    return 1.0


def guess_time(largest: float, step: float | None, warn: Callable[[str], None]) -> float:
    """The unit of t, by its `largest` size and the usual `step` from one scan to the next."""
    for unit in _FRACTIONS:
        is_date = _UNIX_TIMES[0] < largest * TIME[unit] < _UNIX_TIMES[1]
        if is_date and (step is None or 1e-4 < step * TIME[unit] < 5):
            return TIME[unit]
    if step is None or step <= _SLOWEST:
        if step and step > 2:
            warn(f"took t for seconds, with scans {step:g} s apart; --units t=s or t=ms settles it")
        return 1.0
    for unit, name in _FRACTIONS.items():
        if _USUAL[0] <= (period := step * TIME[unit]) <= _USUAL[1]:
            warn(f"took t for {name}, with scans {period:.3g} s apart; --units t={unit} settles it")
            return TIME[unit]
    raise InputError(
        f"t goes up by {step:g} a scan, which leaves its unit open: add --units t=s, ms, us or ns"
    )
