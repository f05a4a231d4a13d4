import time

import pytest
import rclpy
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
    box, heard, take_all = mailbox.Mailbox(node), [], mailbox._take_all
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
    monkeypatch.setattr(mailbox, "_take_all", take_and_stall)
    wait(both_delivered)
    assert heard == [0, 1]
