"""What to tell the user of a radar."""

from __future__ import annotations

import math
from typing import Any

from gtphd_ros.radar.calibration.state import PLAIN, aside

MIRRORED = (
    "the scenery passes as if the cloud were mirrored left for right, which misplaces tracks: have "
    "the driver point y to the left. If it does, the odometry or the mount in TF is mirrored"
)
STACKED = (
    "each message holds earlier scans too, stacked, which smears and multiplies targets: have the "
    "driver send each scan once"
)


def askew(yaw: float) -> str:
    """Of a mount that is too far off to be a mere misalignment."""
    return (
        f"the scenery passes as if the radar looked {aside(yaw)} of where TF says, which is too "
        "much to mend: check the mount's yaw in TF, and that x is ahead and y to the left"
    )


def odd_scale(scale: float) -> str:
    """Of a Doppler field in no unit that is known."""
    return (
        f"Doppler is {scale:.3g} times the rate at which ranges change, which is not mended: have "
        "the driver give m/s, and check the stamps and that positions are in metres"
    )


def fact(name: str, value: Any) -> str:
    """What it means that the returns show this value of a `radar.*` parameter."""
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
    if name == "mount_height":
        return f"the ground is about {value:g} m below the radar"
    return f"the strength is {'' if value == 'dBsm' else 'not '}like a cross section in dBsm"


def finding(name: str, value: Any, section: str, overruled: bool) -> str:
    """The line for the log. `section` is where this radar's parameters are."""
    written = f"{value:.3g}" if isinstance(value, float) else str(value)
    setting = f"'{section}.{name}:={written.lower() if isinstance(value, bool) else written}'"
    if overruled:
        return f"{fact(name, value)}, contradicting the configuration, which is kept: set {setting}"
    if value == PLAIN[name]:
        return f"{fact(name, value)} after all, and is taken so from now on"
    return f"{fact(name, value)}, which is allowed for from now on: {setting} pins this"


def wrong_sign(overruled: bool) -> str:
    """The line for a program that passes Doppler itself, whose sign no parameter sets."""
    outcome = "not mended" if overruled else "allowed for from now on"
    return f"{fact('flip_doppler', True)}, which is {outcome}: negate what Tracker.update is given"


def differs(name: str, one: Any, other: Any) -> bool:
    """Whether two values of a parameter are far enough apart to speak of."""
    if name == "yaw_offset":
        return abs(one - other) > math.radians(1.5)
    if isinstance(one, float):
        return not math.isclose(one, other, rel_tol=0.5 if name == "doppler_noise" else 0.1)
    return one != other
