"""`gtphd track` over many recordings: naming their outputs, skipping what is done, going on."""

from __future__ import annotations

import json
import logging
import os
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from gtphd_ros.cli.console import count, explain, progress, release, say
from gtphd_ros.cli.job import Job, Summary, run_job
from gtphd_ros.config import flatten
from gtphd_ros.io.output import atomic
from gtphd_ros.parallel import run_all

# In the output folder, this holds a receipt for each recording: what was made, and from what.
_RECEIPTS = ".gtphd"
_ENDINGS = (".zstd", ".active", ".mcap", ".db3", ".bag", ".csv", ".tsv", ".txt")


def plan(inputs: Sequence[Path], folder: Path, model: Job) -> list[Job]:
    """A job like `model` for each input.

    One called drive gets drive.csv and, from --plot a.png, drive.a.png.
    """
    # Absolute, for workers that start in another folder.
    sources = list(dict.fromkeys(Path(os.path.normpath(path.absolute())) for path in inputs))
    folder = folder.absolute()
    jobs = []
    for source, name in _names(sources, folder).items():
        outputs = {kind: folder / f"{name}.{path.name}" for kind, path in model.outputs.items()}
        outputs = {"tracks": folder / f"{name}.csv", **outputs}
        jobs.append(replace(model, source=source, outputs=outputs))
    return jobs


def run(jobs: Sequence[Job], processes: int, cluster: str | None) -> int:
    """Run the jobs that are not done, and return the exit code."""
    waiting = [
        job for job in jobs if _load(_receipt_path(job)) != _receipt(job, _files(job.source))
    ]
    failed = 0
    results = run_all(_work, waiting, processes, cluster if waiting else None)
    with closing(results), progress(results, len(waiting), "recording") as finished:
        for job, result in finished:
            if isinstance(result, Exception):
                failed += 1
                cause = explain(result)
                say(f"failed: {cause if str(job.source) in cause else f'{job.source}: {cause}'}")
                continue
            name = job.outputs["tracks"].name
            for warning in result.warnings:
                say(f"{name}: warning: {warning}")
            say(f"{name}: {'; '.join(result.lines)}")
    say(
        f"{count(len(jobs), 'recording')}: {len(waiting) - failed} tracked, "
        f"{len(jobs) - len(waiting)} skipped as done, {failed} failed"
    )
    return 1 if failed else 0


def _work(job: Job) -> Summary:
    # Warnings come back with the summary, where it is clear whose they are.
    logging.getLogger("gtphd_ros").setLevel(logging.ERROR)
    read = _files(job.source)  # before, as a recording may still be growing
    summary = run_job(job)
    with atomic(_receipt_path(job)) as draft:
        draft.write_text(json.dumps(_receipt(job, read), indent=1))
    return summary


def _receipt_path(job: Job) -> Path:
    tracks = job.outputs["tracks"]
    return tracks.parent / _RECEIPTS / f"{tracks.stem}.json"


def _receipt(job: Job, read: dict[str, list[int]]) -> dict[str, Any]:
    return {
        "input": str(job.source),
        "read": read,
        "release": release(),
        "config": json.loads(json.dumps(flatten(job.config))),
        "reading": json.loads(json.dumps(asdict(job.reading))),
        "classes": job.classes,
        "wrote": {kind: _files(path) for kind, path in job.outputs.items()},
    }


def _load(receipt: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(receipt.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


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
