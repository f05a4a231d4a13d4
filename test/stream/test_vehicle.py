"""Poses and velocities, against the drive that the messages were made from."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from gtphd_ros.parameters import Config
from gtphd_ros.stream.cloud import Returns
from gtphd_ros.stream.health import Health
from gtphd_ros.stream.step import Arrival
from gtphd_ros.stream.vehicle import Vehicle
from support.messages import SECOND, ns, odometry, pose, transform
from support.traffic import START, Drive, Event, Run, between, delayed, feed, replayed

DRIVE = Drive(speed=3, yaw_rate=0.05, mount=pose(3.5, 0.4, 0.5, yaw=0.2), delay=0.013)
BEND = Drive(speed=10, yaw_rate=0.3, mount=pose(3.5, 0.8, 0.5, np.pi, 0.1, 0.7))
CLOUDS, STATIC = DRIVE.clouds(), DRIVE.static()


def placements(events, times):
    vehicle = Vehicle(Config(), Health(Config()))
    for event in events:
        feed(vehicle, event)
    nothing = Returns(np.empty((0, 3)))
    return [vehicle.place(Arrival("/radar", "radar", 0, 0, nothing, START + ns(t))) for t in times]


def assert_placed(run, drive=DRIVE):
    for step in run.steps:
        assert step.frame_id == "odom"
        assert_allclose(step.pose, drive.radar((step.stamp - START) / SECOND), atol=0.01)


@pytest.mark.parametrize(
    "events",
    [
        BEND.tf(),
        BEND.odom(),
        BEND.tf() + BEND.odom(),
        BEND.tf() + BEND.odom(linear=(0, 0, 0), angular=(0, 0, 0)),
        BEND.odom(angular=(0, 0, 0)),
        BEND.odom(linear=(np.nan, 0, 0)),
        BEND.odom(linear=(36, 0, 0)),
        [
            event._replace(message=odometry(pose(), event.received, (10, 0, 0), (0, 0, 0.3)))
            for event in BEND.odom()
        ],
    ],
    ids=["tf", "odom", "both", "no twist", "no yaw rate", "NaN", "km/h", "twist only"],
)
def test_pose_and_velocity_in_a_bend_with_a_lever_arm(events):
    times = np.arange(0.013, 4, 0.1)
    for t, place in list(zip(times, placements(BEND.static() + events, times), strict=True))[7:]:
        assert_allclose(place.pose, BEND.radar(t), atol=1e-3)
        assert_allclose(place.velocity, BEND.velocity(t), atol=0.01)
        assert not place.jumped


def test_the_twist_is_preferred_to_noisy_poses():
    random = np.random.default_rng(0)
    events = BEND.static() + BEND.odom(shift=lambda t: pose(*random.normal(0, 0.02, 2)))
    times = np.arange(0.2, 4, 0.1)
    for t, place in zip(times, placements(events, times), strict=True):
        assert_allclose(place.velocity, BEND.velocity(t), atol=1e-3)


def test_odometry_of_another_frame_on_the_vehicle():
    imu = pose(1, -0.5, 0.3, roll=np.pi, yaw=1)
    linear, angular = np.array([[10 + 0.3 * 0.5, 0.3 * 1, 0], [0, 0, 0.3]]) @ imu[:3, :3]
    events = [*BEND.static(), Event(START, "/tf_static", transform("base_link", "imu", imu))]
    for t in np.arange(0, 1, 0.02):
        message = odometry(BEND.base(t) @ imu, START + ns(t), linear, angular, "imu")
        events.append(Event(START + ns(t), "/odom", message))
    [place] = placements(events, [0.51])
    assert_allclose(place.pose, BEND.radar(0.51), atol=1e-3)
    assert_allclose(place.velocity, BEND.velocity(0.51), atol=1e-3)


def test_any_chain_with_slashes_and_a_moving_mount():
    def turret(t):
        return pose(1, 0, 1, yaw=3 * t)  # past ±π, where quaternions change sign

    world, bracket = pose(4e5, 5e6, 30, 0.1, 0.2, 0.3), pose(0.2, 0, 0.1, np.pi, 0.3)
    events = [
        Event(START, "/tf_static", transform("/earth", "/odom", world)),
        Event(START, "/tf_static", transform("/turret", "radar", bracket)),
    ]
    for t in np.arange(0, 3, 0.02):
        stamp = START + ns(t)
        events.append(
            Event(stamp, "/tf", transform("earth", "base_link", world @ BEND.base(t), stamp))
        )
        events.append(Event(stamp, "/tf", transform("/base_link", "turret", turret(t), stamp)))
    times = np.arange(0.007, 2.9, 0.01)
    for t, place in zip(times, placements(events, times), strict=True):
        assert_allclose(place.pose, BEND.base(t) @ turret(t) @ bracket, atol=1e-3)


@pytest.mark.parametrize(
    "others",
    [DRIVE.tf(), DRIVE.odom(), delayed(DRIVE.tf(), 0.04), DRIVE.tf()[4:], DRIVE.tf(period=0.4)],
    ids=["tf", "odom", "40 ms late", "after the first scan", "slow"],
)
def test_two_cars_from_a_vehicle(others):
    run = Run(CLOUDS + STATIC + others)
    run.assert_two_cars()
    assert not run.health.warnings
    assert len(run.steps) == 40


def test_a_late_transform_is_waited_for_and_no_longer():
    run = Run(CLOUDS + STATIC + delayed(DRIVE.tf(), 0.04))
    run.assert_same(Run(CLOUDS + STATIC + DRIVE.tf()))
    assert max(run.waits[6:]) == pytest.approx(0.047)


def test_odometry_that_stops_beside_tf_holds_nothing_up():
    run = Run(CLOUDS + STATIC + DRIVE.tf() + DRIVE.odom()[:60])
    run.assert_two_cars()
    assert max(run.waits[-15:]) < 0.02


def test_a_mount_on_tf_without_stamps_or_at_1_hz():
    for stamps in ([0], [START + ns(t) for t in range(-1, 5)]):
        mount = [
            Event(s or START, "/tf", transform("base_link", "radar", DRIVE.mount, s))
            for s in stamps
        ]
        run = Run(CLOUDS + DRIVE.tf() + mount)
        assert len(run.steps) == 40
        assert_placed(run)


def slow_mount(period, ahead, mount=lambda t: DRIVE.mount, end=12):
    return [
        Event(START + ns(t), "/tf", transform("base_link", "radar", mount(t + ahead), stamp))
        for t in np.arange(0, end, period)
        for stamp in [START + ns(t + ahead)]
    ]


LONG = replace(DRIVE, duration=12, period=0.2)
LONG_DRIVE = LONG.clouds() + LONG.tf(period=0.05)


@pytest.mark.parametrize("speed", [1, 10])
@pytest.mark.parametrize("ahead", [0, 1], ids=["dated now", "dated ahead"])
@pytest.mark.parametrize("period", [0.5, 2, 5])
def test_a_mount_that_is_seldom_sent_loses_no_scan(period, ahead, speed):
    run = Run(replayed(LONG_DRIVE + slow_mount(period, ahead * period), speed))
    assert len(run.steps) == 60 and not run.health.warnings
    assert_placed(run)


def test_a_mount_that_is_seldom_sent_outlasts_a_loop():
    lap = LONG_DRIVE + slow_mount(5, 5)
    run = Run(replayed(lap + delayed(lap, 12.1), 1))
    assert len(run.steps) == 120 and run.health.warnings == run.warned("loops")


def test_a_mount_that_turns_is_interpolated_across_seconds():
    def turret(t):
        return pose(1, yaw=0.01 * t)

    times = np.arange(2, 12, 0.3)
    places = placements(LONG.tf() + slow_mount(2, 2, turret), times)
    for t, place in zip(times, places, strict=True):
        assert_allclose(place.pose, LONG.base(t) @ turret(t), atol=1e-3)


def test_a_slow_mount_that_stops_is_named():
    run = Run(LONG_DRIVE + slow_mount(2, 2, end=5))
    assert run.tracker.level == 2 and "'base_link' to 'radar' stopped" in run.tracker.message


def test_a_gap_in_the_mount_is_not_blamed_on_odometry():
    mount = slow_mount(0.1, 3)
    run = Run(LONG_DRIVE + between(mount, 0, 2) + between(mount, 3, 12))
    assert run.warned("'base_link' to 'radar' has a gap") and not run.warned("to 'base_link'")


@pytest.mark.parametrize("frames", [("", "radar"), ("/", "base_link"), ("radar", "")])
def test_a_transform_with_an_empty_frame_is_ignored(frames):
    nameless = Event(START + ns(1), "/tf_static", transform(*frames, pose(9)))
    run = Run([*CLOUDS, *STATIC, *DRIVE.tf(), nameless])
    assert len(run.steps) == 40 and run.warned("invalid transform")
    assert_placed(run)


def test_a_transform_that_never_comes_is_named_at_a_gentle_rate(caplog):
    drive = Drive(duration=25, period=0.25)
    events = drive.clouds()[:5] + drive.clouds(frame="loose")[5:]
    run = Run(events + drive.static() + drive.tf(period=0.1))
    assert len(caplog.messages) == 3
    assert all("from 'loose' to 'odom'" in line for line in caplog.messages)
    tracker, radar = run.health.status(run.now)
    assert int(tracker.values["missing transforms"]) > 90 and tracker.level == radar.level == 2


@pytest.mark.parametrize(("others", "frame"), [([], "radar"), (STATIC, "base_link")])
def test_without_odom_the_fallback_is_said_once(others, frame, caplog):
    run = Run(CLOUDS + others)
    assert {step.frame_id for step in run.steps} == {frame} and len(run.steps) == 40
    assert len(run.ids) == 2
    [line] = caplog.messages
    assert f"frame '{frame}'" in line and "'odom'" in line and "Doppler alone" in line


def test_a_fixed_radar_needs_no_odometry(caplog):
    run = Run(CLOUDS, {"radar.fixed": True})
    assert run.steps[-1].frame_id == "radar" and "odom" not in caplog.text


def test_a_radar_with_no_mount_is_named():
    run = Run(CLOUDS + DRIVE.tf())
    assert run.steps[-1].frame_id == "radar" and run.warned("'radar' to 'odom'", "/tf_static")


def test_another_ground_frame_is_suggested():
    ground = [Event(START, "/tf_static", transform("map", "base_link", pose(5)))]
    assert Run(CLOUDS + STATIC + ground).warned("'odom_frame_id' to 'map'")
    assert Run(CLOUDS + STATIC + ground, {"odom_frame_id": "/map"}).steps[0].frame_id == "map"


def test_tracking_moves_to_odom_when_it_appears():
    events = CLOUDS + STATIC + DRIVE.tf()[75:]
    run = Run(events)
    assert [step.frame_id for step in run.steps] == ["base_link"] * 17 + ["odom"] * 23
    assert run.steps[17].restarted and len(run.steps[-1].tracks) == 2
    Run(replayed(CLOUDS + STATIC + delayed(DRIVE.tf()[75:], 0.1), 5)).assert_same(run)


@pytest.mark.parametrize("frames", [("left", "radar"), ("", "")])
def test_unrelated_radars_are_not_mixed(frames):
    other = Drive(name="left", delay=0.05, mount=pose(yaw=1))
    run = Run(Drive().clouds(frame=frames[1]) + other.clouds(frame=frames[0]))
    run.assert_two_cars()
    assert {step.topic for step in run.steps} == {"/radar"}
    assert run.warned("/left", "from 'left' to 'radar'")


def test_radars_related_only_to_each_other_share_a_frame():
    other = Drive(name="left", delay=0.05, mount=pose(1, 1, yaw=1))
    link = Event(START, "/tf_static", transform("radar", "left", other.mount))
    run = Run([*Drive().clouds(), *other.clouds(), link])
    run.assert_two_cars()
    assert len(run.steps) == 80


@pytest.mark.parametrize("jump", [pose(5), pose(0, -2), pose(yaw=0.4), pose(4e5, 5e6)])
@pytest.mark.parametrize("source", [Drive.tf, Drive.odom])
def test_a_jump_in_odometry_takes_the_tracks_along(jump, source):
    run = Run(CLOUDS + STATIC + source(DRIVE, shift=lambda t: jump if t > 2 else pose()))
    assert len(run.warned("jumped")) == 1 and len(run.ids) == 2
    for step in run.steps[21:]:  # the one before is between two poses
        t = (step.stamp - START) / SECOND
        cars = (DRIVE.cars[:, :2] + t * DRIVE.cars[:, 2:]) @ jump[:2, :2].T + jump[:2, 3]
        for position in step.tracks.state[:, :2]:
            assert np.linalg.norm(cars - position, axis=1).min() < 2


def test_an_invalid_transform_is_ignored():
    tf = DRIVE.tf()
    tf[100].message.transforms[0].transform.translation.x = np.nan
    vars(tf[120].message.transforms[0].transform.rotation).update(z=0.0, w=0.0)
    run = Run(CLOUDS + STATIC + tf)
    assert_placed(run)
    assert len(run.steps) == 40 and run.warned("invalid transform from 'odom' to 'base_link'")


def test_a_step_gives_returns_over_the_ground():
    step = Run(CLOUDS + STATIC + DRIVE.tf()).steps[-1]
    assert_allclose(step.points[12:, 1:], [[10, 0.5]] * 17, atol=0.2)
    assert abs(step.doppler[12:]).max() < 0.15 and step.doppler[:6].min() > 5
