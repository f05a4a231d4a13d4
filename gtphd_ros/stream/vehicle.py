"""Where each scan was taken: the tracking frame, and the radar's pose and velocity in it."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.parameters import Config
from gtphd_ros.radar.raw_scan import MOST_RADARS
from gtphd_ros.stream.frames import Frames
from gtphd_ros.stream.health import Health
from gtphd_ros.stream.locator import Fix, Locator
from gtphd_ros.stream.odometry import Odometry
from gtphd_ros.stream.pose import Pose, matrix
from gtphd_ros.stream.series import Beat
from gtphd_ros.stream.step import SECOND, Arrival
from gtphd_ros.stream.transforms import Chain, Transforms, frame_name, pose_sample, stamp_of
from gtphd_ros.stream.waiting import SKEW

VIEW_FRAME = "gtphd_view"  # which a tracker sends for RViz to follow, and is no input


class Placement(NamedTuple):
    """A radar at the time of one scan."""

    frame: str  # the tracking frame
    pose: Floats  # (4, 4) in it
    velocity: Floats | None  # (3,) over the ground; None if the frame rides with the radar
    mount: Floats | None  # (4, 4) in the base frame, if known
    jumped: bool  # the pose does not follow from the last one
    reckoned: bool = False  # odometry has stopped, so the pose is a stale one
    switched: bool = False  # it comes from another source than the last, whose origin may differ


class Vehicle:
    """Keeps TF and odometry, and places scans by their times alone."""

    def __init__(self, config: Config, health: Health) -> None:
        self._health = health
        self._transforms = transforms = Transforms()
        self._frames = frames = Frames(config, transforms, health)
        self._odometry = Odometry(transforms, frames.odom, frames.base)
        self._locator = Locator(frames, transforms, self._odometry, health)
        self.reconfigure(config)

    def reconfigure(self, config: Config) -> None:
        """Take up the parameters that may change while running."""
        self._config = config
        self._tolerance = int(config.transform_tolerance * SECOND)
        self._timeout = int(config.source_timeout * SECOND)

    def add_transforms(self, message: Any, received: int, static: bool) -> None:
        """Take in a TFMessage."""
        for item in message.transforms:
            parent, child = frame_name(item.header.frame_id), frame_name(item.child_frame_id)
            if child.endswith(VIEW_FRAME):
                continue
            pose = pose_sample(item.transform.translation, item.transform.rotation)
            stamp, mount = stamp_of(item.header), parent != self._frames.odom
            if pose is None or parent == child or not (parent and child):
                text = f"ignoring an invalid transform from '{parent}' to '{child}': check its node"
                self._health.warn("", "invalid transform", text)
            elif static or (stamp == 0 and mount):
                self._transforms.set_static(parent, child, pose)
            else:
                edge = self._transforms.moving_edge(parent, child, mount)
                edge.add(stamp or received, pose, received)

    def add_odometry(self, message: Any, received: int) -> None:
        """Take in a nav_msgs/Odometry."""
        if not self._odometry.add(message, received):
            text = "ignoring odometry with no valid pose or twist: check its node"
            self._health.warn("", "invalid odometry", text)

    def forget_odometry(self) -> bool:
        """Forget all that odometry has said. True if the poses came from it, and not from TF."""
        chain = self._transforms.chain(self._frames.odom, self._odometry.frame)
        relied = chain is not None and any(link.source == "odometry" for link in chain.links)
        self._odometry.forget()
        if relied:
            self._frames.current = None
            self._locator.forget()
        return relied

    def beat(self) -> Beat | None:
        """The clock of the vehicle's pose, if it has one."""
        chain = self._transforms.chain(self._frames.odom, self._frames.base)
        moving = chain.moving if chain else self._transforms.moving(self._frames.odom)
        return moving[0].beat if moving else None

    def begin_lap(self, time: int, end: int) -> None:
        """Forget how the vehicle moved up to `end`, as scans have gone back to `time`."""
        for series in (*self._transforms.moving(), self._odometry.twists):
            series.begin_lap(time, end)
        self._locator.forget()
        self._health.resolve("", "pose")

    def awaits(self, scan: Arrival, now: int) -> bool:
        """Whether transforms or odometry that bear on `scan` are still to come."""
        usual = self._transforms.chain(self._frames.best(scan, self._config), scan.frame)
        chain = usual and self._locator.awaited(scan, usual, self._tolerance)
        if chain is None or not chain.moving:
            return False
        for series in chain.moving:
            if not series.reaches(scan.time):
                return True
        twists = self._odometry.twists
        if twists.beat is None or twists.reaches(scan.time):
            return False
        # Odometry that has stopped, or is on another clock, must not hold up every scan.
        behind = scan.time - twists.beat.stamp
        return behind <= self._tolerance or (
            behind < SKEW and now - twists.beat.received < self._tolerance
        )

    def place(self, scan: Arrival) -> Placement | None:
        """The radar at the time of `scan`. If that is unknown, the scan is counted as dropped."""
        frames = self._frames
        frame = frames.best(scan, self._config)
        if frame != frames.current:
            frames.move_to(frame, scan, self._config)
        chain = self._transforms.chain(frame, scan.frame)
        fix = self._fix(scan, frame, chain) if chain else None
        if fix is None:
            self._health.drop(scan.radar, "no transform", self._why_not(chain, frame, scan))
            return None
        frames.placed, self._health.frame_id = scan.time, fix.frame
        to_base = self._transforms.chain(frames.base, scan.frame)
        mount = to_base and (to_base.at(scan.time, self._tolerance) or to_base.latest())
        return Placement(
            fix.frame,
            matrix(fix.pose),
            None if fix.velocity is None else np.array(fix.velocity),
            _mount_matrix(mount) if mount else None,
            fix.jumped,
            fix.reckoned,
            fix.switched,
        )

    def _fix(self, scan: Arrival, frame: str, chain: Chain) -> Fix | None:
        odom = self._frames.odom
        if frame == odom:
            if chain.moving:
                return self._locator.locate(scan, chain, self._tolerance, self._timeout)
            return Fix(frame, chain.fixed, (0.0, 0.0, 0.0))
        pose = chain.at(scan.time, self._tolerance)
        if pose and self.beat() and not self._transforms.chain(odom, scan.frame):
            text = f"{self._why_not(None, odom, scan)}; tracking in '{frame}'"
            self._health.warn(scan.topic, "unlinked", text)
        elif self._config.input.odom_topic and self._odometry.parent not in ("", odom):
            text = f"the odometry is not used, as it is in '{self._odometry.parent}'"
            self._health.warn("", "unused", f"{text}: set 'odom_frame_id' to that", repeat=False)
        return Fix(frame, pose, None) if pose else None

    def _why_not(self, chain: Chain | None, frame: str, scan: Arrival) -> str:
        missing = f"no transform from '{scan.frame}' to '{frame}'"
        if chain is None:
            return f"{missing}: publish the radar's mount on /tf_static"
        cause, cure = chain.why_not(scan.time, self._tolerance)
        return f"{missing} at the scan's time, as {cause}: {cure}"


@lru_cache(MOST_RADARS)
def _mount_matrix(mount: Pose) -> Floats:
    result = matrix(mount)
    result.flags.writeable = False
    return result
