from gtphd_ros.filter.partitions import Selection
from gtphd_ros.radar.prepared_scan import PreparedScan
from gtphd_ros.road.users import RoadUsers

def select(users: RoadUsers, scan: PreparedScan) -> Selection: ...
