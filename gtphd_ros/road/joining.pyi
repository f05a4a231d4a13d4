from gtphd_ros.filter.mixture import Mixture
from gtphd_ros.parameters import Target, Vehicle

def join(mixture: Mixture, t: float, vehicle: Vehicle, target: Target) -> None: ...
