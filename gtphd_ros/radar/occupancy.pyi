from gtphd_ros.arrays import Cells
from gtphd_ros.filter.scan import Scan
from gtphd_ros.radar.sweep import Sweep
from gtphd_ros.radar.view import View

RESOLUTION: float
UNKNOWN: int
FREE: int
OCCUPIED: int

class Occupancy:
    def learn(self, sweep: Sweep, scan: Scan, view: View) -> None: ...
    def read(self, x: float, y: float, yaw: float, n: int) -> Cells: ...
