"""What stands: the grid for a planner, and standing objects beside the road users.

Nothing here feeds back into the tracks. Start reading at `inventory.pyx`.
"""

from gtphd_ros.compiled import with_built

__path__ = with_built(__path__, __name__)
