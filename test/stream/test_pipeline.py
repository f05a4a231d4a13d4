"""What holds of the pipeline as a whole: its accounts, its limits and the real recordings."""

import gc
import sys
from itertools import pairwise

import numpy as np
import pytest

from gtphd_ros.config import load_config
from gtphd_ros.io.bag import Bag
from gtphd_ros.io.tables.messages import header
from gtphd_ros.stream.cloud import RowScan
from gtphd_ros.stream.intake import Intake
from gtphd_ros.stream.pipeline import Pipeline
from support.messages import SECOND, ns, odometry, pose, transform
from support.traffic import START, Drive, Event, Run, between, feed, plain_cloud, replayed


def chaos(random, length):
    """Clouds, transforms and odometry, whose clocks and frames change at random."""
    topics = ["/a", "/b", "/tf", "/odom", "/tf_static"]
    frames = ["odom", "base_link", "a", "b", ""]
    offsets, now = dict.fromkeys(topics, 0), START
    for _ in range(length):
        now += ns(random.choice([0, 0.02, 3, -5], p=[0.1, 0.89, 0.006, 0.004]))
        topic = random.choice(topics, p=[0.2, 0.2, 0.29, 0.29, 0.02])
        if random.random() < 0.02:
            offsets[topic] = ns(random.choice([0, 0.3, -0.7, -4, 1e5, -1.7e9]))
        stamp = now + offsets[topic]
        if random.random() < 0.1:
            stamp = int(random.choice([0, START, stamp - ns(0.2), stamp + ns(1e6)]))
        usual = {"/a": ("", "a"), "/b": ("", "b"), "/tf_static": ("base_link", "a")}
        parent, child = usual.get(topic, ("odom", "base_link"))
        if random.random() < 0.02:
            parent, child = random.choice(frames, 2)
        where = pose(*random.normal(0, 0.03, 6)) if random.random() < 0.9 else pose()
        if topic == "/odom":
            message = odometry(where, stamp, *random.normal(0, 1, (2, 3)), child=child)
        elif topic.startswith("/tf"):
            message = transform(parent, child, where, stamp)
        else:
            size = random.integers(0, 4)
            returns = random.normal(0, 9, (size, 3)), random.normal(0, 3, size)
            message = plain_cloud(*returns, stamp=stamp, frame=child)
        yield Event(now, topic, message)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(8))
def test_in_chaos_time_never_runs_back_and_every_scan_is_accounted_for(seed):
    pipeline, steps, clouds = Pipeline(load_config()), [], 0
    for event in chaos(np.random.default_rng(seed), 1000):
        feed(pipeline, event)
        clouds += event.topic in ("/a", "/b")
        steps += pipeline.process(event.received)
    steps += pipeline.finish()
    assert len(steps) > 10 and len(steps) + sum(pipeline.health.dropped_scans.values()) == clouds
    for before, after in pairwise(steps):
        assert after.restarted or (
            after.stamp >= before.stamp and after.frame_id == before.frame_id
        )
        assert np.isfinite(after.points).all() and np.isfinite(after.tracks.state).all()


def test_memory_is_flat():
    pipeline = Pipeline(load_config())
    feed(pipeline, Drive().static()[0])
    tf, odom = transform("odom", "base_link", pose(1)), odometry(pose(1), 0)
    cloud = plain_cloud([[5, 0, 0]], [0])

    def blocks_after(ticks):
        for tick in ticks:
            for stamp in (tf.transforms[0].header.stamp, odom.header.stamp, cloud.header.stamp):
                stamp.sec, stamp.nanosec = divmod(START + tick * ns(0.1), SECOND)
            for topic, message in (("/tf", tf), ("/odom", odom), ("/radar", cloud)):
                feed(pipeline, Event(START + tick * ns(0.1), topic, message))
            list(pipeline.process(START + tick * ns(0.1)))
        gc.collect()
        return sys.getallocatedblocks()

    settled = blocks_after(range(600))
    assert blocks_after(range(600, 1800)) - settled < 600
    assert pipeline.health.scans == 1800


@pytest.mark.parametrize(("live", "speed", "skips"), [(True, 1, 1), (True, 10, 0), (False, 1, 0)])
def test_a_backlog_is_skipped_only_live(live, speed, skips):
    events = Drive().clouds()
    run = Run(events[:10], live=live, finish=False)
    for event in events[10:]:
        feed(run.pipeline, event)
    now = events[-1].received
    steps = list(run.pipeline.process(now, speed))
    tracker = run.health.status(now)[0]
    assert steps[-1].stamp == now
    if skips:
        assert steps[0].stamp >= now - ns(0.5)
        assert tracker.level == 1 and "faster than the filter" in tracker.message
        assert tracker.values["dropped scans: overload"] == str(30 - len(steps))
    else:
        assert steps[0].stamp == events[10].received and (live or tracker.level == 0)


@pytest.mark.parametrize("cost", [0.07, 0.15])
def test_under_overload_the_latency_stays_within_its_limit(cost, monkeypatch):
    events, now = Drive(duration=12, period=0.05).clouds(), [START]
    run = Run(events[:20], live=True, finish=False)
    now[0], waiting, prepare = run.now, events[20:], Intake.prepare

    def slowly(*arguments):
        now[0] += ns(cost)
        prepare(*arguments)

    monkeypatch.setattr(Intake, "prepare", slowly)
    monkeypatch.setattr("gtphd_ros.stream.pipeline.perf_counter", lambda: (now[0] - START) / SECOND)
    latencies = []
    while waiting:
        collected = now[0] = max(now[0], waiting[0].received)
        while waiting and waiting[0].received <= collected:
            feed(run.pipeline, waiting.pop(0))
            now[0] += ns(0.01)
        step = next(run.pipeline.process(collected, since=(now[0] - collected) / SECOND))
        latencies.append((now[0] - step.stamp) / SECOND)
    assert max(latencies[2:]) <= 0.5 and run.health.dropped_scans.keys() == {"overload"}


def test_tracks_expire_when_scans_cannot_be_placed():
    drive = Drive(duration=5)
    events = drive.clouds()[:20] + drive.clouds(frame="elsewhere")[20:]
    run = Run(events + drive.static() + drive.tf(), finish=False)
    assert run.pipeline.expired(run.now)


def test_reset_ends_tracks_and_keeps_transforms():
    drive = Drive(speed=2)
    events = drive.clouds() + drive.static() + drive.tf()
    run = Run([e for e in events if e.received <= START + ns(2)], finish=False)
    run.pipeline.reset()
    run.play([e for e in events if e.received > START + ns(2)])
    assert [i for i, step in enumerate(run.steps) if step.restarted] == [21]
    assert len(run.ids) == 4 and run.steps[-1].frame_id == "odom" and len(run.steps) == 40


@pytest.mark.parametrize(("moment", "waiting"), [(0.25, 3), (2.05, 2)], ids=["start-up", "for TF"])
def test_reset_drops_the_scans_that_wait(moment, waiting):
    drive = Drive(speed=2)
    clouds, tf = drive.clouds() + drive.static(), drive.tf()
    run = Run(between(clouds, 0, moment) + between(tf, 0, moment - 0.2), finish=False)
    run.pipeline.reset()
    before = len(run.steps)
    run.play(between(clouds, moment, 5) + between(tf, moment - 0.2, 5))
    assert run.health.dropped_scans == {"reset": waiting} and len(run.steps) == 40 - waiting
    assert run.steps[before].stamp > START + ns(moment) and run.tracker.level == 0


def test_arrays_are_tracked_at_once_at_their_own_times():
    pipeline, drive, random = Pipeline(load_config()), Drive(), np.random.default_rng(0)
    for t in np.arange(-1, 2, 0.1).round(1):
        points, doppler = drive.returns(t, random)
        rows = np.rec.fromarrays([*points.T[:2], doppler], names="x,y,doppler")
        pipeline.add_returns("csv", RowScan(header(ns(t), ""), rows, "doppler"), ns(t))
        [step] = pipeline.process(ns(t))
        assert step.tracks.t == t
    assert len(step.tracks) == 2 and not pipeline.health.warnings


def test_diagnostics():
    drive = Drive()
    events = drive.clouds()
    events[-5].message.fields = []
    run = Run(events + drive.static() + drive.tf(), {"input.topics": ["radar", "/rear"]})
    tracker, radar, rear = run.health.status(run.now)
    assert (tracker.level, radar.level, rear.level) == (1, 1, 2)
    assert radar.values == {
        "rate (Hz)": "10.0",
        "messages": "40",
        "tracked scans": "39",
        "dropped scans": "1",
        "range rate": "m/s, receding positive (checked)",
        "mount": "heading not checked",
        "strength": "dBsm, if any is sent",
    }
    assert "no fields" in radar.message and "/rear" in rear.message
    assert tracker.values["tracking frame"] == "odom"
    assert float(tracker.values["latency (ms)"]) >= float(tracker.values["step time (ms)"]) > 0
    assert all(isinstance(value, str) for value in tracker.values.values())


def test_diagnostics_before_any_input():
    [tracker] = Pipeline(load_config()).health.status(START)
    assert tracker.level == 1 and "input.topics" in tracker.message


def recorded(path):
    with Bag(path) as bag:
        return [
            Event(record.received, record.topic, bag.decode(record))
            for record in bag.messages()
            if record.msgtype.endswith(("PointCloud2", "TFMessage", "Odometry"))
        ]


@pytest.mark.parametrize("name", ["nuscenes-0103", "nuscenes-0553"])
def test_a_real_drive_is_whole_and_quiet_and_the_same_at_any_speed(shared, name):
    events = recorded(shared / "real" / name)[:700]
    run = Run(events)
    assert not run.health.warnings and not run.health.dropped_scans
    assert {step.frame_id for step in run.steps} == {"odom"}
    lags = {"/tf": 0.04, "/odom": 0.01, "/radar/front/points": 0.02}
    heard = [
        e._replace(received=e.received + ns(lags.get(e.topic, 0))) for e in replayed(events, 5)
    ]
    Run(heard).assert_same(run)


def test_a_real_bend_is_reckoned_from_doppler(shared):
    events = recorded(shared / "real" / "nuscenes-0061")[:1300]
    cut = events[0].received + 3 * SECOND
    whole = Run(events)
    run = Run([e for e in events if e.topic.startswith("/radar") or e.received < cut])
    last = run.steps[-1]
    assert last.reckoned and last.stamp - cut > 4 * SECOND
    assert len(run.steps) == len(whole.steps) and len(run.ids) <= len(whole.ids) + 2
    assert abs(last.pose - whole.steps[-1].pose).max() < 1.5


def test_real_doppler_with_the_wrong_sign(shared):
    events = recorded(shared / "real" / "nuscenes-0103")[:400]
    assert len(Run(events, {"radar.flip_doppler": True}).warned("contradicting")) == 5


def test_real_repeated_frames(shared):
    run = Run(recorded(shared / "real" / "two-people"))
    assert len(run.steps) == 200 and run.health.dropped_scans == {"repeated": 119}
    assert not run.warned("stamps") and not run.warned("flip")


def test_real_zero_stamps_and_no_frame(shared):
    events = recorded(shared / "real" / "ti-handheld")
    run = Run(events)
    assert [step.stamp for step in run.steps] == [event.received for event in events]
    assert len(run.warned("stamps are zero")) == 1 and not run.warned("flip")
