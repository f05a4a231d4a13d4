"""The sensor model: a radar's returns become a `Scan`, with noise, clutter and a view.

Start reading at `model.py`.
"""

from gtphd_ros.compiled import with_built

__path__ = with_built(__path__, __name__)
