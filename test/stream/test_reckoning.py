"""When TF or odometry stops in mid-run, and when it returns."""

from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose

from gtphd_ros.stream.health import ERROR, OK, WARN
from support.messages import SECOND, cloud, columns, ns, pose, transform
from support.traffic import START, Drive, Event, Run, between, delayed, replayed, without

MOUNT = pose(3.5, 0.4, 0.5, yaw=0.2)
DRIVE = Drive(speed=3, yaw_rate=0.05, mount=MOUNT, delay=0.013, duration=5)
RADAR = DRIVE.clouds() + DRIVE.static()


@dataclass(frozen=True)
class Manoeuvre(Drive):
    """After one second, it begins to change its speed and yaw rate."""

    acceleration: float = 0.0
    steering: float = 0.0  # rad/s²

    def base(self, t):
        times, dt = np.linspace(0, t, 201, retstep=True)
        since = np.maximum(times[1:] - dt / 2 - 1, 0)
        heading = self.steering * since**2 / 2
        speed = np.maximum(self.speed + self.acceleration * since, 0)
        place = (speed * np.exp(1j * heading)).sum() * dt
        return pose(place.real, place.imag, yaw=self.steering * max(t - 1, 0) ** 2 / 2)


def seconds(step):
    return (step.stamp - START) / SECOND


def assert_on_course(run, drive, metres=0.3, radians=0.03):
    for step in run.steps:
        truth = drive.radar(seconds(step))
        assert step.frame_id == "odom"
        assert_allclose(step.pose[:, 3], truth[:, 3], atol=metres)
        assert_allclose(step.pose[:3, :3], truth[:3, :3], atol=radians)


@pytest.mark.parametrize(("source", "name"), [(Drive.tf, "TF"), (Drive.odom, "odometry")])
def test_it_is_an_error_within_a_second_and_the_tracks_go_on(source, name):
    events = RADAR + between(source(DRIVE), 0, 2)
    run = Run(between(events, 0, 2), live=True, finish=False)
    assert run.tracker.level == OK
    run.play(between(events, 2, 2.7))
    assert run.tracker.level == ERROR
    assert f"{name} from 'odom' to 'base_link' stopped" in run.tracker.message
    run.play(between(events, 2.7, 5))
    assert run.tracker.level == ERROR and "degraded" in run.tracker.message
    run.assert_two_cars()
    assert_on_course(run, DRIVE)
    assert [step.reckoned for step in run.steps] == [False] * 22 + [True] * 28
    assert max(run.waits[-20:]) == 0 and len(run.health.warnings) == 1


@pytest.mark.parametrize(
    "drive",
    [
        Manoeuvre(speed=12, acceleration=-9, mount=MOUNT),
        Manoeuvre(speed=0, acceleration=2, mount=MOUNT),
        Manoeuvre(speed=5, steering=-0.1, mount=MOUNT),
        Manoeuvre(speed=5, steering=0.1, mount=pose(3.5, 0, 0.5, roll=np.pi, yaw=0.3)),
        Manoeuvre(speed=0, mount=MOUNT),
    ],
    ids=["braking hard", "pulling away", "steering", "upside down", "standing"],
)
def test_doppler_follows_what_the_vehicle_does_meanwhile(drive):
    run = Run(drive.clouds() + drive.static() + between(drive.tf(), 0, 0.7))
    assert_on_course(run, drive, metres=0.8, radians=0.07)
    assert len(run.ids) == 2


@pytest.mark.parametrize("shift", [pose(), pose(-40, 25, yaw=2.5)], ids=["as before", "restarted"])
@pytest.mark.parametrize("source", [Drive.tf, Drive.odom])
def test_it_rejoins_with_the_same_ids_wherever_odometry_returns(source, shift):
    poses = source(DRIVE, shift=lambda t: shift if t > 2 else pose())
    run = Run(RADAR + without(poses, 1.5, 3))
    whole = Run(RADAR + source(DRIVE, shift=lambda t: shift))
    assert run.tracker.level == OK and run.ids == whole.ids and len(run.steps) == 50
    last, expected = run.steps[-1], whole.steps[-1]
    assert not last.reckoned
    assert_allclose(last.pose, expected.pose, atol=1e-9)
    assert_allclose(last.radar_velocity, expected.radar_velocity, atol=0.01)
    for track, twin in zip(last.tracks, expected.tracks, strict=True):
        assert_allclose(track.covariance, twin.covariance, atol=0.01)
        assert track.yaw == pytest.approx(twin.yaw, abs=0.05)
        for name in ("x", "y", "vx", "vy", "yaw"):
            assert_allclose(track.history[name][-10:], twin.history[name][-10:], atol=0.2)


def test_drifts_add_up_over_several_outages():
    poses = DRIVE.tf(shift=lambda t: pose(5, 0, yaw=1) if 1.5 < t < 3.3 else pose())
    run = Run(RADAR + without(without(poses, 1.2, 2), 3, 3.8))
    run.assert_two_cars()


@pytest.mark.parametrize("speed", [0.2, 5])
def test_the_speed_of_replay_changes_nothing(speed):
    poses = without(DRIVE.tf(), 1.5, 3)
    Run(replayed(RADAR + delayed(poses, 0.06), speed)).assert_same(Run(RADAR + poses))


def test_odometry_stands_in_for_tf():
    run = Run(RADAR + between(DRIVE.tf(), 0, 2) + DRIVE.odom())
    run.assert_two_cars()
    assert_on_course(run, DRIVE, metres=0.01, radians=0.001)
    assert run.tracker.level == ERROR and "with the odometry's poses" in run.tracker.message
    assert not any(step.reckoned for step in run.steps)


def test_odometry_that_stops_beside_tf_is_a_warning():
    run = Run(RADAR + DRIVE.tf() + between(DRIVE.odom(), 0, 2))
    assert run.tracker.level == WARN and "odometry has stopped" in run.tracker.message


def test_two_radars_share_one_reckoning():
    rear = DRIVE.with_radar("rear", mount=pose(-1, 0.8, 0.5, yaw=1.2), delay=0.06)
    run = Run(RADAR + rear.clouds() + rear.static() + between(DRIVE.tf(), 0, 1))
    run.assert_two_cars()
    assert len(run.steps) == 100


def moving_mount():
    stamps = [START + ns(t) for t in np.arange(0, 5.2, 0.1)]
    return [Event(s, "/tf", transform("base_link", "radar", MOUNT, s)) for s in stamps]


def test_a_mount_that_stops_with_the_rest_of_tf_is_kept():
    run = Run(DRIVE.clouds() + between(DRIVE.tf() + moving_mount(), 0, 2))
    run.assert_two_cars()
    assert_on_course(run, DRIVE)


def test_a_mount_that_stops_alone_is_named():
    run = Run(DRIVE.clouds() + DRIVE.tf() + between(moving_mount(), 0, 2))
    assert run.tracker.level == ERROR
    assert "TF from 'base_link' to 'radar' stopped" in run.tracker.message


def test_with_no_doppler_tracking_moves_to_the_vehicles_frame_and_back():
    def positions(points, _, **options):
        return cloud(columns(points), "x@0 y@4 z@8", **options)

    events = DRIVE.clouds(positions) + DRIVE.static() + without(DRIVE.tf(), 1, 4)
    run = Run(between(events, 0, 3.9), finish=False)
    assert run.steps[-1].frame_id == "base_link" and run.steps[-1].riding
    assert run.tracker.level == ERROR and "vehicle's frame" in run.tracker.message
    run.play(between(events, 3.9, 5))
    assert run.steps[-1].frame_id == "odom" and run.tracker.level == OK


def test_odometry_that_diverges_counts_as_stopped():
    events = DRIVE.odom()
    for event in between(events, 2, 9):
        event.message.pose.pose.position.x = event.message.twist.twist.linear.x = np.nan
    run = Run(between(RADAR + events, 0, 5), live=True, finish=False)
    assert run.tracker.level == ERROR and "no valid pose or twist" in run.tracker.message
    assert_on_course(run, DRIVE)
