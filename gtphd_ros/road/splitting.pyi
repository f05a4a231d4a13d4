from gtphd_ros.radar.prepared_scan import PreparedScan
from gtphd_ros.road.grouping import Grouping
from gtphd_ros.road.users import RoadUsers

def split(grouping: Grouping, users: RoadUsers, scan: PreparedScan) -> None: ...
