import numpy as np

from gtphd_ros.arrays import Floats, Ints

class Sieve:
    def __init__(self, dtype: np.dtype[np.void]) -> None: ...
    def sift(
        self, data: bytes, points: Floats | None, use_doppler: bool
    ) -> tuple[
        Floats, Floats | None, Floats | None, Floats | None, Ints | None, dict[str, int]
    ]: ...
