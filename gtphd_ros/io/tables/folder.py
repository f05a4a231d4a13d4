"""A folder with a file for each scan. Their names give their order, and often their times."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime, timezone
from pathlib import Path
from typing import NamedTuple

SUFFIXES = (".pcd", ".bin", ".csv", ".tsv", ".txt", ".dat", ".xyz")  # in order of preference

_NUSCENES = re.compile(r".*__(RADAR_\w+?__\d+)")
_DATE = re.compile(r"(.*?)(20\d\d)" + r"[-_.: T]?(\d\d)" * 5 + r"(?:[-_.]?(\d+))?(\D*)")
_SECONDS_AND_NANOSECONDS = re.compile(r"(\D*)(\d{10})[-_](\d{9})(\D*)")
_NUMBER = re.compile(r"(\d{1,20}(?:\.\d+)?)")
_MANY = 12  # A number with more values than this in the names is no radar's.


class ScanFile(NamedTuple):
    number: float  # the one in its name that counts the scans, or its date in seconds
    series: str  # the rest of its name, which tells one radar from another
    is_time: bool  # whether the number is surely no count
    path: Path


def scan_files(folder: Path, warn: Callable[[str], None] = lambda _: None) -> list[ScanFile]:
    """The numbered files of the commonest kind, in order."""
    paths = _visible_files(folder)
    numbered = [path for path in paths if _NUMBER.search(path.stem)]
    kinds = Counter(path.suffix.lower() for path in numbered)
    kind = max(SUFFIXES, key=lambda suffix: kinds[suffix])
    files = _parse([path for path in numbered if path.suffix.lower() == kind])
    # A file that is named like no other, such as scene-0103.csv, is about the scans.
    sizes = Counter(file.series for file in files)
    files = [file for file in files if sizes[file.series] > 1] or files
    if files and (others := sorted(set(paths) - {file.path for file in files})):
        more = f" and {len(others) - 1} more" if others[1:] else ""
        warn(f"left out {others[0]}{more}, as the scans are the series of numbered {kind} files")
    return sorted(files)


def why_no_scans(folder: Path) -> str:
    """What a folder with neither a bag nor `scan_files` holds, and what to do."""
    paths = _visible_files(folder)
    if any(path.name == "metadata.yaml" for path in paths):
        return "is a bag without its .mcap or .db3 file: put that beside metadata.yaml"
    if any(path.is_dir() and path.name[0] != "." for path in folder.iterdir()):
        return f"holds no recording itself: give one of its folders, or track all with {folder}/*"
    numbered = Counter(path.suffix.lower() for path in paths if _NUMBER.search(path.stem))
    if numbered:
        ending = numbered.most_common(1)[0][0]
        kind = f"{ending} files" if ending else "files with no ending"
        return f"holds numbered {kind}, which are not read: save scans as {', '.join(SUFFIXES)}"
    cure = "give a recording"
    if any(path.suffix.lower() in SUFFIXES for path in paths):
        cure = f"give one of its files, or track all with {folder}/*"
    return f"holds no .mcap, .db3 or .bag file, and no numbered file for each scan: {cure}"


def _visible_files(folder: Path) -> list[Path]:
    return [path for path in folder.iterdir() if path.name[0] != "." and path.is_file()]


def _parse(paths: Sequence[Path]) -> list[ScanFile]:
    """In 0007_radar2_1700000000.5 the first and last numbers count scans, and the last is used."""
    names = [_NUMBER.split(_plain_name(path)) for path in paths]  # numbers at -2, -4, ...
    values: dict[int, set[str]] = {}
    for parts in names:
        for place in range(-2, -len(parts), -2):
            values.setdefault(place, set()).add(parts[place])
    counting = [p for p, seen in values.items() if len(seen) > min(_MANY, max(len(names) - 1, 1))]
    files = []
    for parts, path in zip(names, paths, strict=True):
        places = [place for place in counting if -place < len(parts)] or [-2]
        number = max((parts[place] for place in places), key=_is_time)
        series = "".join(part for p, part in enumerate(parts, -len(parts)) if p not in places)
        files.append(ScanFile(float(number), series.strip("-_. "), _is_time(number), path))
    return files


def _is_time(number: str) -> bool:
    return "." in number or float(number) >= 1e9


def _plain_name(path: Path) -> str:
    """With a time as one number, however it is spelt."""
    name = path.stem.removesuffix(".pcd")
    if found := _NUSCENES.fullmatch(name):
        return found[1]
    if found := _SECONDS_AND_NANOSECONDS.fullmatch(name):
        return f"{found[1]}{found[2]}.{found[3]}{found[4]}"
    if (found := _DATE.fullmatch(name)) and not found[1][-1:].isdigit():
        with suppress(ValueError):
            year, month, day, hour, minute, second = map(int, found.groups()[1:7])
            date = datetime(year, month, day, hour, minute, second, tzinfo=timezone.utc)
            return f"{found[1]}{date.timestamp():.0f}.{found[8] or 0}{found[9]}"
    return name
