from gtphd_ros.arrays import Cells
from gtphd_ros.radar.prepared_scan import PreparedScan
from gtphd_ros.radar.view import View

RESOLUTION: float
UNKNOWN: int
FREE: int
OCCUPIED: int

class Occupancy:
    def learn(self, scan: PreparedScan, view: View) -> None: ...
    def read(self, x: float, y: float, yaw: float, n: int) -> Cells: ...
