"""One cell of a text table, as people and spreadsheets write it."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import datetime

_MISSING = ("", "na", "n/a", "#n/a", "null", "none")
_TRUTH = {"true": "1", "false": "0"}
# Digits in groups, where the decimal mark leaves no doubt about which is which.
_GROUPED = re.compile(r"[+-]?\d{1,3}([ ',.])\d{3}(\1\d{3})*(?!\1)[.,]\d+")
_DATE = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(?:[.,](\d+))?(?:Z|([+-]\d\d):?(\d\d)?)?")


def number(cell: str) -> tuple[float, str]:
    """Its value, which is NaN for a blank, and its decimal mark if any. Raises ValueError."""
    text = "nan" if cell.lower() in _MISSING else _TRUTH.get(cell.lower(), cell)
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    mark = "," if "," in text else "." if "." in text else ""
    return float(text.replace(",", ".").replace("_", "?")), mark


def date(cell: str) -> float | None:
    """The Unix time of an ISO 8601 date and time, which is in UTC unless it says otherwise."""
    if found := _DATE.fullmatch(cell):
        with suppress(ValueError):
            zone = f"{found[3]}:{found[4] or '00'}" if found[3] else "+00:00"
            seconds = datetime.fromisoformat(found[1] + zone).timestamp()
            return seconds + float(f"0.{found[2] or 0}")
    return None


def label(cell: str) -> str:
    """A name, in which "1.0e+00" is "1" and a missing value is blank."""
    with suppress(ValueError):
        value, mark = number(cell)
        if value != value:
            return ""
        if mark and value.is_integer():
            return f"{value:.0f}"
    return cell
