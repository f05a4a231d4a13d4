from gtphd_ros.filter.partitions import Partitions
from gtphd_ros.radar.prepared_scan import PreparedScan
from gtphd_ros.radar.static_map import StaticMap
from gtphd_ros.road.users import RoadUsers

def swap_weights(weights: dict[str, float]) -> dict[str, float]: ...
def observe(
    users: RoadUsers, scan: PreparedScan, partitions: Partitions, ground: StaticMap
) -> None: ...
def judge(users: RoadUsers, scan: PreparedScan, prior: float, merges: bool) -> None: ...
