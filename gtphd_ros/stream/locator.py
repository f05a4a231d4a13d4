"""A moving radar's pose over the ground: from TF, or else from odometry, or else the last known."""

from __future__ import annotations

import math
from typing import NamedTuple

from gtphd_ros.stream import motion
from gtphd_ros.stream.frames import Frames
from gtphd_ros.stream.health import ERROR, Health
from gtphd_ros.stream.motion import Motion
from gtphd_ros.stream.odometry import Odometry
from gtphd_ros.stream.pose import Pose, Vector
from gtphd_ros.stream.step import SECOND, Arrival
from gtphd_ros.stream.transforms import Chain, Transforms

_USUAL, _SPARE, _DOPPLER = range(3)  # the sources of the pose, best first
_BRIEF = SECOND // 2  # for which odometry may pause, or quarrel with the poses, without a word


class Fix(NamedTuple):
    """A radar in `frame`. The other fields are those of a `Placement`."""

    frame: str
    pose: Pose
    velocity: Vector | None
    jumped: bool = False
    reckoned: bool = False
    switched: bool = False


class Locator:
    """Falls back when a source of the pose stops, says so, and rejoins it when it returns."""

    def __init__(
        self, frames: Frames, transforms: Transforms, odometry: Odometry, health: Health
    ) -> None:
        self._frames, self._transforms, self._odometry = frames, transforms, odometry
        self._health = health
        self._source = _USUAL
        self._jumped = -SECOND  # when the pose last did
        self._measured: int | None = None  # when a scan last had a pose, or Doppler to go by
        self._motions: dict[str, Motion] = {}  # the last, by radar frame
        self._twist_agreed: int | None = None  # when the twist last matched the poses

    def forget(self) -> None:
        """Start again, as nothing that comes will follow from what was."""
        self._motions.clear()
        self._source, self._twist_agreed, self._measured = _USUAL, None, None

    def awaited(self, scan: Arrival, usual: Chain, tolerance: int) -> Chain | None:
        """The chain whose transforms `scan` should wait for. One that has stopped is not."""
        if self._source == _USUAL:
            return usual
        return next((chain for _, chain in self._candidates(scan, usual, tolerance)), None)

    def locate(self, scan: Arrival, usual: Chain, tolerance: int, timeout: int) -> Fix | None:
        """The radar at the time of `scan`. Its chain from the odometry frame is `usual`."""
        if self._source == _USUAL and (pose := usual.at(scan.time, tolerance)):
            return self._follow(scan, usual, pose, tolerance)
        vehicle = self._transforms.chain(self._frames.odom, self._frames.base)
        if self._source == _USUAL and vehicle and vehicle.at(scan.time, tolerance):
            return None  # The vehicle's pose is known, and it is the mount that has stopped.
        for source, chain in self._candidates(scan, usual, tolerance):
            if pose := chain.at(scan.time, tolerance):
                switched = self._switch(source)
                if source == _SPARE:
                    self._report(scan, usual, tolerance, "with the odometry's poses")
                return self._follow(scan, chain, pose, tolerance)._replace(switched=switched)
        return self._hold(scan, usual, tolerance, timeout)

    def _candidates(self, scan: Arrival, usual: Chain, tolerance: int) -> list[tuple[int, Chain]]:
        """A source that had stopped counts once it has surely returned, at any speed of replay."""
        spare = self._transforms.spare_chain(self._frames.odom, scan.frame)
        return [
            (source, chain)
            for source, chain in ((_USUAL, usual), (_SPARE, spare))
            if chain and (source >= self._source or chain.is_live(scan.time - tolerance, tolerance))
        ]

    def _switch(self, source: int) -> bool:
        """Take up `source`. True if it is new, and so may have another origin."""
        if source == self._source:
            return False
        self.forget()
        self._source = source
        if source == _USUAL:
            self._health.resolve("", "pose", f"'{self._frames.odom}' is followed again")
        return True

    def _hold(self, scan: Arrival, usual: Chain, tolerance: int, timeout: int) -> Fix | None:
        """The last pose, from which the tracker reckons on. A mount on /tf may have stopped too."""
        base = self._frames.base
        body = base if self._transforms.chain(base, scan.frame) else usual.carrier
        chain, pose = self._transforms.chain(body, scan.frame), usual.latest()
        mount = chain.latest() if chain else None
        if self._measured is None or mount is None or pose is None:
            return None
        self._source = _DOPPLER
        if scan.time - self._measured > timeout:
            # With no Doppler for so long, the vehicle may be anywhere.
            self._report(scan, usual, tolerance, f"in the vehicle's frame '{body}'")
            return Fix(body, mount, None)
        if scan.returns.doppler is not None and len(scan.returns):
            self._measured = scan.time
        self._report(scan, usual, tolerance, "with own motion from Doppler")
        return Fix(self._frames.odom, pose, None, reckoned=True)

    def _report(self, scan: Arrival, usual: Chain, tolerance: int, means: str) -> None:
        cause, cure = usual.why_not(scan.time, tolerance)
        text = f"{cause}, so tracking is degraded and goes on {means}: {cure}"
        self._health.warn("", "pose", text, level=ERROR)

    def _follow(self, scan: Arrival, chain: Chain, pose: Pose, tolerance: int) -> Fix:
        velocity, yaw_rate = motion.from_poses(pose, chain.earlier(scan.time - motion.BASELINE))
        velocity = self._by_twist(scan, pose, velocity, tolerance) or velocity
        last, current = self._motions.get(scan.frame), Motion(scan.time, pose, velocity, yaw_rate)
        if last is not None and motion.jumped(last, current):
            self._motions.clear()
            self._jumped = scan.time
        # A velocity from poses on both sides of a jump is none.
        jumped = 0 <= scan.time - self._jumped <= motion.BASELINE
        if not jumped:
            self._motions[scan.frame] = current
        self._measured = scan.time
        return Fix(self._frames.odom, pose, velocity, jumped)

    def _by_twist(self, scan: Arrival, pose: Pose, posed: Vector, tolerance: int) -> Vector | None:
        """The velocity by the odometry's twist, if it can be trusted beside the `posed` one."""
        twists = self._odometry.twists
        twist = twists.at(scan.time, tolerance)
        if twist is None:
            if twists.stamps and scan.time - twists.stamps[-1] > _BRIEF:
                text = "the odometry has stopped or is late, so velocity comes from TF alone"
                self._health.warn("", "no twist", f"{text}: check its node", repeat=False)
            return None
        lever = self._transforms.chain(self._odometry.frame, scan.frame)
        if lever is None or lever.moving:
            return None
        # Exact zeros are either unfilled, or a motion so plain that the poses tell it too.
        if not (any(twist[:3]) and any(twist[3:])):
            self._twist_agreed = None
            return None
        velocity = motion.from_twist(twist, lever.fixed, pose)
        agrees = math.dist(velocity, posed) < 1 + 0.1 * math.hypot(*velocity)
        if agrees or self._twist_agreed is None:
            self._twist_agreed = scan.time
        # A brief quarrel is a jump of the pose. A long one is a twist in the wrong frame or unit.
        if scan.time - self._twist_agreed < _BRIEF:
            return velocity
        text = "the odometry's twist contradicts its poses and is ignored: give it in m/s in"
        self._health.warn("", "twist", f"{text} '{self._odometry.frame}'", repeat=False)
        return None
