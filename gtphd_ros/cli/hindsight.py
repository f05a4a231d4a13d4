"""The outputs of `gtphd track` that wait for the end of the recording."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from gtphd_ros.arrays import Ints
from gtphd_ros.cli.console import progress
from gtphd_ros.hindsight.account import Account
from gtphd_ros.hindsight.log import Log
from gtphd_ros.io.calibration_file import calibrated
from gtphd_ros.io.full_disk import writing, writing_temporary
from gtphd_ros.io.labels_csv import LabelWriter
from gtphd_ros.io.source import open_source
from gtphd_ros.io.tracks_csv import TrackWriter
from gtphd_ros.parameters import Config
from gtphd_ros.stream.pipeline import Pipeline
from gtphd_ros.stream.step import Step
from gtphd_ros.trajectory import Tracks
from gtphd_ros.view.recording import Recording
from gtphd_ros.view.smoothed import Smoothed

if TYPE_CHECKING:
    from gtphd_ros.cli.job import Job
    from gtphd_ros.study.scoring.scorer import Scorer


class Hindsight:
    """`add` each step of `pipeline` as it comes, and then `write`. `stack` closes its files."""

    def __init__(
        self, job: Job, pipeline: Pipeline, drafts: dict[str, Path], stack: ExitStack
    ) -> None:
        self._job, self._radars, self._stack = job, pipeline.radars, stack
        self._log = stack.enter_context(closing(Log(pipeline.engine)))
        self._listeners: list[Callable[[Tracks], None]] = []
        self._label: Callable[[float, str, str, Ints], None] | None = None
        for role in drafts.keys() & {"smoothed", "hindsight-labels"}:
            stack.enter_context(writing(path := job.outputs[role].path))
            file = stack.enter_context(drafts[role].open("w", encoding="utf-8", newline=""))
            if role == "smoothed":
                self._listeners.append(writing(path)(TrackWriter(file, job.classes).add))
            else:
                self._label = writing(path)(LabelWriter(file).write)

    def add(self, step: Step) -> None:
        with writing_temporary():
            self._log.add(step.tracks, (step.topic, step.radar_frame_id), step.riding)

    def write(
        self, recording: Recording | None, scorer: Scorer | None, show_progress: bool
    ) -> tuple[str, Smoothed | None]:
        """Gives a line for the summary, and what the report shows."""
        job, listeners, began = self._job, self._listeners, time.perf_counter()
        config = calibrated(job.config, self._radars)
        note = ", tracked again with the calibration learnt" * (config != job.config)
        if note and not (job.source.is_file() or job.source.is_dir()):
            config = job.config
            note = ", calibrated only as it went, since a pipe cannot be read twice: give a file"
        with writing_temporary():
            if config != job.config:
                self._track_again(config, show_progress)
            self._log.finish()
            account = Account(self._log, config)
        smoothed = None
        if recording and "report" in job.outputs:
            smoothed = Smoothed(recording)
            listeners.append(smoothed.add)
        if scorer:
            scorer.forget_tracks()
            listeners.append(scorer.add_tracks)
        for radar, tracks in account.scans(labelled=bool(self._label or smoothed)):
            for listener in listeners:
                listener(tracks)
            if self._label:
                self._label(tracks.t, *radar, tracks.labels)
        if smoothed and scorer:
            smoothed.comparison = scorer.comparison()
        line = f"in hindsight, {len(account):,} trajector{'y' if len(account) == 1 else 'ies'}"
        return f"{line}{note}; took {time.perf_counter() - began:.1f} s more", smoothed

    def _track_again(self, config: Config, show_progress: bool) -> None:
        """What there is to say of the input has been said."""
        self._log.close()
        with _silence(), open_source(self._job.source, config, self._job.reading) as source:
            pipeline = Pipeline(config)
            self._log = self._stack.enter_context(closing(Log(pipeline.engine)))
            with progress(source.steps(pipeline), source.scans, "scan", show_progress) as steps:
                for step in steps:
                    self.add(step)


@contextmanager
def _silence() -> Iterator[None]:
    logger = logging.getLogger("gtphd_ros")
    was, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was
