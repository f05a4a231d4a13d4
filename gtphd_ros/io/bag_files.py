"""Which files make up a bag, and what its metadata says."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path, PurePosixPath

import yaml

from gtphd_ros.errors import InputError
from gtphd_ros.io.tables.folder import scan_files, why_no_scans

_STORAGE_NAME = re.compile(r"(.*?)(?:_(\d+))?\.(?:mcap|db3|bag)(?:\.zstd|\.active)?", re.I | re.S)
# Since Lyrical, a split file is named by its number, the bag, and the local time when it began.
_DATED = re.compile(r"(\d+)_(.*)_\d{4}_\d\d_\d\d-\d\d_\d\d_\d\d(?=\.\w)", re.S)
_MAGICS = (b"\x89MCAP", b"SQLite format 3\x00", b"#ROSBAG V", b"\x28\xb5\x2f\xfd")


def is_bag(path: Path) -> bool:
    """Whether `path` is meant as a bag rather than as a table, or a folder of them."""
    if path.is_dir():
        return bool(_storage_files(path)) or not scan_files(path)
    if path.name == "metadata.yaml" or _STORAGE_NAME.fullmatch(path.name):
        return True
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(16).startswith(_MAGICS)


def find_files(path: Path, warn: Callable[[str], None]) -> tuple[list[Path], dict[str, str]]:
    """The bag's storage files in order, and the type of each topic that its metadata lists."""
    path.stat()
    if path.name == "metadata.yaml":
        path = path.parent
    if not path.is_dir():
        return [path], {}
    present = _storage_files(path)
    if not present:
        raise InputError(f"{path} {why_no_scans(path)}")
    names, topics = _read_metadata(path / "metadata.yaml", warn)
    listed = [present[name] for name in names if name in present]
    if not listed:
        places = [_series(file) for file in present.values()]
        if len({name for name, _ in places}) > 1 or len(set(places)) < len(places):
            raise InputError(f"{path} holds several recordings: name one, or all with {path}/*")
        if not (path / "metadata.yaml").exists() and not any(".bag" in name for name in present):
            warn(f"{path} has no metadata.yaml, as when a recording is cut off; using its files")
        return sorted(present.values(), key=_series), topics
    for name in names:
        if name not in present:
            warn(f"{path / name} is missing from its bag; using the other files")
    for name in sorted(present.keys() - names):
        warn(f"{present[name]} is left out, as metadata.yaml does not list it")
    return listed, topics


def _storage_files(folder: Path) -> dict[str, Path]:
    """By name without `.zstd`. Where compression was interrupted, the original is the whole one."""
    files: dict[str, Path] = {}
    for file in sorted(folder.iterdir()):
        if _STORAGE_NAME.fullmatch(file.name) and file.is_file() and file.name[0] != ".":
            files.setdefault(file.name.removesuffix(".zstd"), file)
    return files


def _series(file: Path) -> tuple[str, int]:
    """("drive", 10) for drive_10.mcap, and for 10_drive_2026_05_01-10_30_45.mcap."""
    if dated := _DATED.match(file.name):
        return dated[2], int(dated[1])
    match = _STORAGE_NAME.fullmatch(file.name)
    assert match
    return match[1], int(match[2] or 0)


def _read_metadata(path: Path, warn: Callable[[str], None]) -> tuple[list[str], dict[str, str]]:
    if not path.exists():
        return [], {}
    try:
        loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        bag = yaml.load(path.read_bytes(), loader)["rosbag2_bagfile_information"]
        names = [PurePosixPath(name.replace("\\", "/")).name for name in bag["relative_file_paths"]]
        topics = [entry["topic_metadata"] for entry in bag["topics_with_message_count"]]
        types = {str(topic["name"]): str(topic["type"]) for topic in topics}
    except (yaml.YAMLError, KeyError, TypeError, AttributeError):
        warn(f"{path} is damaged; using the files beside it")
        return [], {}
    return list(dict.fromkeys(name.removesuffix(".zstd") for name in names)), types
