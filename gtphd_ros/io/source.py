"""A recording on its way into the pipeline, whether it is a bag or a table."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from gtphd_ros.config import load_config
from gtphd_ros.errors import InputError
from gtphd_ros.io.bag_files import is_bag
from gtphd_ros.io.full_disk import writing_temporary
from gtphd_ros.io.reading import Reading
from gtphd_ros.parameters import Config
from gtphd_ros.stream.step import Step

if TYPE_CHECKING:
    from gtphd_ros.io.bag_source import BagSource
    from gtphd_ros.io.tables.source import TableSource


def track_file(
    path: Path | str, config: Config | str = "default", reading: Reading | None = None
) -> Iterator[Step]:
    """Each step of tracking a recording, exactly as `gtphd track` takes it."""
    from gtphd_ros.stream.pipeline import Pipeline  # slow, so only once it is needed

    config = load_config(config)
    with open_source(Path(path), config, reading) as source:
        yield from source.steps(Pipeline(config))


@contextmanager
def open_source(
    path: Path, config: Config, reading: Reading | None = None, to_track: bool = True
) -> Iterator[BagSource | TableSource]:
    """The scans in a recording. Raises InputError if there are none `to_track`."""
    if is_bag(path):
        from gtphd_ros.io.bag import Bag
        from gtphd_ros.io.bag_source import BagSource

        with Bag(path) as bag:
            source = BagSource(bag, config, reading)
            if to_track and source.problem:
                raise InputError(source.problem)
            if to_track:
                source.explain_choice()
            yield source
    else:
        from gtphd_ros.io.tables.source import TableSource
        from gtphd_ros.io.tables.spool import Spool

        with writing_temporary(), closing(Spool()) as spool:
            yield TableSource(path, config, reading or Reading(), spool)
