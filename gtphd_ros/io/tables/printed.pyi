from collections.abc import Sequence

from gtphd_ros.arrays import Floats

class Printer:
    def __init__(self, formats: Sequence[str], words: Sequence[str]) -> None: ...
    def lines(self, start: str, table: Floats) -> str: ...
