from gtphd_ros.filter.mixture import Mixture
from gtphd_ros.filter.partitions import Selection
from gtphd_ros.filter.scan import Scan

def in_play(mixture: Mixture, scan: Scan) -> Selection: ...
