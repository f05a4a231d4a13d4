from collections.abc import Sequence

from gtphd_ros.arrays import Floats
from gtphd_ros.radar.calibration.encoding import Encoding
from gtphd_ros.radar.raw_scan import RawScan

def follow(
    looks: Sequence[RawScan], own: complex, unturn: complex, held: Encoding, noise: float
) -> Floats: ...
