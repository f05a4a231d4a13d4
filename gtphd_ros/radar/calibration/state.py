"""What is known of one radar, under the names of the parameters that would set it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from gtphd_ros.parameters import DOPPLER_NOISE, Radar

PLAIN: dict[str, Any] = {
    "flip_doppler": False,
    "doppler_unit": "m/s",
    "doppler_relative_to": "radar",
    "doppler_limit": 0.0,
    "doppler_noise": DOPPLER_NOISE,
    "yaw_offset": 0.0,
    "pitch_offset": 0.0,
    "delay": 0.0,
    "mount_height": 0.0,
    "rcs_unit": "dBsm",
}  # a radar that needs no correction


@dataclass(frozen=True)
class Calibration:
    """What a radar's returns have shown. A field named as a `radar.*` parameter is like it.

    Until the returns show otherwise, they are as the configuration has them.
    """

    flip_doppler: bool
    doppler_unit: str
    doppler_relative_to: str
    doppler_limit: float
    doppler_noise: float
    yaw_offset: float
    mount_height: float
    rcs_unit: str
    doppler_step: float = 0.0  # m/s; 0 if Doppler is continuous
    doppler_checked: bool = False  # positions have borne it out
    yaw_checked: bool = False
    problems: tuple[str, ...] = ()  # that are not corrected, each with its cure
    pitch_offset: float = 0.0
    delay: float = 0.0

    def settings(self) -> dict[str, Any]:
        """The `radar.*` parameters in which this radar is not plain."""
        values = {name: getattr(self, name) for name in PLAIN}
        return {
            name: round(value, 4) if isinstance(value, float) else value
            for name, value in values.items()
            if value != PLAIN[name]
        }

    def summary(self) -> dict[str, str]:
        """In a few words each, its Doppler, its mount and its strength."""
        doppler = [
            self.doppler_unit,
            f"{'approaching' if self.flip_doppler else 'receding'} positive",
            "own motion already removed" if self.doppler_relative_to == "ground" else "",
            f"wraps at ±{self.doppler_limit:.1f} m/s" if self.doppler_limit else "",
            f"steps of {self.doppler_step:.2g} m/s" if self.doppler_step else "",
            f"noise {self.doppler_noise:.2g} m/s" * (self.doppler_noise != DOPPLER_NOISE),
        ]
        mount = aside(self.yaw_offset) + " of TF" if self.yaw_offset else "as in TF"
        if not self.yaw_checked:
            mount = f"{mount} (not checked)" if self.yaw_offset else "heading not checked"
        height = f", {self.mount_height:g} m above the ground" if self.mount_height else ""
        height += f", looks {upward(self.pitch_offset)}" if self.pitch_offset else ""
        height += f", stamps {lateness(self.delay)}" if self.delay else ""
        return {
            "range rate": ", ".join(filter(None, doppler))
            + (" (checked)" if self.doppler_checked else " (not checked)"),
            "mount": mount + height,
            "strength": "dBsm, if any is sent"
            if self.rcs_unit == "dBsm"
            else "not dBsm, so ignored",
        }


def aside(yaw: float) -> str:
    """An angle in words."""
    return f"{abs(math.degrees(yaw)):.1f}° {'left' if yaw > 0 else 'right'}"


def upward(pitch: float) -> str:
    """A pitch in words."""
    return f"{abs(math.degrees(pitch)):.1f}° {'up' if pitch > 0 else 'down'}"


def lateness(delay: float) -> str:
    """A delay in words."""
    return f"{abs(delay):.2f} s {'late' if delay > 0 else 'early'}"


def given(settings: Radar) -> dict[str, Any]:
    """The values that the user has set. With `calibrate` off, that is all of them."""
    # A pitch or a delay is where learning starts, and does not end it.
    values = {name: getattr(settings, name) for name in PLAIN.keys() - {"pitch_offset", "delay"}}
    chosen = {name: value for name, value in values.items() if value != getattr(Radar, name)}
    if chosen.pop("doppler_noise", -1) >= 0:
        chosen["doppler_noise"] = settings.least_doppler_noise
    start = {"pitch_offset": settings.pitch_offset, "delay": settings.delay}
    return chosen if settings.calibrate else {**PLAIN, **start, **chosen}
