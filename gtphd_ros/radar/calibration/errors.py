"""Which of the estimator's errors matter, and whose fault each is."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from statistics import median

from gtphd_ros.ego.motion import Estimator
from gtphd_ros.radar.calibration import wording
from gtphd_ros.radar.calibration.calibrator import Calibrator
from gtphd_ros.radar.calibration.findings import Findings
from gtphd_ros.radar.coverage import LASTING

_SURE = 3.0  # standard deviations by which an error must exceed half its tolerance


def matters(name: str, error: float, sigma: float, mattered: bool) -> bool:
    """Whether an error is beyond the tolerance. One that has `mattered` does until it is small."""
    tolerance = wording.TOLERANCES[name]
    if mattered:
        return abs(error) > tolerance / 2
    return abs(error) > max(tolerance + sigma, tolerance / 2 + _SURE * sigma)


def review(
    t: float, estimator: Estimator, radars: Sequence[Calibrator], vehicle: Findings, scale: float
) -> None:
    """Take up, say and leave corrections. `scale` is the odometry's, as configured."""
    (found, sigma), *errors = estimator.errors()
    corrects = all(radar.settings.calibrate for radar in radars)
    lasts = vehicle.has_lasted("contradiction", t, LASTING / 3, estimator.contradicted)
    vehicle.report("the odometry", wording.CONTRADICTED * lasts, level=logging.ERROR)
    mattered = estimator.scale != scale or "the odometry's scale" in vehicle.active
    off = matters("odom_scale", found - scale, sigma, mattered)
    estimator.scale = found if off and corrects else scale
    lasts = vehicle.has_lasted("scale", t, LASTING / 2, off)
    line = wording.finding("odom_scale", found, "input", not corrects) if lasts else ""
    vehicle.report("the odometry's scale", line, corrects)
    _review_yaws(t, estimator, radars, errors[::2], vehicle)
    for radar in radars:
        _review_delay(t, estimator, radar, radars)
        if pitch := radar.band.pitch:
            mean, sigma = pitch
            error = mean - radar.settings.pitch_offset
            off = matters("pitch_offset", error, sigma, "pitch_offset" in radar.off)
            radar.correct(t, "pitch_offset", mean, off)


def _review_yaws(
    t: float,
    estimator: Estimator,
    radars: Sequence[Calibrator],
    yaws: Sequence[tuple[float, float]],
    vehicle: Findings,
) -> None:
    """What most radars share is the odometry's heading. With one radar it may be either."""
    errors = {}
    for radar in radars:
        radar.yaw_checked, mirrored, askew = estimator.mount(radar.number)
        radar.findings.report("its axes", wording.MIRRORED * mirrored)
        if (radar.yaw_checked or askew) and not mirrored:
            errors[radar] = askew or yaws[radar.number][0] - radar.settings.yaw_offset
    # Of an even number, the half that is nearer to TF is believed.
    shared = median([*errors.values(), *[0.0] * (1 - len(errors) % 2)]) if len(errors) > 1 else 0.0
    line, was = "", "the odometry's heading" in vehicle.active
    for radar in radars:
        (yaw, sigma), error = yaws[radar.number], errors.get(radar, 0.0)
        askew = estimator.mount(radar.number)[2]
        is_shared = abs(error - shared) < abs(error) / 2 and matters("yaw_offset", shared, 0, was)
        off = not askew and matters("yaw_offset", error, sigma, "yaw_offset" in radar.off)
        caveat = ", or the odometry's heading is off" * (len(errors) == 1)
        radar.correct(t, "yaw_offset", yaw, off, caveat, said=not is_shared)
        radar.findings.report("its mount", wording.askew(askew) if askew and not is_shared else "")
        if is_shared and (off or askew):
            line = wording.heading(shared, off and radar.settings.calibrate)
    line *= vehicle.has_lasted("heading", t, LASTING / 2, bool(line))
    vehicle.report("the odometry's heading", line, "not corrected" not in line)


def _review_delay(
    t: float, estimator: Estimator, radar: Calibrator, radars: Sequence[Calibrator]
) -> None:
    """Only differences can be corrected. Most radars are on time, and of two the earlier is."""
    mattered, lags = "delay" in radar.off, [(0.0, 0.0)]
    for other in radars:
        lag, sigma = estimator.lag(radar.number, other.number)
        if other is not radar and sigma < wording.TOLERANCES["delay"] / (1 if mattered else 2):
            lags.append((lag - radar.settings.delay + other.settings.delay, sigma))
    lag, sigma = sorted(lags)[len(lags) // 2]
    radar.correct(t, "delay", radar.settings.delay + lag, matters("delay", lag, sigma, mattered))
