"""Radars that go on sending and see nothing, returns that are lost, and reckoning's doubt."""

from dataclasses import replace

import numpy as np
import pytest

from gtphd_ros.stream.health import ERROR, OK, WARN
from support.messages import SECOND, cloud, columns, pose
from support.traffic import CARS, START, Drive, Run, between, plain_cloud

DRIVE = Drive(speed=3, mount=pose(3.5, 0, 0.5), duration=6)
OTHER = DRIVE.with_radar("other", delay=0.05)
POSES = DRIVE.static() + OTHER.static() + DRIVE.tf()


def spoilt(spoil, drive=DRIVE, start=2, end=4):
    """Clouds whose points and Doppler `spoil` gives for a while, from the last sound ones."""
    last = []

    def make(points, doppler, stamp, **options):
        if start <= (stamp - START) / SECOND < end:
            return plain_cloud(*spoil(*last), stamp=stamp, **options)
        last[:] = points, doppler
        return plain_cloud(points, doppler, stamp=stamp, **options)

    return drive.clouds(make)


COVER = np.random.default_rng(0)
BLINDNESS = {
    "empty": lambda points, doppler: (points[:0], doppler[:0]),
    "cover": lambda *_: (COVER.uniform(0.1, 0.5, (20, 3)) * (1, 1, 0), np.zeros(20)),
    "frozen": lambda points, doppler: (points, doppler),
}


@pytest.mark.parametrize("others", [[], OTHER.clouds()], ids=["alone", "beside another"])
@pytest.mark.parametrize("kind", BLINDNESS)
def test_a_blind_radar_is_said_and_its_misses_end_no_track(kind, others):
    events = spoilt(BLINDNESS[kind]) + others + POSES
    run = Run(between(events, 0, 2), finish=False)
    assert run.tracker.level == OK
    run.play(between(events, 2, 4))
    assert run.tracker.level == (WARN if others else ERROR) and "blind" in run.tracker.message
    assert all(step.degraded for step in run.steps[-4:])
    run.play(between(events, 4, 6))
    assert run.tracker.level == OK and len(run.warned("blind")) == 1
    assert not run.steps[-1].degraded
    run.assert_two_cars()


def test_the_others_steps_are_degraded_once_a_radar_has_stopped():
    run = Run(between(DRIVE.clouds(), 0, 2) + OTHER.clouds() + POSES)
    assert not any(step.degraded for step in run.steps[:40]) and run.steps[-1].degraded


def test_a_radar_that_sends_only_what_moves_is_not_blind_in_an_empty_room():
    def movers(points, doppler, stamp, **options):
        n = 12 if stamp - START < 2 * SECOND else 0
        return plain_cloud(points[:n], doppler[:n], stamp=stamp, **options)

    run = Run(Drive(duration=6).clouds(movers))
    assert run.tracker.level == OK and not run.warned("blind")


@pytest.mark.parametrize(
    ("junk", "cause"), [((np.nan, 0, 0), "not finite"), ((500, 0, 0), "radar.max_range")]
)
def test_losing_most_returns_is_a_warning_that_names_the_cause(junk, cause):
    def diluted(points, doppler, **options):
        return plain_cloud(np.r_[[junk] * 90, points], np.r_[np.ones(90), doppler], **options)

    run = Run(DRIVE.clouds(diluted) + POSES)
    assert run.tracker.level == WARN and "76% of the returns" in run.tracker.message
    assert cause in run.tracker.message
    assert run.steps[-1].returns.rows.tolist() == list(range(90, 119))


def test_the_doubt_of_a_reckoned_pose_is_in_the_tracks():
    drive = replace(DRIVE, duration=7)
    whole, cut = (Run(drive.clouds() + drive.static() + between(drive.tf(), 0, t)) for t in (8, 2))
    step, sound = cut.steps[-1], whole.steps[-1]
    assert step.degraded and not sound.degraded
    np.testing.assert_allclose(step.vehicle_velocity, (3, 0, 0), atol=0.15)
    assert (
        np.linalg.det(step.tracks.covariance) > 2 * np.linalg.det(sound.tracks.covariance)
    ).all()
    truth = CARS[:, :2] + (step.stamp - START) / SECOND * CARS[:, 2:]
    for track in step.tracks:
        errors = truth - track.position
        assert min(e @ np.linalg.solve(track.covariance[:2, :2], e) for e in errors) < 9.2


def test_a_marine_radar_is_sent_to_its_configuration_once():
    def far(points, _, **options):
        return cloud(columns(3 * points), "x@0 y@4 z@8", **options)

    events = Drive(period=1.7, duration=20).clouds(far)
    assert len(Run(events).warned("--config marine")) == 1
    assert not Run(events, {"radar.range_noise": 4.0}).warned("--config")
    assert not Run(DRIVE.clouds() + POSES).warned("--config")
