from collections.abc import Callable

import numpy as np

from gtphd_ros.arrays import Ints, Rows
from gtphd_ros.filter.partitions import Partitions
from gtphd_ros.radar.prepared_scan import PreparedScan
from gtphd_ros.road.users import RoadUsers

MEASUREMENT: np.dtype[np.void]
SCAN: np.dtype[np.void]
RETURN: np.dtype[np.void]

class Recorder:
    def __init__(self, keep: Callable[[int, int, Rows], None]) -> None: ...
    def add(
        self,
        users: RoadUsers,
        scan: PreparedScan,
        partitions: Partitions | None,
        sent_as: Ints | None,
    ) -> tuple[Rows, Rows]: ...
    def end_tracks(self) -> None: ...
