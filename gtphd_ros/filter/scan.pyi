import numpy as np

from gtphd_ros.arrays import Rows

RETURN: np.dtype[np.void]

class Scan:
    t: float
    interval: float
    point_detection: float
    extended_detection: float
    blurs_extent: bool
    has_doppler: bool
    period: float
    def __init__(self, returns: Rows, origin: tuple[float, float] = ...) -> None: ...
    def records(self) -> Rows: ...
