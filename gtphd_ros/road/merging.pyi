from gtphd_ros.radar.prepared_scan import PreparedScan
from gtphd_ros.road.grouping import Grouping
from gtphd_ros.road.users import RoadUsers

def merge(grouping: Grouping, users: RoadUsers, scan: PreparedScan, dt: float) -> None: ...
