from gtphd_ros.radar.prepared_scan import PreparedScan
from gtphd_ros.radar.static_map import StaticMap
from gtphd_ros.road.users import RoadUsers

def trace(users: RoadUsers, scan: PreparedScan, ground: StaticMap) -> None: ...
