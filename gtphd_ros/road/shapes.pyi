from gtphd_ros.parameters import Vehicle

class Catalogue:
    def __init__(self, vehicle: Vehicle) -> None: ...
