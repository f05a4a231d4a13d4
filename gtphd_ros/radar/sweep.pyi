from gtphd_ros.arrays import Floats
from gtphd_ros.radar.look import Look

class Sweep:
    t: float
    interval: float
    has_doppler: bool
    period: float
    doppler_noise: float
    def __init__(self, look: Look, interval: float, shift: Floats, velocity: Floats) -> None: ...
