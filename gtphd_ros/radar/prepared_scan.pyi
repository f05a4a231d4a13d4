from gtphd_ros.arrays import Floats
from gtphd_ros.filter.scan import Scan
from gtphd_ros.radar.raw_scan import RawScan

class PreparedScan(Scan):
    doppler_noise: float
    rcs_bias: float
    least_clutter: float
    false_alarms: float
    echo_bias: float
    is_ideal: bool
    velocity: dict[str, float]
    forward: dict[str, float]
    def __init__(
        self, raw: RawScan, interval: float, velocity: Floats, variance: float
    ) -> None: ...
