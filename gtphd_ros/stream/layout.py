"""Which bytes of a PointCloud2 row mean what. Drivers agree on little but x, y and z."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from operator import attrgetter
from typing import Any

import numpy as np

from gtphd_ros.errors import InputError
from gtphd_ros.stream.flags import FLAGS

# In order of preference. All are raw range rates: none has the vehicle's motion removed.
DOPPLER_NAMES = (
    "radial_speed",
    "radial_velocity",
    "range_rate",
    "radar_relative_radial_velocity",
    "doppler",
    "doppler_velocity",
    "doppler_speed",
    "radial_velocity_ms",
    "radial_vel",
    "vrelrad",
    "v_doppler_mps",
    "v_doppler",
    "v_r",
    "vr",
    "velocity",
    "speed",
    "v",
)
# The tracker learns the unit. Not `intensity`, which many drivers fill with something else.
RCS_NAMES = ("rcs", "radar_cross_section", "snr", "signal_to_noise_ratio", "signal_noise_ratio")
_FORMATS = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8", "i8", "u8"), start=1))
_FLOAT32 = 7
_DESCRIPTION = attrgetter("name", "offset", "datatype")


@dataclass(frozen=True)
class Layout:
    """The fields that the tracker reads, under the names of their roles."""

    dtype: np.dtype[np.void]  # x, y, and any of z, doppler, vx, vy, rcs and the validity flags
    doppler_field: str | None  # as the driver spells it
    names: tuple[str, ...]  # of all fields


def layout_of(cloud: Any, doppler_field: str = "") -> Layout:
    """The layout of a PointCloud2. `doppler_field` is the parameter of that name.

    That of the older PointCloud is as if its points and channels stood side by side.
    """
    if hasattr(cloud, "channels"):
        fields = tuple((name, 4 * i, _FLOAT32) for i, name in enumerate(field_names(cloud)))
        return _layout(fields, 4 * len(fields), False, doppler_field.lower())
    fields = tuple(map(_DESCRIPTION, cloud.fields))
    return _layout(fields, cloud.point_step, bool(cloud.is_bigendian), doppler_field.lower())


def field_names(cloud: Any) -> list[str]:
    """Of a PointCloud2 or PointCloud."""
    if hasattr(cloud, "channels"):
        return [*"xyz", *(channel.name for channel in cloud.channels)]
    return [field.name for field in cloud.fields]


def hides_invalid(cloud: Any) -> bool:
    """Whether this is Nebula's ARS548 cloud, which holds invalid detections without their flags.

    Its RadarScan leaves them out.
    """
    return {"positive_predictive_value", "ambiguity_flag"} <= set(field_names(cloud))


@lru_cache(maxsize=64)
def _layout(
    fields: tuple[tuple[str, int, int], ...], point_step: int, big_endian: bool, doppler_field: str
) -> Layout:
    names = tuple(name for name, _, _ in fields)
    by_name = {field[0].strip().lower(): field for field in reversed(fields)}
    if not fields:
        raise InputError("the cloud declares no fields: check the driver")
    if "x" not in by_name or "y" not in by_name:
        raise InputError(f"the cloud has no x and y, only {', '.join(names)}: choose another topic")
    roles = {role: by_name[name] for role, name in _roles(by_name, doppler_field).items()}
    for name, offset, datatype in roles.values():
        if datatype not in _FORMATS:
            raise InputError(f"field '{name}' has the unknown type {datatype}: check the driver")
        if not 0 <= offset <= point_step - int(_FORMATS[datatype][1]) < 2**30:
            raise InputError(
                f"field '{name}' at byte {offset} does not fit a point_step of {point_step}: "
                "check the driver"
            )
    order = ">" if big_endian else "<"
    dtype = np.dtype(
        {
            "names": list(roles),
            "formats": [order + _FORMATS[datatype] for _, _, datatype in roles.values()],
            "offsets": [offset for _, offset, _ in roles.values()],
            "itemsize": point_step,
        }
    )
    doppler = ", ".join(roles[role][0] for role in ("doppler", "vx", "vy") if role in roles)
    return Layout(dtype, doppler or None, names)


def _roles(names: Collection[str], doppler_field: str) -> dict[str, str]:
    """The field that plays each role."""
    # Altos borrows PCL's colour point, where `v` is a motion class and not a velocity.
    altos = all(name in names for name in "hsv")
    candidates: dict[str, tuple[str, ...]] = {
        **{axis: (axis,) for axis in "xyz"},
        "doppler": (doppler_field,) if doppler_field else ("h",) if altos else DOPPLER_NAMES,
        "rcs": ("s",) if altos else RCS_NAMES,
    }
    roles = {
        role: found[0]
        for role, options in candidates.items()
        if (found := [name for name in options if name in names])
    }
    if "doppler" not in roles and not doppler_field and "vx" in names and "vy" in names:
        roles.update({name: name for name in ("vx", "vy", "vz") if name in names})
    roles.update({flag: flag for flag in FLAGS if flag in names})
    return roles
