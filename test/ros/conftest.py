"""These tests start the built node as a process. `make test-ros` sets that up."""

import pytest

pytest.importorskip("gtphd_ros.msg", reason="the node's tests need ROS 2: run `make test-ros`")
