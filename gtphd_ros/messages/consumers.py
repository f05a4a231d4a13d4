"""Tracks in other packages' messages, each by that package's own conventions.

Each function fills an empty message. Its package is imported there, as it need not be installed.
"""

from __future__ import annotations

import os
from collections.abc import Iterable
from math import cos, hypot, sin
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gtphd_ros.arrays import Floats
from gtphd_ros.stream.step import Step
from gtphd_ros.trajectory import CLASSES, Motion, Trajectory

_RUN = os.urandom(8)  # half of each UUID, so that they differ between nodes and restarts
_UNKNOWN = 100.0  # the variance of what is not estimated, where 0 would claim certainty
_LEAST_SIZE = 0.5  # m, which stands for the height and for a point: consumers need a volume
_STANDING = 0.5  # m/s, below which the direction of travel says little
# Autoware's ObjectClassification. It has no class for any two-wheeler, or for any large vehicle.
_LABELS = {"pedestrian": 7, "two-wheeler": 6, "car": 1, "large vehicle": 2}
_MOTORCYCLE = 5
_PEDALLING = 12.5  # m/s, the limit of the fastest electric bicycles
_VENDORS = 32000  # RadarTrack's first free class, to which Autoware adds its labels


def radar_tracks(message: Any, step: Step, tracks: Iterable[Trajectory]) -> None:
    """radar_msgs/RadarTracks: relative to the radar of this scan, and along its axes."""
    from radar_msgs.msg import RadarTrack

    _stamp(message.header, step.stamp, step.radar_frame_id)
    to_radar, upper = step.pose[:3, :3].T, np.triu_indices(3)
    for track in tracks:
        item = RadarTrack()
        item.uuid.uuid = _uuid(track)
        offset, velocity = track.position - step.pose[:2, 3], _over_ground(step, track)
        _set(item.position, to_radar @ (*offset, 0))
        _set(item.velocity, to_radar @ ((*velocity, 0) - step.radar_velocity))
        # With no field for an orientation, the size is the ellipsoid's reach along each axis.
        diameters = to_radar @ _turn(track.yaw) * _size(track)
        _set(item.size, np.linalg.norm(diameters, axis=1))
        # With no field for a turn rate either, the acceleration is that of the turn.
        _set(item.acceleration, to_radar @ (-velocity[1], velocity[0], 0) * track.turn_rate)
        if track.class_name:
            item.classification = _VENDORS + _label(track.class_name, velocity)
        else:
            item.classification = RadarTrack.STATIC if _stands(velocity) else RadarTrack.DYNAMIC
        for field, planar in (
            (item.position_covariance, track.covariance[:2, :2]),
            (item.velocity_covariance, track.covariance[2:, 2:]),
        ):
            field[:] = (to_radar @ _covariance(planar, 3) @ to_radar.T)[upper]
        item.acceleration_covariance[:] = item.size_covariance[:] = _UNKNOWN * np.eye(3)[upper]
        message.tracks.append(item)


def detections(message: Any, step: Step, tracks: Iterable[Trajectory]) -> None:
    """vision_msgs/Detection3DArray, in the tracking frame. It has no place for motion."""
    from geometry_msgs.msg import PoseWithCovariance
    from vision_msgs.msg import Detection3D, ObjectHypothesis, ObjectHypothesisWithPose

    _stamp(message.header, step.stamp, step.frame_id)
    for track in tracks:
        item, pose = Detection3D(header=message.header, id=str(track.id)), PoseWithCovariance()
        _set_pose(pose, step, track)
        for name, probability in _classes(track) or [(track.kind, 1.0)]:
            hypothesis = ObjectHypothesis(class_id=name, score=track.existence * probability)
            item.results.append(ObjectHypothesisWithPose(hypothesis=hypothesis, pose=pose))
        item.bbox.center = pose.pose
        _set(item.bbox.size, _size(track))
        message.detections.append(item)


def tracked_objects(message: Any, step: Step, tracks: Iterable[Trajectory]) -> None:
    """Autoware's TrackedObjects: poses in the tracking frame, twists along each object's axes."""
    from autoware_perception_msgs.msg import ObjectClassification, Shape, TrackedObject

    _stamp(message.header, step.stamp, step.frame_id)
    unknown = ObjectClassification(label=ObjectClassification.UNKNOWN, probability=1.0)
    records = {row["trajectory_id"]: row for row in step.read_objects(True)}
    for track in tracks:
        item = TrackedObject(existence_probability=track.existence)
        record, velocity = records[track.id], _over_ground(step, track)
        item.classification = [
            ObjectClassification(label=_label(name, velocity), probability=probability)
            for name, probability in _classes(track)
        ] or [unknown]
        item.object_id.uuid = _uuid(track)
        item.shape.type = Shape.BOUNDING_BOX if track.kind == "extended" else Shape.CYLINDER
        size = track.length, track.width, record["height"]
        _set(item.shape.dimensions, np.maximum(size, _LEAST_SIZE))
        _set_kinematics(item.kinematics, step, track, record)
        message.objects.append(item)


def _set_kinematics(kinematics: Any, step: Step, track: Trajectory, record: Any) -> None:
    pose = kinematics.pose_with_covariance
    _set_pose(pose, step, track)
    pose.covariance[-1] = record["yaw_variance"]
    if record["height"]:
        pose.pose.position.z, pose.covariance[14] = float(record["z"]), record["z_variance"]
    to_object = _turn(-track.yaw)[:2, :2]
    twist, velocity = kinematics.twist_with_covariance, _over_ground(step, track)
    _set(twist.twist.linear, (*to_object @ velocity, 0))
    twist.covariance = _covariance(to_object @ track.covariance[2:, 2:] @ to_object.T, 6).ravel()
    twist.twist.angular.z = float(record["turn_rate"])
    twist.covariance[-1] = record["turn_rate_variance"]
    accel, planar = kinematics.acceleration_with_covariance, record["acceleration_covariance"]
    _set(accel.accel.linear, (*to_object @ record["acceleration"], 0))
    accel.covariance = _covariance(to_object @ planar @ to_object.T, 6).ravel()
    kinematics.is_stationary = bool(record["motion"] != Motion.MOVING)
    if not kinematics.is_stationary:
        kinematics.orientation_availability = kinematics.AVAILABLE
    elif track.kind == "extended":
        kinematics.orientation_availability = kinematics.SIGN_UNKNOWN


def _set_pose(pose: Any, step: Step, track: Trajectory) -> None:
    """Fill a PoseWithCovariance. The radar's height is the best guess at the target's."""
    _set(pose.pose.position, (*track.position, step.pose[2, 3]))
    pose.pose.orientation.z, pose.pose.orientation.w = sin(track.yaw / 2), cos(track.yaw / 2)
    pose.covariance = _covariance(track.covariance[:2, :2], 6).ravel()


def _classes(track: Trajectory) -> list[tuple[str, float]]:
    """Each possible class and its probability, the likeliest first."""
    classes = zip(CLASSES, track.class_probabilities.tolist(), strict=True)
    return sorted((each for each in classes if each[1]), key=lambda each: -each[1])


def _label(name: str, velocity: Floats) -> int:
    return _MOTORCYCLE if name == "two-wheeler" and hypot(*velocity) > _PEDALLING else _LABELS[name]


def _covariance(planar: Floats, size: int) -> Floats:
    """(size, size), from the (2, 2) of its first two variables."""
    covariance = _UNKNOWN * np.eye(size)
    covariance[:2, :2] = planar
    return covariance


def _turn(yaw: float) -> Floats:
    """(3, 3) about the vertical."""
    return np.array([[cos(yaw), -sin(yaw), 0], [sin(yaw), cos(yaw), 0], [0, 0, 1]])


def _size(track: Trajectory) -> Floats:
    return np.maximum((track.length, track.width, 0), _LEAST_SIZE)


def _over_ground(step: Step, track: Trajectory) -> Floats:
    return track.velocity + step.radar_velocity[:2] if step.riding else track.velocity


def _stands(velocity: Floats) -> bool:
    return hypot(*velocity) < _STANDING


def _uuid(track: Trajectory) -> Any:
    return np.array([*_RUN, *track.id.to_bytes(8, "big")], np.uint8)


def _set(vector: Any, values: ArrayLike) -> None:
    # rclpy sends garbage for anything but Python's own float.
    vector.x, vector.y, vector.z = np.asarray(values, float).tolist()


def _stamp(header: Any, stamp: int, frame_id: str) -> None:
    header.stamp.sec, header.stamp.nanosec = divmod(stamp, 10**9)
    header.frame_id = frame_id
