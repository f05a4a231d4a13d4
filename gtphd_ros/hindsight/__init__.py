"""The best account of a recording, given all of it. Start reading at `account.py`."""

from gtphd_ros.compiled import with_built

__path__ = with_built(__path__, __name__)
