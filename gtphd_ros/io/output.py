"""Outputs that appear whole or not at all, and replace only an earlier one of their kind.

A command makes an `Output` of each, has `check_outputs` refuse them before its work starts, and
writes each inside `atomic`. A new kind of file takes one line in `output_kinds.py`.
"""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import NamedTuple

from gtphd_ros.errors import InputError
from gtphd_ros.io.full_disk import writing, writing_temporary
from gtphd_ros.io.output_kinds import Kind

# Endings by which a name promises a format.
_FORMATS = {
    *(".csv", ".json", ".jsonl", ".geojson", ".yaml", ".yml", ".xml", ".html", ".htm", ".pdf"),
    *(".xls", ".xlsx", ".ods", ".parquet", ".feather", ".npy", ".npz", ".mat", ".h5", ".pkl"),
    *(".png", ".gif", ".jpg", ".jpeg", ".svg", ".mp4", ".pcd", ".mcap", ".bag", ".db3"),
    *(".gz", ".bz2", ".xz", ".zst", ".zip"),
}
_OF_A_BAG = (".mcap", ".db3", ".bag", ".zstd", ".db3-wal", ".db3-shm")


class Output(NamedTuple):
    """A file or folder to write."""

    path: Path
    kind: Kind
    force: bool | None = None  # whether --force was given; None where there is no such flag


def check_outputs(outputs: Collection[Output], inputs: Iterable[Path] = ()) -> None:
    """Refuse outputs that are misnamed, or that would replace what they must not."""
    check_clashes([output.path for output in outputs], inputs)
    for output in outputs:
        _check_replaceable(output)


def check_clashes(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse paths that would replace an input, a part of one, or each other."""
    kept = {_identity(part): source for source in inputs for part in _parts(source)}
    written: dict[Path, Path] = {}
    for output in outputs:
        if _is_device(output):
            continue
        target = _followed(output)
        for part in [target, *target.iterdir()] if target.is_dir() else [target]:
            if part.exists() and (source := kept.get(_identity(part))) is not None:
                raise InputError(f"{output} would replace the input {source}: choose another name")
        if _real(output) in written:
            raise InputError(f"two outputs are both {output}: give each its own name")
        written[_real(output)] = output
    for real, output in written.items():
        if outer := next((written[folder] for folder in real.parents if folder in written), None):
            raise InputError(f"{output} lies inside the output {outer}: put it elsewhere")


def atomic(output: Output) -> AbstractContextManager[Path]:
    """Gives a path at which to create a file or folder, which becomes `output` if all goes well.

    It has the same name, for writers that go by the suffix.
    """
    if _is_device(_followed(output.path)):
        return _direct(output.path)
    if (descriptor := _descriptor(output.path)) is not None:
        return _appended(output.path, descriptor)
    return _renamed(output)


@contextmanager
def _direct(path: Path) -> Iterator[Path]:
    with writing(path):
        yield path


@contextmanager
def _appended(path: Path, descriptor: int) -> Iterator[Path]:
    """Through the descriptor itself, as opening its file again would lose the shell's place."""
    with tempfile.TemporaryDirectory(prefix="gtphd-") as scratch:
        with writing_temporary():
            yield (draft := Path(scratch, path.name))
        sys.stdout.flush()
        with writing(path), draft.open("rb") as source, open(descriptor, "wb", closefd=False) as to:
            shutil.copyfileobj(source, to)


@contextmanager
def _renamed(output: Output) -> Iterator[Path]:
    path, target = output.path, _real(output.path)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(prefix=".gtphd-", dir=target.parent)
    except OSError as error:
        cause = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot write {path}: {cause}; choose another place") from None
    with scratch, writing(path):
        draft = Path(scratch.name, path.name or target.name)
        yield draft
        _flush(draft)
        _check_replaceable(output)  # again, as the work may have taken hours
        if target.is_dir():
            target.rename(draft.with_name(draft.name + "~"))
        draft.replace(target)


def _check_name(path: Path, kind: Kind) -> None:
    ending, target = path.suffix.lower(), _followed(path)
    if target.exists() and target.is_dir() != kind.folder:
        other = "folder" if target.is_dir() else "file"
        raise InputError(f"cannot write {path}: a {other} has that name; choose another")
    if (ending if ending in _FORMATS else "") not in kind.endings:
        endings = [*filter(None, kind.endings[:2])]
        cure = f"end the name in {' or '.join(endings)}, as in {path.stem}{endings[0]}"
        cure += ", or give it no ending for a bag's folder" * kind.folder
        raise InputError(f"cannot write {kind.noun} as {path}: {cure}")


def _check_replaceable(output: Output) -> None:
    path, kind, force = output
    _check_name(path, kind)
    target = _followed(path)
    if not target.exists() or _is_device(target) or _descriptor(path) is not None:
        return
    if kind.folder and not _is_one_bag(target):
        raise InputError(f"cannot write {path}: it is a folder with other files; choose a new name")
    if not (force or _is_empty_or_ours(target, kind)):
        cure = "move it away" if force is None else "choose another name, or add --force"
        raise InputError(
            f"will not replace {path}, which does not look like {kind.noun} from gtphd: {cure}"
        )


def _is_one_bag(folder: Path) -> bool:
    """Or empty. With no metadata, several storage files may be as many recordings."""
    files = [file for file in folder.iterdir() if file.name != "metadata.yaml"]
    together = len(files) < 2 or (folder / "metadata.yaml").is_file()
    return together and all(file.is_file() and file.suffix in _OF_A_BAG for file in files)


def _is_empty_or_ours(path: Path, kind: Kind) -> bool:
    if not kind.folder:
        return not path.stat().st_size or kind.matches(path)
    files = list(path.iterdir())
    storage = [file for file in files if file.name != "metadata.yaml"]
    return not files or (len(storage) == 1 and kind.matches(storage[0]))


def _is_device(path: Path) -> bool:
    """Or a pipe, which is likewise written as it comes, and never replaced."""
    return path.exists() and not (path.is_file() or path.is_dir() or path.is_socket())


def _descriptor(path: Path) -> int | None:
    """The open file that `path` stands for: 1 for /dev/stdout, /dev/fd/1 or a link to either."""
    if not path.exists():  # which also rules out a loop of links
        return None
    while _real(path.parent) != _real(Path("/dev/fd")):
        if not path.is_symlink():
            return None
        path = path.parent / path.readlink()
    return int(path.name)


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _followed(path: Path) -> Path:
    """Where writing leads. There is no absent/../day.csv, and yet it would replace day.csv."""
    return path if path.exists() else _real(path)


def _parts(path: Path) -> list[Path]:
    """An input, and the files that may make one recording with it."""
    if path.is_dir():
        return [path, *path.glob("*")]
    if path.name == "metadata.yaml":
        return _parts(path.parent)
    return [path, path.with_name("metadata.yaml"), path.with_name(path.name + "-wal")]


def _identity(path: Path) -> object:
    """Equal for two names of one file: links, or other letter case where that is ignored."""
    return (path.stat().st_dev, path.stat().st_ino) if path.exists() else _real(path)


def _flush(path: Path) -> None:
    """Without this, a power loss could leave the new name on an empty file."""
    for file in path.iterdir() if path.is_dir() else [path]:
        if file.is_file():
            with file.open("rb+") as opened:
                os.fsync(opened.fileno())
