from collections.abc import Sequence

from gtphd_ros.arrays import Floats

def parse_plain(
    text: bytes, separator: bytes, width: int, places: Sequence[int], labelled: int
) -> tuple[Floats, str, list[bytes]] | None: ...
