from gtphd_ros.parameters import Target, Vehicle
from gtphd_ros.road.shapes import Catalogue

class Grouping:
    def __init__(self, catalogue: Catalogue | None, vehicle: Vehicle, target: Target) -> None: ...
