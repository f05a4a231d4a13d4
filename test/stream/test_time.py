"""The scene of two cars with every fault of stamps and arrival."""

import numpy as np
import pytest

from support.messages import SECOND, header, ns, pose
from support.traffic import START, Drive, Run, between, delayed, replayed

DAY = 86_400 * SECOND
STILL = Drive()
MOVING = Drive(speed=3, yaw_rate=0.05, mount=pose(3.5, 0, 0.5), delay=0.013)
LEFT = MOVING.with_radar("left", mount=pose(3, 1, 0.5, yaw=0.5), delay=0.041, period=0.075)
TWIN = STILL.with_radar("left", delay=0.05)
TF = MOVING.static() + LEFT.static() + MOVING.tf()
SET_UPS = {"fixed": (STILL, []), "moving": (MOVING, TF)}


@pytest.fixture(params=SET_UPS)
def set_up(request):
    return SET_UPS[request.param]


def restamp(event, stamp):
    event.message.header = header(stamp, event.message.header.frame_id)


@pytest.mark.parametrize(
    "stamp",
    [
        lambda t: 0,
        lambda t: START,
        lambda t: 1800 * SECOND + 1000 * int(t),
        lambda t: START + SECOND * int(t),
        lambda t: START + ns(min(t, 2)),
        lambda t: START + ns(t) if t < 2 else 0,
        lambda t: ns(t) ** 2 % 999_983 * SECOND,
    ],
    ids=["zero", "frozen", "TI", "whole seconds", "freezing", "turning zero", "noise"],
)
def test_stamps_that_cannot_serve(set_up, stamp, caplog):
    drive, others = set_up
    run = Run(drive.clouds(stamp=stamp) + others)
    run.assert_two_cars()
    assert sum("receive time" in line for line in caplog.messages) == 1
    assert run.steps[-1].stamp == drive.clouds()[-1].received


def test_stamps_are_trusted_again_when_they_recover():
    events = STILL.clouds(stamp=lambda t: START + ns(t) if t > 0.9 else 0)
    run = Run(delayed(events, 0.02))
    run.assert_two_cars()
    assert run.steps[-1].stamp == events[-1].received


@pytest.mark.parametrize("zero", [12 * SECOND, START - 5 * SECOND, START + 37 * SECOND])
@pytest.mark.parametrize("speed", [None, 1, 3])
def test_a_sensors_own_clock_beside_tf(zero, speed):
    events = MOVING.clouds(stamp=lambda t: zero + ns(t)) + TF
    run = Run(replayed(events, speed) if speed else events)
    run.assert_two_cars()
    assert len(run.warned("clock of their own")) == 1 and len(run.steps) == 40


def test_a_drifting_sensor_clock_is_followed():
    drive = Drive(speed=0.1, duration=30, period=0.2, cars=np.empty((0, 4)))
    events = drive.clouds(stamp=lambda t: ns(1.002 * t + 5))
    run = Run(events + drive.static() + drive.tf(period=0.1))
    assert abs(run.steps[-1].stamp - events[-1].received) < ns(0.025)  # Unfollowed, it is 0.06.


def test_a_lone_radars_own_clock_serves():
    run = Run(STILL.clouds(stamp=lambda t: ns(t)))
    run.assert_two_cars(start=0)
    assert len(run.steps) == 40 and not run.warned("stamp")


@pytest.mark.parametrize("odd", ["a", "z"])
@pytest.mark.parametrize("stamp", [lambda t: ns(t + 7), lambda t: START + DAY + ns(t), lambda t: 0])
def test_radars_on_different_clocks(odd, stamp):
    other = STILL.with_radar(odd, delay=0.03)
    run = Run(STILL.clouds() + other.clouds(stamp=stamp) + STILL.static() + other.static())
    run.assert_two_cars()
    assert len(run.steps) == 80 and run.warned(f"/{odd}: stamps")


def test_a_sensor_that_reboots_beside_tf():
    run = Run(MOVING.clouds(stamp=lambda t: ns(t + 500 if t < 2 else t - 2)) + TF)
    run.assert_two_cars()


@pytest.mark.parametrize("stamp", [0, START + 3 * DAY, START - DAY, START + ns(4.7)])
@pytest.mark.parametrize("index", [0, 1, 2, 20, 39])
def test_one_stray_stamp(set_up, stamp, index):
    drive, others = set_up
    events = drive.clouds()
    restamp(events[index], stamp)
    run = Run(events + others)
    run.assert_two_cars()
    assert run.health.dropped_scans == {"stray stamp": 1}


@pytest.mark.parametrize("stamp", [0, START + DAY])
@pytest.mark.parametrize("index", [0, 100])
def test_one_stray_transform(stamp, index):
    tf = MOVING.tf()
    tf[index].message.transforms[0].header = header(stamp, "odom")
    run = Run(replayed(MOVING.clouds() + MOVING.static() + tf, 1))
    run.assert_two_cars()
    assert len(run.steps) == 40


@pytest.mark.parametrize("late", [[1], [20], [20, 21], range(10, 36, 5)])
def test_late_scans(set_up, late):
    drive, others = set_up
    events = drive.clouds()
    for index in late:
        [events[index]] = delayed([events[index]], 0.35)
    run = Run(events + others)
    run.assert_two_cars()
    assert run.health.dropped_scans == {"late": len(late)}


def test_a_scan_in_two_messages():
    run = Run(STILL.clouds() + STILL.with_radar("radar", delay=1e-9).clouds())
    assert len(run.steps) == 80 and not run.warned("stamp")


def test_two_radars_on_one_topic():
    run = Run(MOVING.clouds() + [event._replace(topic="/radar") for event in LEFT.clouds()] + TF)
    run.assert_two_cars()
    assert not run.health.dropped_scans


@pytest.mark.parametrize("speed", [1, 8])
@pytest.mark.parametrize(
    "events",
    [
        STILL.clouds(),
        STILL.clouds() + STILL.static() + TWIN.static() + TWIN.clouds(),
        MOVING.clouds() + LEFT.clouds() + TF + MOVING.odom(),
    ],
    ids=["one radar", "two radars", "vehicle"],
)
def test_a_looping_bag(events, speed, caplog):
    once = Run(events)
    caplog.clear()
    again = delayed([event for event in events if event.topic != "/tf_static"], 4.1)
    run = Run(replayed(events + again, speed))
    [restart] = [i for i, step in enumerate(run.steps) if step.restarted]
    assert len([line for line in caplog.messages if "no transform" not in line]) == 1
    assert run.warned("loops") and len(run.ids) == 4
    assert len(run.steps[restart].tracks) == 0
    assert [s.stamp for s in run.steps[restart:]] == [s.stamp for s in once.steps]
    np.testing.assert_allclose(run.steps[-1].tracks.state, once.steps[-1].tracks.state, atol=0.01)


@pytest.mark.parametrize("pause", [0, 0.5])
@pytest.mark.parametrize("lag", [0, 0.06])
@pytest.mark.parametrize("radars", [MOVING.clouds(), MOVING.clouds() + LEFT.clouds()], ids=len)
def test_the_scans_that_wait_for_tf_as_a_bag_loops_keep_their_poses(radars, lag, pause):
    lap = radars + delayed(between(MOVING.tf(), 0, 3.9), lag)
    static = MOVING.static() + LEFT.static()
    once = Run(static + lap)
    run = Run(replayed(static + lap + delayed(lap, 4 + pause), 1))
    assert run.tracker.level == 0 and run.health.warnings == run.warned("loops")
    for step, expected in zip(run.steps, 2 * once.steps, strict=True):
        np.testing.assert_allclose(step.pose, expected.pose, atol=1e-9)


def test_tf_that_ends_before_its_bag_is_no_fault_of_the_next_lap():
    lap = MOVING.clouds() + between(MOVING.tf(), 0, 3.4)
    run = Run(replayed(MOVING.static() + lap + delayed(between(lap, 0, 1), 4), 1))
    assert run.warned("stopped") and run.tracker.level == 0


def test_radars_that_loop_before_tf_stay_on_its_clock():
    lap = MOVING.clouds() + LEFT.clouds() + between(MOVING.tf(), 0.35, 4)
    run = Run(replayed(MOVING.static() + LEFT.static() + lap + delayed(lap, 4), 1))
    assert not run.warned("clock of their own") and not run.warned("stopped")
    assert sum(step.restarted for step in run.steps) == 1


def test_a_loop_forgets_moving_transforms():
    run = Run(MOVING.clouds() + TF + delayed(MOVING.clouds(), 4.1))
    assert len(run.steps) == 40 and run.health.dropped_scans == {"no transform": 40}


def test_a_loop_on_simulated_time():
    """The time of arrival goes back too."""
    events = MOVING.clouds(stamp=lambda t: 0) + TF
    run = Run(events, finish=False)
    run.play(events)
    assert sum(step.restarted for step in run.steps) == 1 and len(run.ids) == 4


@pytest.mark.parametrize("speed", [0.1, 1, 4, 30])
def test_speed_and_interleaving_change_nothing(speed):
    tf = MOVING.tf()
    gappy = MOVING.static() + LEFT.static() + tf[3:100] + tf[112:]
    events = MOVING.clouds() + LEFT.clouds()[:20] + LEFT.clouds()[21:] + gappy + MOVING.odom()
    random = np.random.default_rng(round(speed))
    shuffled = []
    for topic in sorted({event.topic for event in events}):
        own = replayed(events, speed)
        own = [event for event in own if event.topic == topic]
        delays = random.uniform(0, 0.03) + random.uniform(0, 0.02, len(own))
        arrivals = np.maximum.accumulate(
            [e.received + ns(d) for e, d in zip(own, delays, strict=True)]
        )
        shuffled += [e._replace(received=int(at)) for e, at in zip(own, arrivals, strict=True)]
    offline = Run(events)
    offline.assert_two_cars()
    Run(shuffled, live=True).assert_same(offline)


@pytest.mark.parametrize("left", [LEFT.clouds()[20:], LEFT.clouds()[:15] + LEFT.clouds()[30:]])
def test_a_radar_that_joins_late_or_pauses_gives_the_same_at_any_lag(left):
    events = MOVING.clouds() + TF
    offline = Run(events + left)
    assert offline.health.dropped_scans == {"first after a pause": 1}
    for lag in (-0.06, 0.06):
        Run(events + delayed(left, lag)).assert_same(offline)


@pytest.mark.parametrize("frame", ["radar", "left"])
def test_another_recording_on_another_topic_follows_the_first(frame):
    later = Drive(name="left").clouds(stamp=lambda t: ns(t + 50), frame=frame)
    run = Run(STILL.clouds() + delayed(later, 10))
    assert len(run.steps) == 80 and run.steps[40].restarted


def test_one_radar_never_waits_once_started():
    assert max(Run(STILL.clouds()).waits[6:]) == 0
    early_tf = delayed(MOVING.tf(), -0.02)
    assert max(Run(MOVING.clouds() + MOVING.static() + early_tf).waits[6:]) == 0


def test_radars_wait_only_for_one_that_is_due():
    events = STILL.clouds() + STILL.static() + TWIN.static()
    assert max(Run(events + TWIN.clouds()).waits[12:]) == 0
    slow = Run(events + delayed(TWIN.clouds(), 0.12))
    assert len(slow.steps) == 80 and max(slow.waits[12:]) == pytest.approx(0.12)


@pytest.mark.parametrize("stall", [1, 2, 9])
@pytest.mark.parametrize("moment", [1.91, 1.95, 2.03])
@pytest.mark.parametrize("late", ["/left", "/tf"])
def test_a_stall_of_the_sender_changes_nothing(late, moment, stall):
    events = MOVING.clouds() + LEFT.clouds() + TF
    events = [delayed([event], 0.06 * (event.topic == late))[0] for event in events]
    run = Run(between(events, 0, moment), finish=False)
    for t in np.arange(0, stall, 0.25):
        run.steps += run.pipeline.process(run.now + ns(t))
    run.play(delayed(between(events, moment, 9), stall))
    run.steps += run.pipeline.finish()
    run.assert_same(Run(events))


def test_a_scan_that_waited_in_vain_comes_out_and_expires_at_once():
    events = MOVING.clouds() + MOVING.static() + between(MOVING.tf(), 0, 3.9)
    run = Run(events, live=True, finish=False)
    [step] = run.pipeline.process(run.now + ns(11))
    assert step.stamp == run.now and run.pipeline.expired(run.now + ns(11))


def test_a_radar_that_stops_is_named_and_not_waited_for():
    run = Run(STILL.clouds() + TWIN.clouds()[:8] + STILL.static() + TWIN.static())
    run.assert_two_cars()
    assert max(run.waits[-20:]) == 0 and run.warned("/left", "silent")
    levels = {status.name: status.level for status in run.health.status(run.now)}
    assert levels == {"tracker": 1, "/left": 2, "/radar": 0}


def test_input_stops():
    run = Run(STILL.clouds(), live=True, finish=False)
    assert [run.pipeline.expired(run.now + ns(t)) for t in (1, 2.5, 3)] == [False, True, False]
    for status in run.health.status(run.now + ns(3)):
        assert status.level == 2 and "/radar" in status.message


def test_an_outage_ends_tracks_and_a_paused_bag_does_not():
    events = Drive(duration=7).clouds()
    outage = Run(events[:20] + events[50:])
    assert len(outage.ids) == 4 and outage.steps[20].restarted and outage.warned("no scan for 3.1")
    paused = Run(events[:20], live=True, finish=False)
    assert paused.pipeline.expired(paused.now + ns(30))
    paused.play(delayed(events[20:], 60))
    paused.assert_same(Run(events))


def test_a_slow_radar_is_no_outage():
    run = Run(replayed(Drive(duration=30, period=3).clouds(), 20))
    assert len(run.steps) == 10 and not any(step.restarted for step in run.steps)


@pytest.mark.parametrize("count", [1, 2])
def test_a_few_scans_come_out_though_no_more_follow(count):
    run = Run(STILL.clouds()[:count], live=True, finish=False)
    assert len(list(run.pipeline.process(run.now + ns(1.6)))) == count


def test_the_clock_can_be_chosen():
    events = delayed(STILL.clouds(), 0.25)
    assert Run(events, {"input.stamps": "received"}).steps[0].stamp == START + ns(0.25)
    frozen = Run(STILL.clouds(stamp=lambda t: START), {"input.stamps": "header"})
    assert {step.stamp for step in frozen.steps} == {START}
