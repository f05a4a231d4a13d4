import pytest

pytest.importorskip("gtphd_ros.msg", reason="a replay needs ROS 2: run `make test-ros`")
