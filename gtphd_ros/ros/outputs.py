"""The node's publishers."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Sequence

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import LaserScan, PointCloud2
from visualization_msgs.msg import MarkerArray

from gtphd_ros.arrays import Rows
from gtphd_ros.errors import InputError
from gtphd_ros.messages import consumers
from gtphd_ros.messages.grid import occupancy_grid
from gtphd_ros.messages.markers import marker_array
from gtphd_ros.messages.objects import object_array
from gtphd_ros.messages.returns import point_cloud
from gtphd_ros.messages.static_scan import laser_scan
from gtphd_ros.messages.trajectories import trajectory_array
from gtphd_ros.msg import ObjectArray, TrajectoryArray
from gtphd_ros.parameters import Config
from gtphd_ros.ros.interfaces import message_class
from gtphd_ros.ros.view import View
from gtphd_ros.stream.cadence import Cadence
from gtphd_ros.stream.grid import Grids
from gtphd_ros.stream.health import ERROR, Status
from gtphd_ros.stream.step import Step
from gtphd_ros.stream.transforms import frame_name
from gtphd_ros.trajectory import Trajectory

_LOG = logging.getLogger("gtphd_ros")
_DEPTH = 100  # Scans that have waited together come out together.
_LATEST = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)  # as Nav2 asks of a map
# By the name of both the parameter and the topic: the type, and what fills it.
_OPTIONAL = {
    "radar_tracks": ("radar_msgs/msg/RadarTracks", consumers.radar_tracks),
    "detections": ("vision_msgs/msg/Detection3DArray", consumers.detections),
    "tracked_objects": ("autoware_perception_msgs/msg/TrackedObjects", consumers.tracked_objects),
}


class Outputs:
    """All are reliable, which suits any subscriber."""

    def __init__(self, node: Node, config: Config) -> None:
        self.config = config
        self._node = node
        self._last: Step | None = None
        self._trajectories = node.create_publisher(TrajectoryArray, "~/trajectories", _DEPTH)
        self._objects = node.create_publisher(ObjectArray, "~/objects", _DEPTH)
        self._markers = node.create_publisher(MarkerArray, "~/markers", _DEPTH)
        self._returns = node.create_publisher(PointCloud2, "~/returns", _DEPTH)
        self._map = node.create_publisher(OccupancyGrid, "~/static_map", _LATEST)
        self._scan = node.create_publisher(LaserScan, "~/static_scan", _DEPTH)
        self._grids, self._cadence = Grids(), Cadence()
        self._kept = False  # whether the steps have objects
        self._failing = False  # whether the tracker or a radar is in error
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._view = View(node)
        self._optional = []
        for name, (type_name, fill) in _OPTIONAL.items():
            if not getattr(config.output, name):
                continue
            try:
                kind = message_class(type_name)
            except InputError as error:
                _LOG.error("'output.%s' stays off, as %s", name, error)
            else:
                self._optional.append((node.create_publisher(kind, f"~/{name}", _DEPTH), fill))

    def wants_objects(self) -> bool:
        """Whether the next steps must have objects. They cost nothing while nobody listens."""
        autoware = any(fill is consumers.tracked_objects for _, fill in self._optional)
        listeners = self._objects.get_subscription_count() + self._markers.get_subscription_count()
        self._kept = autoware or listeners > 0
        return self._kept

    def publish(self, step: Step) -> None:
        self._last = step
        self._publish_tracks(step, step.tracks)
        # An array without them would say that the way is free.
        if self._kept and self._objects.get_subscription_count() and self._cadence.is_due(step):
            self._publish_objects(step, step.objects, step.degraded or self._failing)
        if self._markers.get_subscription_count():
            self._publish_markers(step, step.tracks, step.objects)
            self._view.publish(step)
        if self._returns.get_subscription_count():
            self._returns.publish(point_cloud(step))
        self._publish_scenery(step)

    def _publish_scenery(self, step: Step) -> None:
        as_map, as_scan = self._map.get_subscription_count(), self._scan.get_subscription_count()
        grid = self._grids.after(step) if as_map or as_scan else None
        if grid and as_map:
            self._map.publish(occupancy_grid(step.stamp, step.frame_id, grid))
        if grid and as_scan:
            base = frame_name(self.config.base_frame_id)
            frame = step.radar_frame_id if step.mount is None else base
            self._scan.publish(laser_scan(step.stamp, frame, step.vehicle_pose, grid))

    def clear(self) -> None:
        """Say that no track is left, and that nothing is known."""
        if self._last is not None:
            self._publish_tracks(self._last, ())
            self._publish_objects(self._last, self._last.objects[:0], degraded=True)
            self._publish_markers(self._last, (), None)

    def _publish_objects(self, step: Step, objects: Rows, degraded: bool) -> None:
        base = frame_name(self.config.base_frame_id)
        self._objects.publish(object_array(step, objects, base, degraded))

    def _publish_tracks(self, step: Step, tracks: Iterable[Trajectory]) -> None:
        self._trajectories.publish(trajectory_array(step.stamp, step.frame_id, tracks))
        for publisher, fill in self._optional:
            message = publisher.msg_type()
            fill(message, step, tracks)
            publisher.publish(message)

    def _publish_markers(
        self, step: Step, tracks: Iterable[Trajectory], objects: Rows | None
    ) -> None:
        lifetime = self.config.source_timeout  # so that they go even if this node is killed
        self._markers.publish(marker_array(step.stamp, step.frame_id, tracks, objects, lifetime))

    def diagnose(self, statuses: Sequence[Status]) -> None:
        self._failing = any(status.level >= ERROR for status in statuses)
        name = self._node.get_fully_qualified_name().lstrip("/")
        message = DiagnosticArray()
        message.header.stamp = self._node.get_clock().now().to_msg()
        message.status = [
            DiagnosticStatus(
                level=bytes([status.level]),
                name=f"{name}: {status.name}",
                message=status.message,
                hardware_id=status.name,
                values=[KeyValue(key=key, value=value) for key, value in status.values.items()],
            )
            for status in statuses
        ]
        self._diagnostics.publish(message)
