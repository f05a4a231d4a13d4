"""The node reads sensor_msgs/PointCloud as the command line does."""

import numpy as np
import pytest
from geometry_msgs.msg import Point32
from sensor_msgs.msg import ChannelFloat32, PointCloud

from gtphd_ros.sim.radar import Radar
from support.live import RADAR, assert_two_cars, clouds, running


def as_old_cloud(cloud):
    rows = np.frombuffer(cloud.data, "<f4").reshape(-1, 5).tolist()
    return PointCloud(
        header=cloud.header,
        points=[Point32(x=x, y=y, z=z) for x, y, z, _, _ in rows],
        channels=[ChannelFloat32(name="Doppler", values=[row[3] for row in rows])],
    )


@pytest.mark.parametrize("parameters", [{}, {"input.topics": RADAR}], ids=["found", "named"])
def test_it_is_tracked(parameters):
    items = [(topic, as_old_cloud(cloud)) for topic, cloud in clouds()]
    with running(parameters) as live:
        live.send(items)
        assert_two_cars(live.wait_for(items[-1][1]), offset=Radar().offset)
        assert "Doppler from 'Doppler'" in live.log
