"""From messages to tracks: the one path that the node and the command line share."""

from gtphd_ros.compiled import with_built

__path__ = with_built(__path__, __name__)
