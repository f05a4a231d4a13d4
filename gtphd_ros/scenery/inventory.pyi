from collections.abc import Iterator

import numpy as np

from gtphd_ros.arrays import Floats, Ints, Rows
from gtphd_ros.parameters import Vehicle
from gtphd_ros.radar.prepared_scan import PreparedScan
from gtphd_ros.radar.view import View
from gtphd_ros.road.users import RoadUsers
from gtphd_ros.trajectory import Tracks

OBJECT: np.dtype[np.void]
PATH_TIMES: tuple[float, ...]

class Inventory:
    def __init__(self, vehicle: Vehicle, ids: Iterator[int]) -> None: ...
    def update(
        self,
        users: RoadUsers,
        scan: PreparedScan,
        tracks: Tracks,
        labels: Ints,
        view: View | None,
        elevations: Floats | None,
        level: float,
        ceiling: float,
        turn_rate: float,
    ) -> None: ...
    def read(self, origin: complex, axis: complex, velocity: complex, of_tracks: bool) -> Rows: ...
