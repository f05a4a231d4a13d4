"""The scene of two cars in every kind of cloud: the same two tracks, and a word on each fault."""

import numpy as np
import pytest

from support.drivers import DRIVERS
from support.messages import cloud, columns, pose, radar_scan
from support.traffic import START, Drive, Run, plain_cloud


@pytest.mark.parametrize("name", DRIVERS)
def test_every_driver(name):
    run = Run(Drive().clouds(DRIVERS[name].cloud))
    run.assert_two_cars()
    assert bool(run.warned("no Doppler field", "position")) == (DRIVERS[name].doppler is None)
    assert not run.warned("flip")


@pytest.mark.parametrize(("flag", "tracks"), [("pdh00", 2), ("pdh02", 2), ("pdh03", 3)])
def test_a_ghost_that_an_srr520_flags_is_no_track(flag, tracks):
    driver = DRIVERS["nebula-srr520"]

    def with_ghost(points, doppler, stamp, **options):
        ghost = [[15 + 5 * (stamp - START) / 1e9 + dx, 25, 0] for dx in (0, 0.5, 1)]
        rates = [5 * x / np.hypot(x, y) for x, y, _ in ghost]
        values = columns([*points, *ghost], range_rate=[*doppler, *rates])
        values |= {f"pdh0{i}": [0] * (len(points) + 3) for i in range(6)}
        values[flag][-3:] = [100] * 3
        return cloud(values, f"x@0 y@4 z@8 {driver.layout}", driver.step, stamp, **options)

    assert len(Run(Drive().clouds(with_ghost)).ids) == tracks


def test_a_cloud_that_lies_along_z_is_told_so_until_it_has_its_mount():
    drive = Drive(mount=pose(z=0.5, roll=-np.pi / 2, yaw=-np.pi / 2))
    assert len(Run(drive.clouds()).warned("along z", "-90")) == 1
    assert Run(drive.clouds() + Drive().static()).warned("along z")
    mounted = Run(drive.clouds() + drive.static())
    mounted.assert_two_cars()
    assert not mounted.warned("along z")


def with_bad_rows(points, doppler, **options):
    bad = [[np.nan, 0, 0], [np.inf, 1, 0], [0, 0, 0], [0, 0, 0]]
    return plain_cloud([*bad, *points], [1] * 4 + [*doppler], **options)


def organised(points, doppler, **options):
    values = {"X": points[1:, 0], "Y": points[1:, 1], "Doppler": doppler[1:]}
    return cloud(values, "Doppler@1:d Y@11 X@17:d", 27, order=">", height=4, pad=5, **options)


@pytest.mark.parametrize("make", [radar_scan, organised, with_bad_rows])
def test_other_forms(make):
    Run(Drive().clouds(make)).assert_two_cars()


def test_bad_rows_are_counted():
    run = Run(Drive().clouds(with_bad_rows))
    assert run.health.dropped_points == {"not finite": 80, "zero range": 80}


def test_empty_clouds_are_scans_and_broken_ones_are_skipped():
    events = Drive().clouds()
    events[20].message.width = 0
    events[24].message.fields = []
    events[28].message.data = events[28].message.data[:-5]
    run = Run(events)
    run.assert_two_cars()
    assert len(run.steps) == 38 and len(run.steps[20].points) == 0
    assert run.health.dropped_scans == {"unreadable": 2}
    assert run.warned("/radar", "no fields")


def test_repeated_frames_are_skipped_and_not_taken_for_frozen_stamps():
    events = Drive().clouds()
    run = Run(events + events + events[::3])
    run.assert_same(Run(events))
    assert run.health.dropped_scans == {"repeated": 54} and not run.warned("stamps")


def test_the_doppler_field_is_logged_once(caplog):
    caplog.set_level("INFO")
    Run(Drive().clouds(DRIVERS["altos"].cloud))
    assert [line for line in caplog.messages if "Doppler from '" in line] == [
        "/radar: Doppler from 'h'"
    ]


def scaled(factor):
    return lambda points, doppler, **options: plain_cloud(points, factor * doppler, **options)


@pytest.mark.parametrize(("factor", "content"), [(0, "zeros"), (np.nan, "NaN")])
def test_a_doppler_field_that_is_never_filled(factor, content):
    run = Run(Drive().clouds(scaled(factor)))
    run.assert_two_cars()
    assert run.warned(f"only {content}", "position")


def test_some_doppler_is_nan():
    run = Run(Drive().clouds(scaled(np.where(np.arange(29) % 7, 1, np.nan))))
    run.assert_two_cars()
    assert run.health.dropped_points == {"Doppler not finite": 200} and run.warned("not finite")


def test_a_named_doppler_field_that_is_missing():
    run = Run(Drive().clouds(), {"radar.doppler_field": "rate"})
    run.assert_two_cars()
    assert run.warned("no field 'rate' among x, y, z, doppler")


@pytest.mark.parametrize("drive", [Drive(), Drive(speed=4, yaw_rate=0.1, period=0.05)])
def test_the_wrong_doppler_sign_is_found(drive):
    assert len(Run(drive.clouds(scaled(-1))).warned("'radar.flip_doppler:=true'")) == 1
    assert Run(drive.clouds(), {"radar.flip_doppler": True}).warned("flip_doppler:=false")
    assert not Run(drive.clouds()).warned("flip")


def test_diagnostics_warn_only_of_a_fault_that_is_not_corrected():
    events = Drive().clouds(scaled(-1))
    runs = Run(events), Run(events, {"radar.calibrate": False})
    mended, kept = (run.health.status(run.now)[1] for run in runs)
    assert mended.level == 0 and "approaching positive" in mended.values["range rate"]
    assert kept.level == 1 and "flip_doppler:=true" in kept.message


def test_one_radar_can_be_flipped():
    own = {"radars.a.topic": "radar", "radars.a.flip_doppler": True}
    Run(Drive().clouds(scaled(-1)), own).assert_same(Run(Drive().clouds()))


def test_a_scan_past_the_limit_is_thinned_evenly():
    def line(points, doppler, **options):
        return cloud(columns([[x, 1, 0] for x in range(1, 101)]), **options)

    run = Run(Drive(duration=0.5).clouds(line), {"input.max_points": 10})
    assert run.steps[0].points[:, 0].tolist() == list(range(1, 101, 10))
    assert run.health.dropped_points == {"over input.max_points": 450}
    assert run.warned("100 points", "input.max_points")


def kept_heights(mount, overrides=None, linked=True):
    """Which of some heights above the ground are tracked, beside low scenery."""
    probes = [[20, 0, z, 1] for z in (-2.0, 0.2, 3.5, 5.5)]
    kerb, random = [[x, 6, 0.4, 1] for x in range(5, 45)], np.random.default_rng(0)
    local = (np.array(probes + kerb) @ np.linalg.inv(mount).T)[:, :3]

    def heights(*_, **options):
        return plain_cloud(local, random.normal(0, 0.03, len(local)), **options)

    drive = Drive(mount=mount, duration=1)
    returns = Run(drive.clouds(heights) + drive.static() * linked, overrides).steps[-1].returns
    rows = np.arange(len(local)) if returns.rows is None else returns.rows
    np.testing.assert_allclose(returns.points, local[rows], atol=1e-5)
    return [probes[row][2] for row in rows if row < len(probes)]


def test_the_height_band_is_measured_from_the_base():
    assert kept_heights(pose(z=2, roll=np.pi, pitch=0.2)) == [0.2, 3.5]


def test_at_an_unknown_height_only_the_users_own_band_applies():
    assert kept_heights(pose(z=2), linked=False) == [-2, 0.2, 3.5, 5.5]
    assert kept_heights(pose(z=2), {"radar.min_height": -2}, linked=False) == [0.2, 3.5, 5.5]


def test_a_tilted_radar_without_elevation_keeps_its_returns():
    drive = Drive(mount=pose(z=0.5, pitch=0.1), duration=0.3)
    flat = drive.clouds(lambda *_, **options: plain_cloud([[60, 0, 0]], [1], **options))
    assert len(Run(flat + drive.static()).steps[0].points) == 1


def test_losing_every_return_is_said():
    drive = Drive(mount=pose(z=30, pitch=0.1))
    assert Run(drive.clouds() + drive.static()).warned("every return", "height band")
