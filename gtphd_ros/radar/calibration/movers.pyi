from gtphd_ros.arrays import Floats
from gtphd_ros.radar.calibration.encoding import Encoding
from gtphd_ros.radar.raw_scan import RawScan

class Movers:
    worst: float
    agreeing: int
    opposed: int
    def follow(
        self, scan: RawScan, own: complex, held: Encoding, noise: float, keep: bool = True
    ) -> Floats | None: ...
