from gtphd_ros.filter.partitions import Partitions
from gtphd_ros.radar.prepared_scan import PreparedScan
from gtphd_ros.road.shapes import Catalogue
from gtphd_ros.road.users import RoadUsers

def slide(users: RoadUsers, scan: PreparedScan) -> None: ...
def observe(users: RoadUsers, scan: PreparedScan, partitions: Partitions) -> None: ...
def infer(
    users: RoadUsers, catalogue: Catalogue, scan: PreparedScan, dt: float, revises: bool
) -> None: ...
