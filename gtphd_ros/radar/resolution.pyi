class Resolution:
    azimuth_noise: float
    crowding: float
    def __init__(self, azimuth_noise: float) -> None: ...
