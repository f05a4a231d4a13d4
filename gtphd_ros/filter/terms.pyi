from gtphd_ros.filter.mixture import Mixture
from gtphd_ros.filter.partitions import Partitions
from gtphd_ros.filter.scan import Scan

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
