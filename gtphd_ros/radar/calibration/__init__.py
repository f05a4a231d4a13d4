"""What each radar's own returns show of it, by which its scans are corrected.

Positions alone give some returns' range rates: scenery's by how the radar moves, and a mover's by
its change of range. These `references` are set against the Doppler that the radar gave them, and
`hypotheses` finds the `encoding` that explains it. Start reading at `radars.py`.

Level positions and velocities are complex numbers here, along the axes of the tracking frame.
"""

from gtphd_ros.compiled import with_built

__path__ = with_built(__path__, __name__)
