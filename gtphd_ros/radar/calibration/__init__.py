"""A model of each radar, estimated from its own returns, which mends its looks.

Positions alone tell some returns' range rates: scenery's by how the radar moves, and a mover's by
its change of range. These `witnesses` are set against the Doppler that the radar gave them, and
`verdict` finds the `encoding` that explains it. Start reading at `calibrator.py`.

Level positions and velocities are complex numbers here, along the axes of the tracking frame.
"""

from gtphd_ros.compiled import with_built

__path__ = with_built(__path__, __name__)
