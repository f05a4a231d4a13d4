class Resolution:
    azimuth_noise: float
    rcs_bias: float
    def __init__(self, azimuth_noise: float) -> None: ...
