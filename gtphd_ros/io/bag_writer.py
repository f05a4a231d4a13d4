"""Writes MCAP bags with their message definitions, for `ros2 bag play` and Foxglove."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from rosbags import interfaces
from rosbags.rosbag2 import StoragePlugin, Writer

from gtphd_ros.errors import InputError
from gtphd_ros.io.bag import TRAJECTORIES, Record, register_our_types, typestore
from gtphd_ros.messages.grid import occupancy_grid
from gtphd_ros.messages.markers import marker_array
from gtphd_ros.messages.objects import object_array
from gtphd_ros.messages.trajectories import trajectory_array
from gtphd_ros.stream.cadence import Cadence
from gtphd_ros.stream.grid import Grids
from gtphd_ros.stream.transforms import frame_name

if TYPE_CHECKING:
    from gtphd_ros.stream.step import Step

_MAP = "/gtphd/static_map"
_NEVER = interfaces.QosTime(sec=0, nsec=0)
# Static transforms, and Nav2's maps, are heard only if they are offered this way.
_LATCHED = interfaces.Qos(
    history=interfaces.QosHistory.KEEP_LAST,
    depth=100,
    reliability=interfaces.QosReliability.RELIABLE,
    durability=interfaces.QosDurability.TRANSIENT_LOCAL,
    deadline=_NEVER,
    lifespan=_NEVER,
    liveliness=interfaces.QosLiveliness.AUTOMATIC,
    liveliness_lease_duration=_NEVER,
    avoid_ros_namespace_conventions=False,
)


class BagWriter:
    """A new bag in the folder `path`, open inside a `with` block."""

    def __init__(self, path: Path | str, base_frame_id: str = "base_link") -> None:
        # Version 9 spells out QoS in words, which Humble cannot read.
        self._writer = Writer(path, version=8, storage_plugin=StoragePlugin.MCAP)
        self._connections: dict[tuple[str, str], interfaces.Connection] = {}
        self._copied_until = 0
        self._grids, self._cadence = Grids(), Cadence()
        self._base = frame_name(base_frame_id)
        self._store = typestore()
        register_our_types()

    def __enter__(self) -> BagWriter:
        self._writer.open()
        return self

    def __exit__(self, *error: Any) -> None:
        self._writer.__exit__(*error)

    def types(self, name: str) -> Any:
        """The class for a name such as "sensor_msgs/msg/PointCloud2"."""
        return self._store.types[name]

    def write(self, topic: str, message: Any, ns: int) -> None:
        """A message of one of `types`."""
        msgtype = message.__msgtype__
        self._write(topic, msgtype, ns, self._store.serialize_cdr(message, msgtype))

    def copy(self, record: Record) -> None:
        """A scan, transform or odometry of another bag, unchanged."""
        self._copied_until = max(self._copied_until, record.received)
        self._write(record.topic, record.msgtype, record.received, record.data)

    def add(self, step: Step) -> None:
        """The trajectories, objects, markers and static map after a scan, on the node's topics."""
        # They play beside the copied input, whose stamps may be on another clock than the bag.
        ns = self._copied_until or step.stamp
        if not 0 <= step.stamp < 2**31 * 10**9:
            raise InputError(
                f"a bag cannot hold the time {step.stamp / 1e9:g} s: give seconds from 0 to 2.1e9"
            )
        contents = step.stamp, step.frame_id, step.tracks
        trajectories, markers = trajectory_array(*contents), marker_array(*contents, step.objects)
        self._write("/gtphd/trajectories", TRAJECTORIES, ns, trajectories)
        self._write("/gtphd/markers", "visualization_msgs/msg/MarkerArray", ns, markers)
        if self._cadence.is_due(step):
            data = object_array(step, step.objects, self._base, step.degraded)
            self._write("/gtphd/objects", "gtphd_ros/msg/ObjectArray", ns, data)
        if grid := self._grids.after(step):
            data = occupancy_grid(step.stamp, step.frame_id, grid)
            self._write(_MAP, "nav_msgs/msg/OccupancyGrid", ns, data)

    def _write(self, topic: str, msgtype: str, ns: int, data: bytes | memoryview) -> None:
        if (topic, msgtype) not in self._connections:
            self._connections[topic, msgtype] = self._writer.add_connection(
                topic,
                msgtype,
                typestore=self._store,
                offered_qos_profiles=[_LATCHED] if topic.endswith(("tf_static", _MAP)) else [],
            )
        self._writer.write(self._connections[topic, msgtype], ns, data)
