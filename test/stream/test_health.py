"""Diagnostics follow what comes out, whatever the reason that nothing does."""

import numpy as np
import pytest

from gtphd_ros.stream.health import ERROR, OK, WARN
from support.messages import header, ns, pose
from support.traffic import START, Drive, Run, between, delayed, plain_cloud

DRIVE = Drive(speed=2, mount=pose(3.5, 0, 0.5), duration=6)
POSES = DRIVE.static() + DRIVE.tf()


def unreadable(events):
    for event in events:
        event.message.fields = []
    return events


def frozen(events):
    return [event._replace(message=events[0].message) for event in events]


def unmounted(events):
    for event in events:
        event.message.header = header(event.received, "loose")
    return events


def returns_at(*place):
    def replace(events):
        points = np.add(place, [[0, 0, 0], [1, 1, 0]])
        return [e._replace(message=plain_cloud(points, [1, 1], stamp=e.received)) for e in events]

    return replace


@pytest.mark.parametrize(
    ("spoil", "cause", "within"),
    [
        (unreadable, "no fields", 1),
        (frozen, "repeat the one before", 1),
        (unmounted, "from 'loose' to 'odom'", 1),
        (returns_at(20, 0, 30), "outside the height band", 2.1),
        (returns_at(np.nan, 0, 0), "not finite", 2.1),
        (returns_at(500, 0, 0), "radar.max_range", 2.1),
    ],
    ids=["unreadable", "frozen", "no mount", "too high", "NaN", "too far"],
)
def test_an_input_that_gives_nothing_is_an_error_that_names_the_cause(spoil, cause, within):
    clouds = DRIVE.clouds()
    events = clouds[:20] + spoil(clouds[20:]) + POSES
    run = Run(between(events, 0, 2), live=True, finish=False)
    assert run.tracker.level == OK
    run.play(between(events, 2, 2 + within))
    for status in run.health.status(run.now):
        assert status.level == ERROR and cause in status.message
    run.play(between(events, 2 + within, 6))
    assert run.warned("/radar", cause)


def test_the_tracker_is_not_ok_while_one_of_its_radars_fails():
    left = DRIVE.with_radar("left", delay=0.05)
    run = Run(DRIVE.clouds() + POSES + left.static() + unreadable(left.clouds()))
    tracker, failed, radar = run.health.status(run.now)
    assert (tracker.level, failed.level, radar.level) == (WARN, ERROR, OK)
    assert "/left: every scan is dropped" in tracker.message


def test_scans_that_keep_coming_out_of_order_are_an_error():
    clouds = DRIVE.clouds()
    run = Run(between(clouds + POSES, 0, 3), finish=False)
    run.play(
        [event._replace(received=START + ns(3 + i / 10)) for i, event in enumerate(clouds[20:29])]
    )
    assert run.tracker.level == ERROR and "came after a newer one" in run.tracker.message


def test_nothing_is_ok_before_the_first_scan_has_come_out():
    run = Run(between(DRIVE.clouds() + POSES, 0, 0.3), live=True, finish=False)
    assert not run.steps and run.tracker.level == WARN


def test_scans_that_are_held_back_are_an_error():
    run = Run(between(DRIVE.clouds() + POSES, 0, 2), {"source_timeout": 60}, finish=False)
    run.pipeline.add_cloud("/radar", plain_cloud([[5, 0, 0]], [0], stamp=START + ns(900)), run.now)
    tracker, _ = run.health.status(run.now + ns(3))
    assert tracker.level == ERROR and "held back" in tracker.message


def test_a_driver_that_repeats_some_scans_is_healthy():
    run = Run(DRIVE.clouds() + delayed(DRIVE.clouds()[::2], 0.05) + POSES)
    assert run.health.dropped_scans == {"repeated": 30} and run.tracker.level == OK


def test_a_named_radar_is_not_heard_through_another_whose_name_ends_alike():
    left = DRIVE.with_radar("left/radar")
    run = Run(left.clouds(), {"input.topics": ["/radar", "/left/radar"]})
    assert run.tracker.level == WARN and "no message yet on /radar" in run.tracker.message


def test_named_odometry_in_another_frame_is_a_warning_with_its_cure():
    events = DRIVE.clouds() + DRIVE.static() + (odometry := DRIVE.odom())
    for event in odometry:
        event.message.header.frame_id = "world"
    run = Run(events, {"input.odom_topic": "/odom"})
    assert run.tracker.level == WARN and "'world': set 'odom_frame_id'" in run.tracker.message
    assert Run(events, {"input.odom_topic": "/odom", "odom_frame_id": "world"}).tracker.level == OK


LEFT = DRIVE.with_radar("left", delay=0.001)


def on_one_topic(first, second):
    return first + [event._replace(topic="/radar") for event in second] + POSES + LEFT.static()


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [(lambda _: [], "silent"), (frozen, "repeat the one before"), (unreadable, "no fields")],
    ids=["silent", "frozen", "unreadable"],
)
def test_a_radar_that_fails_is_not_hidden_by_another_on_its_topic(spoil, cause):
    left = LEFT.clouds()
    run = Run(on_one_topic(DRIVE.clouds(), left[:20] + spoil(left[20:])))
    tracker, topic = run.health.status(run.now)
    assert tracker.level == topic.level == WARN
    assert "radar 'left'" in tracker.message and cause in tracker.message
    assert topic.values["tracked scans of radar"] == "60"


def test_radars_on_one_topic_each_have_their_own_doppler():
    def zeros(points, doppler, **options):
        return plain_cloud(points, 0 * doppler, **options)

    run = Run(on_one_topic(DRIVE.clouds(), LEFT.clouds(zeros)))
    filled = {(step.radar_frame_id, step.returns.doppler is not None) for step in run.steps}
    assert filled == {("radar", True), ("left", False)}


def test_a_stray_frame_is_no_radar_that_has_gone_silent():
    run = Run(on_one_topic(DRIVE.clouds(), LEFT.clouds()[10:11]))
    assert run.tracker.level == OK
