from gtphd_ros.parameters import Radar
from gtphd_ros.radar.false_alarms import FalseAlarms
from gtphd_ros.radar.prepared_scan import PreparedScan
from gtphd_ros.radar.resolution import Resolution
from gtphd_ros.radar.static_map import StaticMap

def ideal(scan: PreparedScan, settings: Radar) -> None: ...
def real(
    scan: PreparedScan,
    settings: Radar,
    azimuth_noise: float,
    doppler_noise: float,
    ground: StaticMap,
    alarms: FalseAlarms,
    scans: int,
) -> None: ...
def learn(
    scan: PreparedScan, ground: StaticMap, alarms: FalseAlarms, resolution: Resolution
) -> None: ...
