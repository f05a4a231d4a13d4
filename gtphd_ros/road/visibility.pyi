from gtphd_ros.radar.prepared_scan import PreparedScan
from gtphd_ros.road.users import RoadUsers

def expect(users: RoadUsers, scan: PreparedScan, dt: float) -> None: ...
