from gtphd_ros.arrays import Floats

class Ground:
    heights: Floats
    level: tuple[float, float]
    pitch: tuple[float, float]
    def __init__(self, height_sigma: float, pitch: float) -> None: ...
    def update(
        self,
        t: float,
        speed: float,
        points: Floats,
        up: Floats,
        base: float,
        low: float,
        high: float,
    ) -> Floats: ...
