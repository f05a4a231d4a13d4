"""How the vehicle moves and where the ground is. docs/ego.md has the equations.

Start reading at `motion.pyx`.
"""

from gtphd_ros.compiled import with_built

__path__ = with_built(__path__, __name__)
