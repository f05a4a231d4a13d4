"""`gtphd track` over many recordings: naming their outputs, skipping what is done, going on."""

from __future__ import annotations

import hashlib
import json
import logging
import os
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from gtphd_ros.cli.console import count, explain, progress, say
from gtphd_ros.cli.job import Job, Summary, run_job
from gtphd_ros.config import flatten
from gtphd_ros.io.output import Output, atomic, check_outputs
from gtphd_ros.io.output_kinds import RECEIPT
from gtphd_ros.parallel import run_all
from gtphd_ros.version import VERSION

# In the output folder, this holds a receipt for each recording: what was made, and from what.
_RECEIPTS = ".gtphd"
_ENDINGS = (".zstd", ".active", ".mcap", ".db3", ".bag", ".csv", ".tsv", ".txt")
_PACKAGE = Path(__file__).parents[1]


def plan(inputs: Sequence[Path], tracks: Output, model: Job) -> list[Job]:
    """A job like `model` for each input, with its outputs in the folder that `tracks` names.

    One called drive gets drive.csv and, from --plot a.png, drive.a.png.
    """
    # Absolute, for workers that start in another folder.
    sources = list(dict.fromkeys(Path(os.path.normpath(path.absolute())) for path in inputs))
    folder = tracks.path.absolute()
    jobs = []
    for source, name in _names(sources, folder).items():
        outputs = {"tracks": tracks._replace(path=folder / f"{name}.csv")}
        for role, output in model.outputs.items():
            outputs[role] = output._replace(path=folder / f"{name}.{output.path.name}")
        jobs.append(replace(model, source=source, outputs=outputs))
    return jobs


def run(jobs: Sequence[Job], processes: int, cluster: str | None) -> int:
    """Run the jobs that are not done, and return the exit code."""
    code = _code_digest()
    waiting = [
        job for job in jobs if _load(_receipt_path(job)) != _receipt(job, _inputs(job), code)
    ]
    check_outputs([output for job in waiting for output in job.outputs.values()])
    failed = 0
    results = run_all(partial(_work, code=code), waiting, processes, cluster if waiting else None)
    with closing(results), progress(results, len(waiting), "recording") as finished:
        for job, result in finished:
            if isinstance(result, Exception):
                failed += 1
                cause = explain(result)
                say(f"failed: {cause if str(job.source) in cause else f'{job.source}: {cause}'}")
                continue
            name = job.outputs["tracks"].path.name
            for warning in result.warnings:
                say(f"{name}: warning: {warning}")
            say(f"{name}: {'; '.join(result.lines)}")
    say(
        f"{count(len(jobs), 'recording')}: {len(waiting) - failed} tracked, "
        f"{len(jobs) - len(waiting)} skipped as done, {failed} failed"
    )
    return 1 if failed else 0


def _code_digest() -> str:
    """Changes with any file of the package, so also between two builds of one version."""
    digest = hashlib.sha256()
    for file in sorted(_PACKAGE.rglob("*")):
        if file.is_file() and file.parent.name != "__pycache__":
            digest.update(file.read_bytes())
    return digest.hexdigest()


def _work(job: Job, code: str) -> Summary:
    # Warnings come back with the summary, where it is clear whose they are.
    logging.getLogger("gtphd_ros").setLevel(logging.ERROR)
    read = _inputs(job)  # before, as a recording may still be growing
    summary = run_job(job)
    with atomic(Output(_receipt_path(job), RECEIPT)) as draft:
        draft.write_text(json.dumps(_receipt(job, read, code), indent=1))
    return summary


def _receipt_path(job: Job) -> Path:
    tracks = job.outputs["tracks"].path
    return tracks.parent / _RECEIPTS / f"{tracks.stem}.json"


def _receipt(job: Job, read: dict[str, list[int]], code: str) -> dict[str, Any]:
    return {
        "input": str(job.source),
        "read": read,
        "release": VERSION,
        "code": code,
        "config": json.loads(json.dumps(flatten(job.config))),
        "reading": json.loads(json.dumps(asdict(job.reading))),
        "classes": job.classes,
        "truth": repr(job.truth),
        "wrote": {role: _files(output.path) for role, output in job.outputs.items()},
    }


def _load(receipt: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(receipt.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _inputs(job: Job) -> dict[str, list[int]]:
    truth = job.truth.files(job.source) if job.truth else []
    return _files(job.source) | {str(file): it for file in truth for it in _files(file).values()}


def _files(path: Path) -> dict[str, list[int]]:
    """The size and time of change of a file, or of each file in a folder."""
    folder = path.parent if path.name == "metadata.yaml" else path
    files = folder.glob("*") if os.path.isdir(folder) else [path]  # noqa: PTH112, never raises
    stats = {file.name: file.stat() for file in files if os.path.isfile(file)}  # noqa: PTH113
    return {name: [stat.st_size, stat.st_mtime_ns] for name, stat in stats.items()}


def _names(sources: Sequence[Path], folder: Path) -> dict[Path, str]:
    """Distinct names, as short as may be. Those given in earlier runs stay with their inputs."""
    earlier = {
        Path(str(_load(receipt).get("input"))): receipt.stem
        for receipt in sorted((folder / _RECEIPTS).glob("*.json"))
    }
    names = {source: earlier[source] for source in sources if source in earlier}
    # An input that is gone has most likely been moved, and its name is free again.
    taken = {name.lower() for source, name in earlier.items() if source in names or source.exists()}
    depth = 0
    while unnamed := [source for source in sources if source not in names]:
        depth += 1
        wishes = {source: _name(source, depth) for source in unnamed}
        demand = Counter(name.lower() for name in wishes.values())
        for source, name in wishes.items():
            last_resort = depth > len(source.parts)
            if name.lower() not in taken and (demand[name.lower()] == 1 or last_resort):
                names[source] = name
                taken.add(name.lower())
    return {source: names[source] for source in sources}


def _name(source: Path, depth: int) -> str:
    """drive, then monday_drive and so on up the path, and at last drive_1, drive_2, ..."""
    parts = [part for part in source.parts[1:] if part != "metadata.yaml"] or ["root"]
    for ending in _ENDINGS:
        if parts[-1].lower().endswith(ending):
            parts[-1] = parts[-1][: -len(ending)]
    if depth > len(source.parts):
        return f"{parts[-1]}_{depth - len(source.parts)}"
    return "_".join(parts[-depth:])
