"""Every parameter, once. ROS, YAML files, the command line and the docs are all made from these.

A parameter's name is its section and field, such as `filter.window`. Times are in seconds and
rates are per second, so that a configuration holds at any scan rate.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf, pi
from typing import Any, TypeVar

T = TypeVar("T")

AZIMUTH_NOISE, DOPPLER_NOISE = 0.012, 0.06  # rad and m/s, from which learning starts


@dataclass(frozen=True)
class Parameter:
    """What a parameter means and which values it takes. The default's type is its type."""

    default: Any
    unit: str
    meaning: str
    low: float = -inf
    high: float = inf
    choices: tuple[str, ...] = ()
    live: bool = False  # may change while the node runs
    columns: int = 0  # for a list of numbers, how many make one entry


def _define(default: T, unit: str, meaning: str, *bounds: float, **more: Any) -> T:
    parameter = Parameter(default, unit, meaning, *bounds, **more)  # type: ignore[arg-type]
    return field(default=default, metadata={"parameter": parameter})


@dataclass(frozen=True)
class Input:
    """Where the returns come from, and how long to wait for them."""

    topics: tuple[str, ...] = _define(
        (), "", "Radar topics. With none, every cloud that looks like radar detections."
    )
    odom_topic: str = _define(
        "", "", "Topic of the vehicle's nav_msgs/Odometry. Empty finds it; 'none' uses TF alone."
    )
    odom_scale: float = _define(
        1.0, "", "True distance for each metre of odometry. Learning starts from this.", 0.5, 2
    )
    stamps: str = _define(
        "auto",
        "",
        "Clock of a scan: its header, its arrival, or the header unless that cannot serve.",
        choices=("auto", "header", "received"),
    )
    max_points: int = _define(
        50_000, "", "Returns in one scan, past which it is thinned.", 1, 200_000
    )
    max_latency: float = _define(
        0.5, "s", "Backlog of the live node, past which old scans are skipped.", 0.01, 3600
    )


@dataclass(frozen=True)
class Radar:
    """Facts about a radar. `radars.NAME.*` overrides them for the one on `radars.NAME.topic`."""

    model: str = _define(
        "real",
        "",
        "'ideal' is the paper's sensor: it sees everywhere, in even clutter, with no Doppler.",
        choices=("real", "ideal"),
    )
    fixed: bool = _define(
        False, "", "Set if it never moves, so that its motion is not estimated from Doppler."
    )
    doppler_field: str = _define(
        "", "", "Cloud field with the range rate. Empty finds it by name; 'none' ignores Doppler."
    )
    min_height: float = _define(
        -0.5, "m", "Lowest return kept, above the ground, if elevation is measured.", -1e4, 1e4
    )
    max_height: float = _define(4.0, "m", "Highest return kept, likewise.", -1e4, 1e4)
    field_of_view: float = _define(
        0.0, "rad", "Full width of the view, about the x axis. 0 learns it.", 0, 2 * pi + 0.01
    )
    max_range: float = _define(300.0, "m", "Returns beyond this are ignored.", 0.1, 1e5)
    range_noise: float = _define(0.15, "m", "Position noise at any range, 1 sigma.", 1e-3, 100)
    point_detection: float = _define(
        0.5, "", "Probability that a scan detects a visible point target.", 0.01, 0.999
    )
    extended_detection: float = _define(0.85, "", "The same for an extended target.", 0.01, 0.999)
    clutter_density: float = _define(
        0.01, "1/m²", "Static returns in a scan of open ground; all clutter, if ideal.", 1e-12, 1e3
    )
    moving_clutter: float = _define(
        5e-6, "s/m³", "False moving returns in a scan, before more are learnt.", 1e-12, 1e3
    )
    ghost_clutter: float = _define(
        0.0015, "s/m³", "More of them behind a wall. It scales the odds of a ghost there.", 0, 1e3
    )
    calibrate: bool = _define(
        True,
        "",
        "Learn those below that are not set. If false, errors are reported, not corrected.",
    )
    flip_doppler: bool = _define(False, "", "Set if the driver calls approaching positive.")
    doppler_unit: str = _define(
        "auto", "", "Unit of the Doppler field.", choices=("auto", "m/s", "km/h")
    )
    doppler_relative_to: str = _define(
        "auto",
        "",
        "'ground' if the driver has removed the radar's own motion from Doppler.",
        choices=("auto", "radar", "ground"),
    )
    doppler_limit: float = _define(
        0.0, "m/s", "Range rate, either way, at which Doppler wraps. 0 learns it.", 0, 1e3
    )
    doppler_noise: float = _define(
        -1.0, "m/s", "Range rate noise, 1 sigma. Below 0 it is learnt.", -1, 100
    )
    azimuth_noise: float = _define(
        -1.0, "rad", "Bearing noise, 1 sigma. Below 0 it is learnt.", -1, 1
    )
    yaw_offset: float = _define(
        0.0, "rad", "How far left of its transform the radar looks. 0 learns it.", -pi, pi
    )
    pitch_offset: float = _define(
        0.0, "rad", "How far above its transform it looks. Learning starts from this.", -1, 1
    )
    delay: float = _define(0.0, "s", "How late its stamps are. Learning starts from this.", -1, 1)
    mount_height: float = _define(
        0.0, "m", "Height above the ground, for the band, if TF gives none. 0 learns it.", 0, 1e3
    )
    rcs_unit: str = _define(
        "auto",
        "",
        "Unit of a return's strength. Any other than dBsm is ignored.",
        choices=("auto", "dBsm", "other"),
    )

    @property
    def least_doppler_noise(self) -> float:
        """In m/s: as set, or that from which learning starts."""
        return DOPPLER_NOISE if self.doppler_noise < 0 else max(self.doppler_noise, 1e-3)


@dataclass(frozen=True)
class Filter:
    """The G-TPHD recursion."""

    partitions: str = _define(
        "tree",
        "",
        "Sum over all cuts of the single-linkage tree, or over the paper's DBSCAN runs.",
        choices=("tree", "dbscan"),
    )
    continuity: bool = _define(
        True, "", "Treat a track as one object or none, so that it outlasts a missed detection."
    )
    max_radius: float = _define(5.0, "m", "Largest gap within one target's returns.", 0.01, 100)
    max_doppler_gap: float = _define(
        2.7, "m/s", "Gap in range rate that counts as much as `max_radius`.", 0.01, 1e3
    )
    radius_step: float = _define(
        0.1, "m", "Smallest DBSCAN radius, and the step between radii.", 0.01, 100
    )
    window: int = _define(5, "scans", "L: how many latest states each scan revises.", 1, 200)
    gate: float = _define(
        16.0, "", "Squared Mahalanobis distance past which a cell is not tried.", 1, 1e6
    )
    prune: float = _define(0.0003, "", "Weight below which a component is dropped.", 1e-12, 0.1)
    absorb: float = _define(
        4.0, "", "Squared Mahalanobis distance within which a component is absorbed.", 0, 100
    )
    max_components: int = _define(
        2000, "", "Components kept of each kind, which also bounds the tracks.", 1, 20_000
    )


@dataclass(frozen=True)
class Target:
    """How targets move, last and change."""

    process_noise: float = _define(
        1.7, "m/s", "Random change of velocity in one second, 1 sigma.", 1e-4, 100, live=True
    )
    walking_noise: float = _define(
        0.25, "m/s", "The same for a slow, small target, if that is less.", 1e-4, 100, live=True
    )
    survival: float = _define(0.98, "", "Probability of lasting one second in view.", 0.01, 0.9999)
    max_unseen: float = _define(8.0, "s", "Time with no detection that ends a track.", 0.01, 1e4)
    stay_point: float = _define(0.7, "", "Probability of staying a point for one second.", 0.01, 1)
    stay_extended: float = _define(
        0.65, "", "Probability of staying extended for one second.", 0.01, 1
    )
    rate_forgetting: float = _define(
        1.6, "", "μ: growth in one second of the variance of the returns per scan.", 1, 1e9
    )
    extent_memory: float = _define(8.0, "s", "τ: time constant of the extent.", 0.01, 1e4)
    visibility: float = _define(
        0.7, "", "Share of the time that a target is not hidden. Misses come in runs.", 0.01, 1
    )
    min_separation: float = _define(
        0.35, "m", "Two targets that move alike are no closer than this.", 0, 100, live=True
    )
    doppler_spread: float = _define(
        0.5, "m/s", "Spread of range rates over an extended target, 1 sigma.", 0, 100, live=True
    )


@dataclass(frozen=True)
class Vehicle:
    """What is known of road vehicles: they point where they go, and may be long."""

    length: float = _define(
        4.6, "m", "Length of the usual car. 0 turns off classes, bodies and turns.", 0, 100
    )
    width: float = _define(1.9, "m", "Its width.", 0.1, 100)
    rate: float = _define(1.0, "1/s", "New vehicles, beside the births above.", 1e-6, 1e4)
    speed: float = _define(10.0, "m/s", "Their velocity along the road, 1 sigma.", 0.01, 1e3)
    returns: float = _define(3.0, "", "Their returns per scan.", 0.1, 1e4)
    min_speed: float = _define(
        2.5, "m/s", "Speed from which two in line keep `max_gap` apart.", 0.1, 100
    )
    max_length: float = _define(19.0, "m", "Length of the longest.", 1, 1e3)
    max_gap: float = _define(
        2.0, "m", "Tracks in line with less of a gap are likely to be one vehicle.", 0, 100
    )


@dataclass(frozen=True)
class Birth:
    """What is expected of a new target."""

    point_rate: float = _define(2.5, "1/s", "New point targets.", 0, 1e4)
    extended_rate: float = _define(0.6, "1/s", "New extended targets.", 0, 1e4)
    area: float = _define(1e4, "m²", "Area over which those rates are spread evenly.", 1, 1e8)
    speed: float = _define(1.5, "m/s", "Velocity along each axis, 1 sigma.", 0.01, 1e3)
    gaussians: tuple[float, ...] = _define(
        (),
        "m, m/s",
        "Birth places instead of `area` and `speed`: x, y, vx, vy, position sigma and velocity "
        "sigma of each. They share the rates.",
        columns=6,
    )
    returns: float = _define(1.6, "", "a/b: returns per scan of an extended target.", 0.1, 1e4)
    returns_shape: float = _define(4.0, "", "a: the larger, the surer `returns` is.", 0.1, 1e4)
    size: float = _define(0.27, "m", "Spread of an extended target's returns, 1 sigma.", 0.01, 100)
    size_dof: float = _define(10.0, "", "v: the larger, the surer `size` is.", 6.1, 1e4)


@dataclass(frozen=True)
class Output:
    """Which tracks are reported, and how."""

    min_existence: float = _define(
        0.5, "", "Existence from which a track is first reported.", 0.01, 1, live=True
    )
    min_age: float = _define(0.25, "s", "Age from which it is reported.", 0, 60, live=True)
    min_evidence: float = _define(
        0.09, "s", "Scales the odds of a ghost. With 0 no track is taken for one.", 0, 10, live=True
    )
    min_speed: float = _define(
        0.5, "m/s", "Speed that it must once have reached. It may stop later.", 0, 100, live=True
    )
    max_coast: float = _define(
        0.4,
        "s",
        "How long it is still reported with no detection; longer if someone keeps still.",
        0,
        1e4,
        live=True,
    )
    history_length: int = _define(50, "", "Most states in a trajectory's history.", 1, 10_000)
    history_interval: float = _define(
        0.1, "s", "Spacing of those states, before the filter's window. 0 keeps all.", 0, 60
    )
    period: float = _define(0.01, "s", "How often the node gathers TF and odometry.", 0.001, 10)
    radar_tracks: bool = _define(False, "", "Also publish radar_msgs/RadarTracks.")
    detections: bool = _define(False, "", "Also publish vision_msgs/Detection3DArray.")
    tracked_objects: bool = _define(
        False, "", "Also publish autoware_perception_msgs/TrackedObjects."
    )


@dataclass(frozen=True)
class Config:
    """Frames, time, and the sections above."""

    format_version: int = _define(
        3, "", "Of a file that `gtphd config` printed, so that later releases can read it.", 3, 3
    )
    odom_frame_id: str = _define("odom", "", "Ground-fixed frame to track in.")
    base_frame_id: str = _define("base_link", "", "The vehicle's frame.")
    transform_tolerance: float = _define(
        0.2, "s", "How long a scan waits for its transform.", 0, 10, live=True
    )
    source_timeout: float = _define(
        2.0, "s", "Silence after which an input counts as stopped.", 0.05, 3600, live=True
    )
    input: Input = Input()
    radar: Radar = Radar()
    filter: Filter = Filter()
    target: Target = Target()
    vehicle: Vehicle = Vehicle()
    birth: Birth = Birth()
    output: Output = Output()
    # By NAME, what `radars.NAME.*` sets: `topic`, and fields of Radar.
    radars: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def radar_for(self, topic: str) -> Radar:
        """The settings of the radar on `topic`."""
        settings = dict(vars(self.radar))
        for own in self.radars.values():
            if own.get("topic", "").strip("/") == topic.strip("/"):
                settings.update(own)
                settings.pop("topic", None)
        return Radar(**settings)


RADAR_TOPIC = Parameter("", "", "The topic whose radar these settings describe.")
