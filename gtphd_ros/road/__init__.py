"""What a road user is: its body, its motion and its class, and when it is worth reporting.

The filter stays the paper's. This is what it is told about targets. Start reading at `model.py`.
"""

from gtphd_ros.compiled import with_built

__path__ = with_built(__path__, __name__)
