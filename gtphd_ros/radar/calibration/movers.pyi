from collections.abc import Sequence

from gtphd_ros.arrays import Floats
from gtphd_ros.radar.calibration.encoding import Encoding
from gtphd_ros.radar.look import Look

def follow(
    looks: Sequence[Look], own: complex, unturn: complex, held: Encoding, noise: float
) -> Floats: ...
