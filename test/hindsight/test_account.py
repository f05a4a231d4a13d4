"""`gtphd track --smoothed` on scenes in which the truth is known."""

import os
import threading
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gtphd_ros.config import load_config
from gtphd_ros.hindsight import account
from gtphd_ros.hindsight.log import Log
from gtphd_ros.sim.radar import Radar
from gtphd_ros.sim.scene import Scene
from gtphd_ros.sim.world import BUS, CAR, PEDESTRIAN, RoadUser, Route
from gtphd_ros.stream.pipeline import Pipeline
from support.command import gtphd, read_tracks
from support.messages import SECOND
from support.traffic import CARS, START, Drive, feed

POSTS = [complex(x, y) for x in range(10, 90, 5) for y in (-12, 14)]
ONE_CAR = Scene(7, [RoadUser(CAR, Route(15 + 3j, 0, 6))], posts=POSTS)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def returns_of(scene):
    """(n, 4) t, x, y and Doppler, in the radar's frame."""
    scans = scene.scans()
    return np.vstack([np.c_[[s.t] * len(s.points), s.points[:, :2], s.doppler] for s in scans])


def track(returns, *flags):
    """The live tracks and the smoothed ones."""
    np.savetxt("in.csv", returns, "%.4f", ",", header="t,x,y,doppler", comments="")
    outputs = ["-o", "live.csv", "--smoothed", "whole.csv", "--classes"]
    assert gtphd("track", "in.csv", *outputs, *flags) == 0
    return read_tracks("live.csv"), read_tracks("whole.csv")


def errors(rows, scene, user=0):
    """Of position and of velocity, relative to the radar."""
    radars = [scene.radars[0].motion(scene.vehicle.at(t)) for t in rows["t"]]
    true = [scene.users[user].route.at(t) for t in rows["t"]]
    pairs = zip(true, radars, strict=True)
    places, velocities = np.transpose(
        [(a.place - b.place, a.velocity - b.velocity) for a, b in pairs]
    )
    return abs(rows["x"] + 1j * rows["y"] - places), abs(rows["vx"] + 1j * rows["vy"] - velocities)


def on_the_car(returns):
    t, x, y, _ = returns.T
    return (abs(x - (15 - Radar.offset + 6 * t)) < 4) & (abs(y - 3) < 2.5)


def test_pieces_on_both_sides_of_a_gap_are_one_trajectory():
    returns = returns_of(ONE_CAR)
    hidden = on_the_car(returns) & (abs(returns[:, 0] - 3.5) < 1.5)
    live, whole = track(returns[~hidden], "-p", "target.visibility:=1.0")
    assert len(set(live["id"])) > 1 and set(whole["id"]) == {live["id"][0]}
    assert len(whole) == len(np.unique(returns[:, 0]))
    assert errors(whole, ONE_CAR)[0].max() < 1


def test_it_spans_the_returns_and_does_not_coast():
    returns = returns_of(ONE_CAR)
    returns = returns[~on_the_car(returns) | (abs(returns[:, 0] - 3) < 2)]
    live, whole = track(returns, "-p", "output.min_age:=0.5")
    times = returns[on_the_car(returns), 0]
    assert (whole["t"].min(), whole["t"].max()) == pytest.approx((times.min(), times.max()))
    assert live["t"].min() > times.min() and live["t"].max() > times.max()


def test_it_follows_back_through_returns_that_seem_static():
    radar = Radar(offset=0, noise=(0.12, 0.01, 0.02))
    scene = Scene(8, [RoadUser(CAR, Route(60 - 2j, np.pi / 2, 2.5))], posts=POSTS, radars=[radar])
    returns = returns_of(scene)
    returns[abs(returns[:, 3]) < 0.2, 3] = 0  # as some radars round what is slow
    live, whole = track(returns)
    assert live["t"].min() > 1.5 and whole["t"].min() < 0.5
    assert len(set(whole["id"])) == 1 and errors(whole, scene)[0].max() < 2


def test_a_bus_has_one_class_and_one_size_and_a_better_velocity():
    user = RoadUser(BUS, Route(16 + 3.5j, 0, 9))
    scene = Scene(6, [user], posts=POSTS, vehicle=Route(speed=6))
    live, whole = track(returns_of(scene))  # with no odometry, so in a frame that rides
    (one,) = set(whole[["id", "class", "length", "width", "p_large_vehicle"]].tolist())
    assert one[1:4] == ("large vehicle", pytest.approx(12, abs=1.5), pytest.approx(2.5, abs=0.4))
    assert np.ptp(live["length"]) > 1 and abs(whole["yaw"]).max() < 0.1
    place, velocity = errors(whole, scene)
    assert place.max() < 0.5 and velocity.mean() < errors(live, scene)[1].mean()


def test_a_car_that_mostly_shows_one_spot_has_the_size_of_its_fullest_view():
    scene = Scene(
        12, [RoadUser(replace(CAR, returns=2, faces=0), Route(15 + 3j, 0, 3))], posts=POSTS
    )
    returns = returns_of(scene)
    t, x, y, _ = returns.T
    rear = 15 - Radar.offset + 3 * t - CAR.length / 2
    far = (t > 1.4) & (abs(x - rear - 2) < 3) & (abs(y - 3) < 2)
    returns[far, 1:3] = np.c_[rear[far], np.full(far.sum(), 3)]
    _, whole = track(returns)
    assert set(whole[["class", "id"]].tolist()) == {("car", 1)} and 4 < whole["length"][0] < 5


@pytest.mark.parametrize(("lanes", "noise"), [((0, 0.7), 0.005), ((0,), 0.02)])
def test_people_abreast_are_two_and_one_with_noisy_bearings_is_one(lanes, noise):
    person = RoadUser(replace(PEDESTRIAN, returns=1, detection=1), Route(25, 0, 1.3))
    radar = Radar(false_alarms=0, noise=(0.1, noise, 0.07))
    returns = returns_of(Scene(6, [person], radars=[radar]))
    whose = np.random.default_rng(0).integers(len(lanes), size=len(returns))
    returns[:, 2] += np.array(lanes)[whose]  # Each scan has one return, of either.
    _, whole = track(returns, "--hindsight-labels", "after.csv")
    places = sorted((whole["y"][whole["id"] == id_].mean(), id_) for id_ in set(whole["id"]))
    found, ids = np.transpose(places)
    assert found == pytest.approx(lanes, abs=0.15) and len(whole) > 0.9 * len(ids) * len(returns)
    assert (read_tracks("after.csv")["id"] == ids[whose]).mean() > 0.9


@pytest.mark.parametrize(
    "starts", [(10, 18.5, 27), (15, 21.5), (45, 45 + 3j)], ids=["convoy", "queue", "abreast"]
)
def test_cars_that_keep_together_are_apart_from_the_first_scan(starts):
    scene = Scene(3, [RoadUser(CAR, Route(start, 0, 6)) for start in starts], posts=POSTS)
    _, whole = track(returns_of(scene))
    assert len(set(whole["id"])) == len(starts)
    for user in range(len(starts)):
        own = whole[errors(whole, scene, user)[0] < 1]
        assert len(set(own["id"])) == 1 and len(own) == len(set(whole["t"])) == 40


def test_what_seemed_to_move_and_never_got_anywhere_is_dropped():
    returns = returns_of(ONE_CAR)
    random, t = np.random.default_rng(0), np.unique(returns[:, 0]).repeat(2)
    fan = np.c_[t, random.normal((14, -6), 0.1, (len(t), 2)), 0.8 * np.cos(2 * t)]
    live, whole = track(np.vstack([returns, fan]), "-p", "output.min_age:=0.1")
    assert (live["y"] < 0).any() and len(set(whole["id"])) == 1 and (whole["y"] > 0).all()


def test_the_calibration_holds_from_the_first_scan(capsys):
    returns = returns_of(ONE_CAR)
    _, sound = track(returns)
    assert "tracked again" not in capsys.readouterr().err
    live, whole = track(returns * (1, 1, 1, -3.6))
    said = capsys.readouterr().err
    assert "tracked again" in said and said.count("Doppler from") == 1
    assert errors(live, ONE_CAR)[1].max() > 5 or live["t"].min() > whole["t"].min()
    np.testing.assert_allclose(
        whole[["t", "x", "vx"]].tolist(), sound[["t", "x", "vx"]].tolist(), atol=0.01
    )


def test_the_returns_have_the_ids_of_the_whole_trajectories():
    returns = returns_of(ONE_CAR)
    returns[::7, 1] = 900  # beyond the radar's range, so left out
    flags = ["--labels", "then.csv", "--hindsight-labels", "after.csv", "-p", "output.min_age:=1.0"]
    _, whole = track(returns, *flags)
    then, after = read_tracks("then.csv"), read_tracks("after.csv")
    assert after[["t", "radar", "row"]].tolist() == then[["t", "radar", "row"]].tolist()
    labelled, true = after["id"] > 0, on_the_car(returns)
    assert set(after[labelled][["t", "id"]].tolist()) <= set(whole[["t", "id"]].tolist())
    assert (labelled == true)[labelled | true].mean() > 0.95 > (then["id"][true] > 0).mean()


def test_nothing_is_linked_across_a_restart_and_ids_are_not_used_again():
    returns = returns_of(ONE_CAR)
    _, whole = track(returns[abs(returns[:, 0] - 3.5) > 1.5])
    assert set(whole["id"][whole["t"] < 3]).isdisjoint(whole["id"][whole["t"] > 3])
    assert len(set(whole["id"])) == 2


def test_a_recording_with_nothing_in_it_gives_a_header():
    scene = Scene(1, posts=POSTS, radars=[Radar(false_alarms=0)])
    assert len(track(returns_of(scene), "--hindsight-labels", "after.csv")[1]) == 0
    assert not read_tracks("after.csv")["id"].any()


def logged(seconds):
    """Two cars that keep ahead of the vehicle, for as long as it drives."""
    drive = Drive(speed=5, duration=seconds, cars=CARS * (1, 1, 0, 0) + (0, 0, 5, 0))
    pipeline = Pipeline(load_config("default"))
    log = Log(pipeline.engine)
    events = [*drive.static(), *drive.tf(period=0.1), *drive.clouds()]
    for event in sorted(events, key=lambda event: event.received):
        feed(pipeline, event)
        for step in pipeline.process(event.received):
            log.add(step.tracks)
    log.finish()
    return log


def test_a_life_far_longer_than_what_is_in_memory_is_one_smooth_trajectory():
    log = logged(120)
    tracemalloc.start()
    worst, ids = 0.0, set()
    for _, tracks in account.Account(log, load_config("default")).scans():
        true = CARS[:, 0] + 5 * (tracks.t - START / SECOND)
        error = np.sort(tracks.state[:, 0]) - true, tracks.state[:, 2] - 5
        worst, ids = max(worst, abs(np.array(error)).max()), ids | set(tracks.id)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    log.close()
    assert len(log.tracks) >= 4 and len(ids) == 2 and worst < 2
    assert peak < 12e6


def test_a_pipe_is_tracked_once_and_says_so(capsys):
    track(returns_of(ONE_CAR) * (1, 1, 1, -1))
    os.mkfifo("pipe.csv")
    text = Path("in.csv").read_text()
    threading.Thread(target=Path("pipe.csv").write_text, args=[text], daemon=True).start()
    assert gtphd("track", "pipe.csv", "--smoothed", "piped.csv") == 0
    assert "cannot be read twice" in capsys.readouterr().err and len(read_tracks("piped.csv")) > 50
