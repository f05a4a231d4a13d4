from gtphd_ros.filter.mixture import Mixture
from gtphd_ros.radar.static_map import StaticMap
from gtphd_ros.radar.sweep import Sweep

def mark_images(mixture: Mixture, sweep: Sweep, ground: StaticMap) -> None: ...
