from collections.abc import Iterator

from gtphd_ros.arrays import Floats, Rows
from gtphd_ros.filter.estimate import Estimate
from gtphd_ros.filter.mixture import Mixture
from gtphd_ros.parameters import Output
from gtphd_ros.road.users import RoadUsers

def report(
    users: RoadUsers, estimate: Estimate, output: Output, continuity: bool, ids: Iterator[int]
) -> tuple[Rows, Mixture]: ...
def protect_ids(users: RoadUsers) -> None: ...
def outlines(states: Floats) -> Floats: ...
