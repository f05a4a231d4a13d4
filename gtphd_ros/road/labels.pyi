from gtphd_ros.arrays import Ints
from gtphd_ros.filter.partitions import Partitions
from gtphd_ros.radar.prepared_scan import PreparedScan
from gtphd_ros.road.users import RoadUsers

def label(users: RoadUsers, scan: PreparedScan, partitions: Partitions, reported: Ints) -> Ints: ...
