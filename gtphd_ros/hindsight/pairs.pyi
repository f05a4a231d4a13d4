import numpy as np

from gtphd_ros.arrays import Rows
from gtphd_ros.road.grouping import Grouping

def log_odds_of_two(
    grouping: Grouping, earlier: np.void, earlier_rows: Rows, later: np.void, later_rows: Rows
) -> float: ...
