from gtphd_ros.filter.mixture import Mixture
from gtphd_ros.filter.scan import Scan
from gtphd_ros.parameters import Radar
from gtphd_ros.radar.false_alarms import FalseAlarms
from gtphd_ros.radar.resolution import Resolution
from gtphd_ros.radar.static_map import StaticMap
from gtphd_ros.radar.sweep import Sweep

def ideal_scan(sweep: Sweep, settings: Radar) -> Scan: ...
def real_scan(
    sweep: Sweep,
    settings: Radar,
    ground: StaticMap,
    alarms: FalseAlarms,
    resolution: Resolution,
    mixture: Mixture,
) -> Scan: ...
def learn(
    sweep: Sweep, scan: Scan, ground: StaticMap, alarms: FalseAlarms, resolution: Resolution
) -> None: ...
