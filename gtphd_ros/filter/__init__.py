"""The G-TPHD filter of Wei, García-Fernández and Yi. NumPy in, NumPy out.

Start reading at `recursion.py`. Sections and symbols in the docstrings are the paper's.
"""

from gtphd_ros.compiled import with_built

__path__ = with_built(__path__, __name__)
