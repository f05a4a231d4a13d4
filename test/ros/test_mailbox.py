import time
from contextlib import nullcontext

import pytest
import rclpy
from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import Int32

from gtphd_ros.demo.harness import private_domain
from gtphd_ros.ros import mailbox


@pytest.fixture
def node():
    with private_domain():
        context = rclpy.Context()
        context.init(args=[])
        node = rclpy.create_node("reader", context=context)
        yield node
        node.destroy_node()
        context.try_shutdown()


def test_nothing_overtakes_a_topic_that_was_emptied_before_it(node, monkeypatch):
    box, heard, take_all = mailbox.Mailbox(node, lambda: None), [], mailbox.Mailbox._take_all
    publishers = [node.create_publisher(Int32, topic, 10) for topic in ("/first", "/second")]
    for publisher in publishers:
        box.subscribe(Int32, publisher.topic_name, lambda message, _: heard.append(message.data))

    def wait(done):
        deadline = time.monotonic() + 60
        while not done():
            assert time.monotonic() < deadline
            time.sleep(0.01)

    def take_and_stall(*arguments):
        monkeypatch.undo()
        yield from take_all(*arguments)
        for number, publisher in enumerate(publishers):
            publisher.publish(Int32(data=number))
        time.sleep(0.2)

    def both_delivered():
        for deliver in box.collect()[1]:
            deliver()
        return len(heard) == 2

    wait(lambda: all(publisher.get_subscription_count() for publisher in publishers))
    monkeypatch.setattr(mailbox.Mailbox, "_take_all", take_and_stall)
    wait(both_delivered)
    assert heard == [0, 1]


def test_a_message_that_comes_as_it_is_taken_keeps_its_place_and_time(node):
    box, heard = mailbox.Mailbox(node, lambda: None), []
    publisher = node.create_publisher(Int32, "/numbers", 10)
    subscription = box.subscribe(Int32, "/numbers", lambda m, at: heard.append((m.data, at)))
    # Before each attempt to take one. Number 1 is in time, and kept back, when 2 races the call.
    arrivals = iter([[0, 1], [], [2]])

    class Racing(nullcontext):
        def take_message(self, *arguments):
            for number in next(arrivals, []):
                publisher.publish(Int32(data=number))
            return subscription.handle.take_message(*arguments)

    class Subscription:
        handle, msg_type, callback = Racing(), Int32, staticmethod(subscription.callback)

    box._subscriptions = [Subscription()]
    deadline = time.monotonic() + 60
    while not publisher.get_subscription_count():
        assert time.monotonic() < deadline
    while len(heard) < 3:
        assert time.monotonic() < deadline
        for deliver in box.collect()[1]:
            deliver()
    numbers, times = zip(*heard, strict=True)
    assert numbers == (0, 1, 2) and sorted(times) == list(times)


@pytest.mark.parametrize("noted", [time.time_ns, lambda: 0], ids=["Jazzy", "Humble"])
def test_a_middleware_that_notes_no_arrival_delays_nothing(node, noted):
    """Cyclone DDS gives the time of taking, or 0. Here Fast DDS's is overwritten to match."""
    box, heard = mailbox.Mailbox(node, lambda: None), []
    publisher = node.create_publisher(Int32, "/numbers", 10)
    subscription = box.subscribe(Int32, "/numbers", lambda _, received: heard.append(received))

    class Cyclone(nullcontext):
        def take_message(self, *arguments):
            taken = subscription.handle.take_message(*arguments)
            return taken and (taken[0], {"received_timestamp": noted()})

    class Subscription:
        handle, msg_type, callback = Cyclone(), Int32, staticmethod(subscription.callback)

    box._subscriptions = [Subscription()]
    deadline = time.monotonic() + 60
    while not heard and time.monotonic() < deadline:
        publisher.publish(Int32())
        now, mail = box.collect()
        assert not box.keeps_back
        for deliver in mail:
            deliver()
    assert set(heard) == {now}


def test_an_urgent_message_wakes_the_node_and_brings_the_others_along(node):
    collections = []
    box = mailbox.Mailbox(node, lambda: collections.append(box.collect()[1]))
    box.urgent_only = True
    box.subscribe(Int32, "/pose", lambda *_: "pose")
    box.subscribe(Int32, "/scan", lambda *_: "scan", urgent=True)
    pose, scan = (node.create_publisher(Int32, topic, 10) for topic in ("/pose", "/scan"))
    executor = SingleThreadedExecutor(context=node.context)
    executor.add_node(node)
    deadline = time.monotonic() + 60
    while not (pose.get_subscription_count() and scan.get_subscription_count()):
        assert time.monotonic() < deadline
    pose.publish(Int32())
    for _ in range(5):
        executor.spin_once(0.02)
    assert not collections
    scan.publish(Int32())
    while not collections and time.monotonic() < deadline:
        executor.spin_once(1)
    assert [[deliver() for deliver in mail] for mail in collections] == [["pose", "scan"]]


def test_two_publishers_numbers_are_no_gap(node):
    box = mailbox.Mailbox(node, lambda: None)
    ahead, behind = (node.create_publisher(Int32, "/scan", 10) for _ in range(2))
    for _ in range(5):
        ahead.publish(Int32())
    box.subscribe(Int32, "/scan", lambda *_: None, urgent=True)
    deadline = time.monotonic() + 60
    for publisher in (behind, ahead):
        while not box.collect()[1]:
            assert time.monotonic() < deadline
            publisher.publish(Int32())
    assert not box.lossy
