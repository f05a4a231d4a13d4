from gtphd_ros.filter.mixture import Mixture
from gtphd_ros.filter.partitions import Partitions, Selection
from gtphd_ros.filter.scan import Scan

def in_play(mixture: Mixture, scan: Scan) -> Selection: ...

class Terms:
    def __init__(
        self,
        mixture: Mixture,
        births: Mixture,
        placed: bool,
        scan: Scan,
        partitions: Partitions,
        threshold: float,
    ) -> None: ...
    def log_values(self) -> list[tuple[int, int, float]]: ...
