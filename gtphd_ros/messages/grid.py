"""nav_msgs/OccupancyGrid: what does not move."""

from __future__ import annotations

from gtphd_ros.messages.cdr import Cdr
from gtphd_ros.scenery.occupancy import RESOLUTION
from gtphd_ros.stream.grid import Grid


def occupancy_grid(stamp: int, frame_id: str, grid: Grid) -> bytes:
    """The serialized message, at the height of the markers."""
    height, width = grid.cells.shape
    message = Cdr()
    message.header(stamp, frame_id)
    message.time(stamp)  # map_load_time
    message.put("fII", RESOLUTION, width, height)
    message.put("d" * 7, *grid.corner, 0, 0, 0, 0, 1)
    message.sequence(grid.cells.ravel(), "i1")
    return bytes(message)
