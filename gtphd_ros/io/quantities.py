"""What a column can hold, and the names that it goes by, in order of preference."""

from __future__ import annotations

from typing import NamedTuple

from gtphd_ros.io import units
from gtphd_ros.stream.flags import FLAGS
from gtphd_ros.stream.layout import DOPPLER_NAMES, RCS_NAMES


class Quantity(NamedTuple):
    units: units.Units
    names: list[str]  # without case, punctuation or unit


def _quantity(measured_in: units.Units, names: str) -> Quantity:
    return Quantity(measured_in, names.replace("_", "").split())


# A time may be split over these, whose sizes in s are given.
TIME_PARTS = {
    name: units.TIME[name]
    for name in ("hour", "minute", "second", "millisecond", "microsecond", "nanosecond")
}
TIMES = ("t", *TIME_PARTS)
CLOCKS = (*TIMES, "frame")
OF_A_RETURN = (*"xyz", "range", "azimuth", "elevation", "doppler", "vx", "vy", "vz", "rcs", *FLAGS)
EGO = ("ego_x", "ego_y", "ego_heading", "ego_speed", "ego_turn_rate")

QUANTITIES = {
    "t": _quantity(units.TIME, "t time timestamp stamp ts utime unix_time epoch"),
    **{part: Quantity(units.NONE, []) for part in TIME_PARTS},  # found by their units
    "frame": _quantity(
        units.NONE,
        "frame frame_number frame_num frame_no frame_index frame_idx frame_count frame_counter "
        "scan scan_number scan_index scan_id cycle cycle_counter frame_id",
    ),
    "sensor": _quantity(units.NONE, "sensor sensor_id sensor_name radar radar_id radar_name"),
    **{
        axis: _quantity(units.LENGTH, "# position_# pos_# #_pos #_position".replace("#", axis))
        for axis in "xyz"
    },
    "range": _quantity(units.LENGTH, "range radial_distance range_sc range_rad distance dist r"),
    "azimuth": _quantity(
        units.ANGLE, "azimuth azimuth_angle azimuth_sc az azi az_ang az_ang_0 az_ang_hyp angle"
    ),
    "elevation": _quantity(units.ANGLE, "elevation elevation_angle el ele elev el_ang"),
    "doppler": _quantity(units.SPEED, " ".join(("doppler", *DOPPLER_NAMES))),
    **{
        f"v{axis}": _quantity(units.SPEED, "v# velocity_# vel_#".replace("#", axis))
        for axis in "xyz"
    },
    "rcs": _quantity(units.STRENGTH, " ".join((*RCS_NAMES, "rcs_0 rcs_hyp amplitude"))),
    **{flag: _quantity(units.NONE, flag) for flag in FLAGS},
    "ego_x": _quantity(units.LENGTH, "ego_x vehicle_x odom_x"),
    "ego_y": _quantity(units.LENGTH, "ego_y vehicle_y odom_y"),
    "ego_heading": _quantity(
        units.ANGLE, "ego_heading ego_yaw vehicle_heading vehicle_yaw odom_yaw"
    ),
    "ego_speed": _quantity(units.SPEED, "ego_speed ego_velocity ego_v vehicle_speed host_speed"),
    "ego_turn_rate": _quantity(
        units.TURN_RATE, "ego_turn_rate ego_yaw_rate vehicle_yaw_rate host_yaw_rate yaw_rate"
    ),
}

POSITION_COVARIANCE = ("cov_xx", "cov_xy", "cov_yy")
VELOCITY_COVARIANCE = ("cov_vxvx", "cov_vxvy", "cov_vyvy")
EXTENT = ("extent_xx", "extent_xy", "extent_yy")
_CENTRE = "center_# centre_# #_center #_centre translation_# pose_position_# t#"


def _also(quantity: str, names: str) -> Quantity:
    known = QUANTITIES[quantity]
    return _quantity(known.units, " ".join([*known.names, names]))


# Those of a table of tracks, or of truth.
OF_AN_OBJECT = {
    **{name: QUANTITIES[name] for name in (*CLOCKS, "ego_x", "ego_y")},
    **{axis: _also(axis, _CENTRE.replace("#", axis)) for axis in "xy"},
    **{f"v{axis}": _also(f"v{axis}", f"{axis}_velocity") for axis in "xy"},
    "id": _quantity(
        units.NONE,
        "id track_id object_id obj_id target_id agent_id instance_id instance_token "
        "track_uuid uuid",
    ),
    "class": _quantity(
        units.NONE, "class class_name category category_name label object_type agent_type type"
    ),
    "length": _quantity(units.LENGTH, "length"),
    "width": _quantity(units.LENGTH, "width"),
    "yaw": _quantity(units.ANGLE, "yaw"),
    "existence": _quantity(units.NONE, "existence existence_probability"),
    "ignore": _quantity(units.NONE, "ignore ignored is_ignored dont_care"),
    "required": _quantity(units.NONE, "required"),
    **{
        name: _quantity(units.NONE, name)
        for name in (*POSITION_COVARIANCE, *VELOCITY_COVARIANCE, *EXTENT)
    },
}
