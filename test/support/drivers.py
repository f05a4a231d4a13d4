"""The clouds of real radar drivers, as read from their sources."""

from typing import NamedTuple

import numpy as np

from support.messages import cloud, columns


class Driver(NamedTuple):
    layout: str  # after x@0 y@4 z@8
    step: int
    doppler: str | None
    rcs: str | None = None

    def cloud(self, points, doppler, rcs=None, **options):
        values = columns(points)
        if self.doppler == "vx, vy":
            ray = points / np.linalg.norm(points, axis=1, keepdims=True)
            # With a part across the ray, which is no range rate.
            values["vx"] = doppler * ray[:, 0] - 3 * ray[:, 1]
            values["vy"] = doppler * ray[:, 1] + 3 * ray[:, 0]
            values["invalid_state"], values["ambig_state"] = 0 * doppler, 0 * doppler + 3
        elif self.doppler:
            values[self.doppler] = doppler
        values["pdh00"] = values["pdh02"] = 0 * doppler  # no doubt, where a layout has them
        if self.rcs and rcs is not None:
            values[self.rcs] = rcs
        return cloud(values, f"x@0 y@4 z@8 {self.layout}", self.step, **options)


DRIVERS = {
    "smartmicro": Driver(
        "radial_speed@12 power@16 rcs@20 noise@24 snr@28 azimuth_angle@32 elevation_angle@36 "
        "range@40",
        44,
        "radial_speed",
        "rcs",
    ),
    "ars548_ros": Driver("v@12 r@16 RCS@20:b azimuth@21 elevation@25", 29, "v", "RCS"),
    "nebula-ars548": Driver(
        "azimuth@16 azimuth_std@20 elevation@24 elevation_std@28 range@32 range_std@36 "
        "range_rate@40 range_rate_std@44 rcs@48:b measurement_id@50:H "
        "positive_predictive_value@52:B classification@53:B multi_target_probability@54:B "
        "object_id@56:H ambiguity_flag@58:B",
        64,
        "range_rate",
        "rcs",
    ),
    "nebula-srr520": Driver(
        "range@16 azimuth@20 range_rate@24 rcs@28 pdh00@32:B pdh01@33:B pdh02@34:B pdh03@35:B "
        "pdh04@36:B pdh05@37:B snr@40",
        48,
        "range_rate",
        "rcs",
    ),
    "ti": Driver("intensity@16 velocity@20", 32, "velocity"),
    "ti-community": Driver("intensity@16", 32, None),
    "bosch-premium": Driver(
        "normal_x@16 normal_y@20 normal_z@24 radial_distance@32 radial_velocity@36 "
        "azimuth_angle@40 elevation_angle@44 radar_cross_section@48 signal_noise_ratio@52 "
        "radial_distance_variance@56 radial_velocity_variance@60 azimuth_angle_variance@64 "
        "elevation_angle_variance@68 radial_distance_velocity_covariance@72 "
        "velocity_resolution_processing_probability@76 azimuth_angle_probability@80 "
        "elevation_angle_probability@84 measurement_status@88 idx_azimuth_ambiguity_peer@92",
        96,
        "radial_velocity",
        "radar_cross_section",
    ),
    "bosch-general": Driver(
        "radial_velocity@16 reflected_power@20 azimuth_angle_std@24 radial_velocity_std@28 "
        "radial_distance_std@32 exist_probability@36 time_since_meas@40 can_id_a@44:I "
        "can_id_b@48:I id_a@52:B measured@53:B id_b@54:B",
        64,
        "radial_velocity",
    ),
    "provizio": Driver(
        "radar_relative_radial_velocity@12 signal_to_noise_ratio@16 "
        "ground_relative_radial_velocity@20",
        24,
        "radar_relative_radial_velocity",
        "signal_to_noise_ratio",
    ),
    "zadar": Driver(
        "snr@12 range@16 noise@20 doppler@24 adjusted_doppler@28 frame_num@32:I is_static@36:B "
        "removed@37:B subframe_index@38:I fence_id@42:I power@46",
        50,
        "doppler",
        "snr",
    ),
    "altos": Driver("h@16 s@20 v@24", 32, "h", "s"),
    "ainstein": Driver("snr@16 range@20 speed@24 azimuth@28 elevation@32", 48, "speed", "snr"),
    "oculii": Driver(
        "alpha@16 beta@20 range@24 doppler@28 power@32 recoveredSpeed@36 dotFlags@40:H "
        "denoiseFlag@42:H historyFrameFlag@44:H dopplerCorrectionFlag@46:H",
        48,
        "doppler",
    ),
    "oculii-eagle": Driver("Doppler@12 Range@16 Power@20 Alpha@24 Beta@28", 32, "Doppler"),
    "arbe": Driver(
        "rgb@12 range@16 azimuth@20 elevation@24 doppler@28 power@32 range_bin@36 azimuth_bin@40 "
        "elevation_bin@44 doppler_bin@48 power_value@52 timestamp_ms@56",
        60,
        "doppler",
    ),
    "carla": Driver("Range@12 Velocity@16 AzimuthAngle@20 ElevationAngle@28", 32, "Velocity"),
    "isaac-sim": Driver("radial_velocity_ms@12 intensity@16", 20, "radial_velocity_ms"),
    "robotec": Driver(
        "radial_speed@12 distance@16 azimuth@20 elevation@24 rcs@28 snr@32 power@36 noise@40",
        44,
        "radial_speed",
        "rcs",
    ),
    "nuscenes": Driver(
        "dyn_prop@12:b id@13:h rcs@15 vx@19 vy@23 vx_comp@27 vy_comp@31 is_quality_valid@35:b "
        "ambig_state@36:b x_rms@37:b y_rms@38:b invalid_state@39:b pdh0@40:b vx_rms@41:b "
        "vy_rms@42:b",
        43,
        "vx, vy",
        "rcs",
    ),
}
