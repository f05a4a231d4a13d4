"""Tracking one recording into its outputs."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from gtphd_ros.cli.console import count, progress
from gtphd_ros.errors import InputError
from gtphd_ros.io.full_disk import writing
from gtphd_ros.io.labels_csv import LabelWriter
from gtphd_ros.io.output import Output, atomic
from gtphd_ros.io.reading import Reading
from gtphd_ros.io.source import open_source
from gtphd_ros.io.tracks_csv import TrackWriter
from gtphd_ros.parameters import Config
from gtphd_ros.stream.step import SECOND, Step

if TYPE_CHECKING:
    from gtphd_ros.cli.hindsight import Hindsight
    from gtphd_ros.cli.truth import Truth
    from gtphd_ros.io.bag_source import BagSource
    from gtphd_ros.io.tables.source import TableSource
    from gtphd_ros.stream.health import Health
    from gtphd_ros.stream.pipeline import Pipeline
    from gtphd_ros.study.scoring.comparison import Comparison
    from gtphd_ros.study.scoring.scorer import Scorer
    from gtphd_ros.view.recording import Recording
    from gtphd_ros.view.smoothed import Smoothed

Listener = Callable[[Step], None]


@dataclass(frozen=True)
class Job:
    """A recording, and where its outputs go."""

    source: Path
    config: Config
    reading: Reading
    outputs: dict[str, Output]  # those asked for: "tracks", and the others by their flags
    classes: bool = False  # whether the tracks get their further columns
    truth: Truth | None = None  # for the report


@dataclass(frozen=True)
class Summary:
    lines: list[str]
    warnings: list[str]


def run_job(job: Job, show_progress: bool = False) -> Summary:
    """Track a recording. Its outputs appear together at the end, or not at all."""
    config = job.config
    with ExitStack() as stack:
        drafts = {role: stack.enter_context(atomic(out)) for role, out in job.outputs.items()}
        source = stack.enter_context(open_source(job.source, config, job.reading))
        doubts: list[str] = []
        scorer = _scorer(job, doubts)

        from gtphd_ros.stream.pipeline import Pipeline  # slow, so after all that can be refused

        pipeline, tally = Pipeline(config), _Tally()
        pipeline.keep_objects(bool(drafts.keys() & {"objects", "bag", "plot", "report"}))

        listeners: list[Listener] = [tally.add]

        def listen(role: str, writer: AbstractContextManager[Listener]) -> None:
            """The outputs are written side by side, so each answers for its own lack of room."""
            stack.enter_context(writing(path := job.outputs[role].path))
            listeners.append(writing(path)(stack.enter_context(writer)))

        if "tracks" in drafts:
            listen("tracks", _tracks(drafts["tracks"], job.classes))
        if "objects" in drafts:
            listen("objects", _objects(drafts["objects"]))
        if "labels" in drafts:
            listen("labels", _labels(drafts["labels"]))
        if "bag" in drafts:  # last, which makes it answer also for copying the input
            listen("bag", _bag(drafts["bag"], source, config))
        if scorer:
            listeners.append(scorer.add)
        if recording := _recording(job):
            listeners.append(recording.add)
        if hindsight := _hindsight(job, pipeline, drafts, stack):
            listeners.append(hindsight.add)
        with progress(source.steps(pipeline), source.scans, "scan", show_progress) as steps:
            for step in steps:
                for listener in listeners:
                    listener(step)
        if not pipeline.health.scans:
            cause = (pipeline.health.warnings or source.warnings or ["see `gtphd inspect`"])[-1]
            raise InputError(f"{job.source} has no scan that can be tracked: {cause}")
        comparison = scorer.comparison() if scorer else None
        warnings = source.warnings + pipeline.health.warnings + doubts
        summary = Summary(tally.lines(pipeline.health), warnings)
        if comparison:
            summary.lines.append(_scores_line(comparison))
        smoothed = None
        if hindsight:
            line, smoothed = hindsight.write(recording, scorer, show_progress)
            scored = smoothed and smoothed.comparison
            summary.lines.append(f"{line}; {_scores_line(scored)}" if scored else line)
        if recording:
            _draw(recording, job, drafts, warnings, pipeline.health, comparison, smoothed)
        return summary


@contextmanager
def _tracks(path: Path, classes: bool) -> Iterator[Listener]:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = TrackWriter(file, classes)
        yield lambda step: writer.add(step.tracks)


@contextmanager
def _objects(path: Path) -> Iterator[Listener]:
    from gtphd_ros.io.objects_csv import ObjectWriter

    with path.open("w", encoding="utf-8", newline="") as file:
        yield ObjectWriter(file).add


@contextmanager
def _labels(path: Path) -> Iterator[Listener]:
    with path.open("w", encoding="utf-8", newline="") as file:
        yield LabelWriter(file).add


def _hindsight(
    job: Job, pipeline: Pipeline, drafts: dict[str, Path], stack: ExitStack
) -> Hindsight | None:
    if not job.outputs.keys() & {"smoothed", "hindsight-labels"}:
        return None
    from gtphd_ros.cli.hindsight import Hindsight

    return Hindsight(job, pipeline, drafts, stack)


def _recording(job: Job) -> Recording | None:
    if not job.outputs.keys() & {"plot", "report"}:
        return None
    from gtphd_ros.view.recording import Recording

    return Recording()


def _scorer(job: Job, warnings: list[str]) -> Scorer | None:
    if not job.truth:
        return None
    from gtphd_ros.study.scoring.scorer import Scorer

    def warn(text: str) -> None:
        warnings.append(text)
        logging.getLogger("gtphd_ros").warning(text)

    return Scorer(job.truth.read(job.source, warn), job.truth.protocol, str(job.source), warn)


def _scores_line(comparison: Comparison) -> str:
    from gtphd_ros.study.scoring.summary import headline

    scores = ", ".join(f"{name} {figure}" for name, figure in headline(comparison).items())
    return f"{scores} against {Path(comparison.truth.source).name}"


def _draw(
    recording: Recording,
    job: Job,
    drafts: dict[str, Path],
    warnings: list[str],
    health: Health,
    comparison: Comparison | None,
    smoothed: Smoothed | None,
) -> None:
    title = job.source.absolute().name
    if "plot" in drafts:
        from gtphd_ros.view.plot import write_plot

        with writing(job.outputs["plot"].path):
            write_plot(recording, drafts["plot"], title)
    if "report" in drafts:
        from gtphd_ros.view.report import write_report

        with writing(job.outputs["report"].path):
            statuses = health.status(health.now)
            told = warnings, statuses, comparison, smoothed
            write_report(recording, drafts["report"], title, job.config, *told)


@contextmanager
def _bag(path: Path, source: BagSource | TableSource, config: Config) -> Iterator[Listener]:
    """A bag folder, or only its storage file if that is what the name asks for."""
    from gtphd_ros.io.bag_writer import BagWriter

    folder = path.with_suffix("") if path.suffix == ".mcap" else path
    with BagWriter(folder, config.base_frame_id) as writer:
        source.on_record = writer.copy
        yield writer.add
    if folder != path:
        (folder / path.name).rename(path)


class _Tally:
    """The figures of the closing summary."""

    def __init__(self) -> None:
        self._began = time.perf_counter()
        self._ids: set[int] = set()
        self._topics: set[str] = set()
        self._last: Step | None = None
        self._recorded = 0  # ns

    def add(self, step: Step) -> None:
        self._ids.update(step.tracks.id.tolist())
        self._topics.add(step.topic)
        if self._last and not step.restarted:
            self._recorded += step.stamp - self._last.stamp
        self._last = step

    def lines(self, health: Health) -> list[str]:
        assert self._last
        seconds = time.perf_counter() - self._began
        lines = [
            f"{count(len(self._ids), 'track')} in frame '{self._last.frame_id}', "
            f"from {count(health.scans, 'scan')} of {count(len(self._topics), 'radar')} "
            f"over {self._recorded / SECOND:.1f} s; took {seconds:.1f} s"
        ]
        for name, dropped in (("scan", health.dropped_scans), ("point", health.dropped_points)):
            if dropped.total():
                causes = ", ".join(f"{n:,} {cause}" for cause, n in (+dropped).most_common())
                lines.append(f"left out {count(dropped.total(), name)}: {causes}")
        return lines
