from gtphd_ros.arrays import Ints, Rows
from gtphd_ros.parameters import Target

class Follower:
    best: float
    def __init__(self, end: Rows, rate: float, target: Target) -> None: ...
    def follow(
        self, scans: Rows, first: int, returns: Rows, owners: Ints, backwards: bool, doubt: float
    ) -> bool: ...
    def result(self) -> tuple[Rows, Ints]: ...
