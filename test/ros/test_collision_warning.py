"""The docs' example, behind the real node."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from gtphd_ros.msg import ObjectArray
from gtphd_ros.sim.scene import Scene
from gtphd_ros.sim.world import CAR, PEDESTRIAN, RoadUser, Route
from gtphd_ros.stream.transforms import stamp_of
from support.live import RADAR, START, in_this_process, messages

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "collision_warning.py"
POSTS = [complex(x, y) for x in range(10, 120, 12) for y in (-12, 12)]
FRONT = 3.7  # m from the vehicle's frame
BEND = Route(0, 0, 10, [(999, 1 / 40)])


def drive(seconds, speed, *users):
    return Scene(seconds, users, posts=POSTS, vehicle=Route(0, 0, speed))


def beside_the_bend(metres, left):
    at = BEND.at(metres / 10)
    return Route(at.to_ground(1j * left), at.heading)


def warnings_in(scene):
    """The times at which it warns. It keeps only the newest array, so gets them one by one."""
    items, times = messages(scene), []
    last = [message for topic, message in items if topic == RADAR][-3]
    with in_this_process({"input.max_latency": 3600.0, "source_timeout": 60.0}) as live:
        node, arrays = live.harness.node, live.harness.listen(ObjectArray, "/gtphd/objects")
        live.send(items)
        live.wait(lambda: any(array.header.stamp == last.header.stamp for array in arrays))
        example = runpy.run_path(str(EXAMPLE))["CollisionWarning"]()
        node.executor.add_node(example)
        try:
            said = live.harness.listen(Bool, "/collision_warning")
            relay = node.create_publisher(ObjectArray, "/gtphd/objects", 1)
            live.wait(lambda: relay.get_subscription_count() == 2)
            for array in [a for a in arrays if stamp_of(a.header) <= stamp_of(last.header)]:
                said.clear()
                relay.publish(array)
                live.wait(lambda: said)
                times += [(stamp_of(array.header) - START) / 1e9] * said[0].data
        finally:
            node.executor.remove_node(example)
            example.destroy_node()
    return np.array(times)


@pytest.mark.parametrize(
    ("scene", "impact", "lead"),
    [
        (drive(3.5, 15, RoadUser(CAR, Route(FRONT + 60 + CAR.length / 2))), 4, 2.2),
        # 15 m ahead, it brakes at 6 m/s² from 1.5 s on.
        (drive(3, 15, RoadUser(CAR, Route(FRONT + 17.25, 0, {0: 15, 1.5: 15, 4: 0}))), 3.74, 1.6),
        (drive(3, 8, RoadUser(PEDESTRIAN, Route(FRONT + 30 - 5.6j, np.pi / 2, 1.5))), 3.75, 1.8),
    ],
    ids=["stopped", "brakes", "walker"],
)
def test_it_warns_in_time_and_no_sooner_than_it_looks_ahead(scene, impact, lead):
    times = warnings_in(scene)
    assert impact - 2.8 < times[0] < impact - lead
    assert len(times) > 0.8 * (scene.duration - 0.3 - times[0]) / scene.radars[0].period


def test_it_is_silent_past_parked_cars():
    parked = [RoadUser(CAR, Route(complex(x, y))) for x in range(15, 70, 7) for y in (-3, 3.2)]
    assert not len(warnings_in(drive(3, 10, *parked)))


def test_it_is_silent_in_a_bend_with_parked_cars_and_posts_straight_ahead():
    parked = [RoadUser(CAR, beside_the_bend(metres, -3.5)) for metres in range(12, 60, 8)]
    posts = [beside_the_bend(metres, -6).start for metres in range(0, 70, 3)]
    assert not len(warnings_in(Scene(3, parked, posts=posts, vehicle=BEND)))


def test_returns_name_their_track_and_silence_is_no_free_road():
    with in_this_process({"input.max_latency": 3600.0, "source_timeout": 60.0}) as live:
        arrays = live.harness.listen(ObjectArray, "/gtphd/objects")
        clouds = live.harness.listen(PointCloud2, "/gtphd/returns")
        live.send(messages(drive(1.5, 5, RoadUser(CAR, Route(20, 0, 8)))))
        live.wait(lambda: len(arrays) == len(clouds) == 20)
        (car,) = (item for item in arrays[-1].objects if item.trajectory_id)
        assert not arrays[-1].degraded and len(arrays[-1].objects) > 5
        live.harness.call(Trigger, "gtphd/reset")
        live.wait(lambda: arrays[-1].degraded and not arrays[-1].objects)
    assert clouds[-1].fields[-1].name == "track_id"
    returns = np.frombuffer(clouds[-1].data, [("place", "<f4", 4), ("id", "<u4")])
    taken = returns[returns["id"] > 0]
    assert set(taken["id"]) == {car.trajectory_id}
    assert abs(taken["place"][:, 0] - car.position.x).max() < 3.5


def test_the_example_is_short():
    assert len(EXAMPLE.read_text("utf-8").splitlines()) < 60
