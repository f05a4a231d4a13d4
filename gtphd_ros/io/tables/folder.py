"""A folder with a file for each scan. Their names give their order, and often their times."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timezone
from pathlib import Path
from typing import NamedTuple

SUFFIXES = (".pcd", ".bin", ".csv", ".tsv", ".txt", ".dat", ".xyz")  # in order of preference

_NUSCENES = re.compile(r".*__(RADAR_\w+?)__(\d+)")
_DATE = re.compile(r"(.*?)(20\d\d)" + r"[-_.: T]?(\d\d)" * 5 + r"(?:[-_.]?(\d+))?(\D*)")
_SECONDS_AND_NANOSECONDS = re.compile(r"(\D*)(\d{10})[-_](\d{9})(\D*)")
_NUMBER = re.compile(r"(.*?)(\d{1,20}(?:\.\d+)?)(\D*)")


class ScanFile(NamedTuple):
    number: float  # the last in its name, or its date in seconds
    series: str  # the rest of its name, which tells one radar from another
    is_time: bool  # whether the number is surely no count
    path: Path


def scan_files(folder: Path, warn: Callable[[str], None] = lambda _: None) -> list[ScanFile]:
    """The numbered files of the commonest kind, in order."""
    paths = [path for path in folder.iterdir() if path.name[0] != "." and path.is_file()]
    files = [file for path in paths if path.suffix.lower() in SUFFIXES and (file := _parse(path))]
    kinds = Counter(file.path.suffix.lower() for file in files)
    kind = max(SUFFIXES, key=lambda suffix: kinds[suffix])
    files = sorted(file for file in files if file.path.suffix.lower() == kind)
    if files and (others := sorted(set(paths) - {file.path for file in files})):
        more = f" and {len(others) - 1} more" if others[1:] else ""
        warn(f"left out {others[0]}{more}, as the scans are the numbered {kind} files")
    return files


def _parse(path: Path) -> ScanFile | None:
    name = path.stem.removesuffix(".pcd")
    if found := _NUSCENES.fullmatch(name):
        return ScanFile(float(found[2]), found[1], True, path)
    if found := _SECONDS_AND_NANOSECONDS.fullmatch(name):
        name = f"{found[1]}{found[2]}.{found[3]}{found[4]}"
    elif (found := _DATE.fullmatch(name)) and not found[1][-1:].isdigit():
        with suppress(ValueError):
            year, month, day, hour, minute, second = map(int, found.groups()[1:7])
            date = datetime(year, month, day, hour, minute, second, tzinfo=timezone.utc)
            name = f"{found[1]}{date.timestamp():.0f}.{found[8] or 0}{found[9]}"
    if not (found := _NUMBER.fullmatch(name)):
        return None
    is_time = "." in found[2] or float(found[2]) >= 1e9
    return ScanFile(float(found[2]), (found[1] + found[3]).strip("-_. "), is_time, path)
