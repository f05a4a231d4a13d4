from gtphd_ros.filter.mixture import Mixture
from gtphd_ros.filter.partitions import Partitions
from gtphd_ros.filter.scan import Scan

def refold(mixture: Mixture, scan: Scan, partitions: Partitions) -> None: ...
