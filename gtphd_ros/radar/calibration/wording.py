"""What to tell the user of a radar, and of the odometry."""

from __future__ import annotations

import math
from typing import Any

from gtphd_ros.radar.calibration.state import PLAIN, aside, lateness, upward

# Errors up to these are within what sound vehicles have, and what the tracker bears.
TOLERANCES = {
    "yaw_offset": math.radians(1.5),
    "pitch_offset": math.radians(1.5),
    "delay": 0.06,  # s
    "odom_scale": 0.03,
}

MIRRORED = (
    "the scenery passes as if the cloud were mirrored left for right, which misplaces tracks: have "
    "the driver point y to the left. If it does, the odometry or the mount in TF is mirrored"
)
STACKED = (
    "each message holds earlier scans too, stacked, which smears and multiplies targets: have the "
    "driver send each scan once"
)
_BLIND = (
    "the radar is blind or blocked, as its scans have lost nearly all their scenery, and its "
    "misses count for nothing: clean its cover, and check its driver"
)
_FROZEN = (
    "the radar is frozen, and so blind: its scans repeat the one before under new stamps, and are "
    "not used: restart its driver"
)
VIEWS = {"": "", "blind": _BLIND, "frozen": _FROZEN}
IN_DOUBT = (
    "the scenery is at rest only if Doppler wraps, which positions have yet to confirm, so this "
    "radar's scans are not tracked: set 'radar.doppler_limit'"
)
UNRESOLVED = (
    "the scenery's Doppler does not fit the odometry, and positions do not show which is wrong: "
    "check the odometry, and the sign and unit of Doppler"
)
CONTRADICTED = (
    "the scenery contradicts the odometry, which may have frozen, so tracking is degraded and goes "
    "on with own motion from Doppler: check the odometry's node and its sensors"
)


def askew(yaw: float) -> str:
    """Of a mount that is too far off to be a mere misalignment."""
    return (
        f"the scenery passes as if the radar looked {aside(yaw)} of where TF says, which is too "
        "much to correct: check the mount's yaw in TF, that x is ahead and y to the left, and "
        "that the odometry's speed is negative when reversing"
    )


def heading(yaw: float, corrected: bool) -> str:
    """Of an error in yaw that the radars share."""
    return (
        f"by all radars the vehicle points {aside(yaw)} of the odometry's heading, which is "
        f"{'' if corrected else 'not '}corrected: check the odometry and its navigation system"
    )


def odd_scale(scale: float) -> str:
    """Of a Doppler field in no unit that is known."""
    return (
        f"Doppler is {scale:.3g} times the rate at which ranges change, which is not corrected: "
        "have the driver give m/s, and check the stamps and that positions are in metres"
    )


def fact(name: str, value: Any) -> str:
    """What it means that the returns show this value of a parameter."""
    if name == "flip_doppler":
        return f"Doppler is positive when {'approaching' if value else 'receding'}"
    if name == "doppler_unit":
        return f"Doppler is in {value}"
    if name == "doppler_relative_to":
        return f"Doppler has own motion {'already removed' if value == 'ground' else 'in it'}"
    if name == "doppler_limit":
        return f"Doppler wraps at ±{value:.1f} m/s" if value else "Doppler has no such limit"
    if name == "doppler_noise":
        return f"Doppler is coarse or noisy, by {value:.2g} m/s"
    if name == "yaw_offset":
        return f"the radar looks {f'{aside(value)} of ' if value else ''}where TF says"
    if name == "pitch_offset":
        return f"by the ground, the radar is pitched {upward(value)} from where TF says"
    if name == "delay":
        return f"the radar's stamps are {lateness(value)} beside the other radars'"
    if name == "odom_scale":
        error = 1 / value - 1
        return (
            f"the odometry reads {abs(error):.0%} {'fast' if error > 0 else 'slow'} by the scenery"
        )
    if name == "mount_height":
        return f"the ground is about {value:g} m below the radar"
    return f"the strength is {'' if value == 'dBsm' else 'not '}like a cross section in dBsm"


def finding(name: str, value: Any, section: str, overruled: bool, caveat: str = "") -> str:
    """The line for the log. `section` is where the parameter is."""
    written = f"{value:.3g}" if isinstance(value, float) else str(value)
    setting = f"'{section}.{name}:={written.lower() if isinstance(value, bool) else written}'"
    found = fact(name, value) + caveat
    if overruled:
        return f"{found}, contradicting the configuration, which is kept: set {setting}"
    if value == PLAIN.get(name):
        return f"{found} after all, and is taken so from now on"
    return f"{found}, which is corrected from now on: set {setting} to start with it"


def wrong_sign(overruled: bool) -> str:
    """The line for a program that passes Doppler itself, whose sign no parameter sets."""
    outcome = "not corrected" if overruled else "corrected from now on"
    return f"{fact('flip_doppler', True)}, which is {outcome}: negate what Tracker.update is given"


def differs(name: str, one: Any, other: Any) -> bool:
    """Whether two values of a parameter are far enough apart to speak of."""
    if name in TOLERANCES:
        return abs(one - other) > TOLERANCES[name] / 2
    if isinstance(one, float):
        return not math.isclose(one, other, rel_tol=0.5 if name == "doppler_noise" else 0.1)
    return one != other
