from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from gtphd_ros.sim.radar import Radar
from gtphd_ros.sim.scene import Scene
from gtphd_ros.sim.scenes import SCENES, imaging
from gtphd_ros.sim.world import CAR, PEDESTRIAN, RoadUser, Route
from support.scoring import Score

EXACT = Radar(noise=(0, 0, 0), false_alarms=0)
WINDING = Route(3 + 4j, 0.7, {0: 8, 2: 3, 3: 0, 4: 0, 7: 9}, [(5, 0), (20, 0.1), (9, -0.05)])


@pytest.mark.parametrize("t", [0.3, 1.5, 3.5, 6.0, 7.5, 12.0])
def test_a_routes_velocity_and_turn_are_its_derivatives(t):
    before, now, after = (WINDING.at(t + step) for step in (-1e-5, 0, 1e-5))
    assert (after.place - before.place) / 2e-5 == pytest.approx(now.velocity, abs=1e-5)
    assert (after.heading - before.heading) / 2e-5 == pytest.approx(now.turn, abs=1e-5)


def test_doppler_is_the_rate_of_range_for_a_turning_corner_radar():
    radar = replace(EXACT, offset=3 + 0.8j, yaw=0.9)
    dot = RoadUser(replace(PEDESTRIAN, length=0, width=0, flutter=0, returns=1), Route(30j, 1, 3))
    scans = [s for s in Scene(7, [dot], vehicle=WINDING, radars=[radar]).scans() if len(s.points)]
    assert len(scans) > 30
    for scan in scans:
        before, after = (
            abs(dot.route.at(t).place - WINDING.at(t).to_ground(radar.offset))
            for t in (scan.t + 1e-6, scan.t + 2e-6)
        )
        assert scan.doppler[0] == pytest.approx((after - before) / 1e-6, abs=1e-3)
        x, y, _, _ = scan.pose @ [*scan.points[0], 1]
        assert x + 1j * y == pytest.approx(dot.route.at(scan.t).place)


def test_static_returns_show_the_radars_own_velocity_with_its_lever_arm():
    scan = list(replace(SCENES["turn"](), radars=[EXACT]).scans())[40]
    rays = scan.points[:, :2] / np.linalg.norm(scan.points, axis=1, keepdims=True)
    assert np.linalg.lstsq(rays, -scan.doppler, rcond=None)[0] == pytest.approx([10, 0.3 * 3.5])
    assert scan.pose[:3, :3].T @ scan.velocity == pytest.approx([10, 0.3 * 3.5, 0])


@pytest.mark.parametrize(("distance", "returns"), [(15, 10), (80, 2.5)])
def test_returns_fill_the_body_and_thin_out_with_range(distance, returns):
    scans = list(Scene(100, [RoadUser(CAR, Route(3.5 + distance))], radars=[EXACT]).scans())
    counts = np.array([len(scan.points) for scan in scans])
    assert (counts > 0).mean() == pytest.approx(CAR.detection, abs=0.02)
    assert counts[counts > 0].mean() == pytest.approx(returns, rel=0.05)
    points = np.vstack([scan.points for scan in scans])
    assert np.ptp(points, axis=0) == pytest.approx([CAR.length, CAR.width, 0], abs=0.02)


@pytest.mark.parametrize(
    ("heading", "shares"),  # of the rear, the front, the left side and the right
    [(0, (0.75, 0, 0, 0)), (np.pi / 2, (0, 0, 0.75, 0)), (-3 * np.pi / 4, (0, 0.2, 0, 0.55))],
)
def test_a_car_returns_mostly_from_the_faces_that_are_turned_to_the_radar(heading, shares):
    scene = Scene(30, [RoadUser(CAR, Route(3.5 + 20, heading))], radars=[EXACT])
    points = np.vstack([scan.points for scan in scene.scans()]) @ (1, 1j, 0)
    own = (points - 20) * np.exp(-1j * heading)
    along, across = 2 * own.real / CAR.length, 2 * own.imag / CAR.width
    on_faces = np.isclose([-along, along, across, -across], 1)
    assert on_faces.mean(axis=1) == pytest.approx(shares, abs=0.03)


def test_truth_seen_from_the_vehicle_moves_at_its_stated_velocity():
    scene = Scene(9, [RoadUser(CAR, Route(30 + 30j, 2, 3))], vehicle=WINDING)
    before, after = (scene.truth(t, WINDING.at(t))[0] for t in (1.5, 1.5 + 1e-6))
    assert (after - before)[1:3] / 1e-6 == pytest.approx(before[3:5], abs=1e-3)


def test_an_echo_has_twice_the_range_and_doppler():
    car = RoadUser(replace(CAR, echo=1, detection=1), Route(20 + 3j, 0, 5))
    scan = next(Scene(1, [car], radars=[EXACT]).scans())
    returns = np.column_stack([scan.points, scan.doppler])
    direct, echoes = np.split(returns[np.argsort(np.hypot(*scan.points.T[:2]))], 2)
    assert echoes == pytest.approx(2 * direct)


def test_a_seed_fixes_the_scans():
    first, again, other = (next(SCENES["street"]().scans(seed)).doppler for seed in (4, 4, 5))
    assert first.tolist() == again.tolist() != other.tolist()


@pytest.mark.parametrize("cars", [10, 100])
def test_the_imaging_scene_has_fifty_returns_a_car_and_keeps_all_in_view(cars):
    scene = replace(imaging(cars), duration=0.5)
    assert np.mean([len(s.points) for s in scene.scans()]) == pytest.approx(50 * cars, rel=0.05)
    assert len(scene.truth(0)) == len(scene.truth(imaging(cars).duration)) == cars


def test_nobody_collides_in_the_street():
    scene = SCENES["street"]()
    everyone = [*scene.users, RoadUser(replace(CAR, length=7.4), scene.vehicle)]
    for t in np.arange(0, scene.duration, 0.1):
        spines = [
            user.route.at(t).to_ground(np.linspace(-0.5, 0.5, 12) * user.body.length + 0j)
            for user in everyone
        ]
        for i, j in combinations(range(len(everyone)), 2):
            widths = everyone[i].body.width + everyone[j].body.width
            assert abs(spines[i][:, None] - spines[j]).min() > widths / 2 + 0.3, (t, i, j)


def test_the_score_sees_misses_new_ids_and_second_tracks():
    truth = SCENES["bus"]().truth(0)
    centre, front, beside = truth[0, 1:5] + [[0, 0, 0, 0], [5, 0, 0, 0], [0, 4, 0, 0]]
    score = Score()
    for ids, states in [
        ([7], [centre]),
        ([7, 8], [centre, front]),
        ([9], [beside]),
        ([8], [front]),
    ]:
        score.add(truth, np.array(ids), np.array(states))
    assert (score.ids[1], score.false, score.reported(1)) == ({7: 2, 8: 1}, {8: 1, 9: 1}, 0.75)
