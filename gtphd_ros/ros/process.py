"""The life of an executable: one BLAS thread, errors in one line, and a quiet end."""

from __future__ import annotations

import importlib
import logging
import os
import signal
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, NoReturn

from gtphd_ros.errors import ConfigError, InputError

if TYPE_CHECKING:
    from rclpy.node import Node


def run(module: str) -> NoReturn:
    """Spin the node that `module.create()` gives, until Ctrl-C or SIGTERM."""
    # The matrices are tiny, so more threads only spin. BLAS reads these when NumPy loads.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # An exception cannot cross an import in silence, and nothing needs saving.
    _on_stop(lambda: os._exit(0))
    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    try:
        _start_ros()
        _check_transforms3d()
        node = importlib.import_module(module).create()
    except (InputError, OSError) as error:
        rclpy.logging.get_logger("gtphd").fatal(str(error))
        sys.exit(2)

    stops: list[None] = []
    _on_stop(lambda: stops.append(None))
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    # Signals are handled only between two waits. A node's own timers end a wait at less cost.
    timeout = None if any(True for _ in node.timers) else 0.1
    while not stops:
        executor.spin_once(timeout)
    node.destroy_node()
    rclpy.shutdown()
    # `ros2 launch` sends its own signal after the terminal's.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    sys.exit(0)


def _on_stop(action: Callable[[], None]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: action())


def _start_ros() -> None:
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise ConfigError(f"ROS cannot start: {' '.join(str(error).split())}") from None


def _check_transforms3d() -> None:
    """Those that apt has use names which a newer NumPy from pip has lost."""
    import numpy

    try:
        importlib.import_module("transforms3d")
    except AttributeError:
        raise InputError(
            f"transforms3d is too old for NumPy {numpy.__version__}: "
            "run `pip install 'transforms3d>=0.4.2'`, or `pip uninstall numpy` to use apt's"
        ) from None


class _Rosout(logging.Handler):
    def __init__(self, node: Node) -> None:
        super().__init__()
        self._logger = node.get_logger()

    def emit(self, record: logging.LogRecord) -> None:
        # rclpy ties a severity to each line of source.
        if record.levelno >= logging.ERROR:
            self._logger.error(self.format(record))
        elif record.levelno >= logging.WARNING:
            self._logger.warning(self.format(record))
        else:
            self._logger.info(self.format(record))


def forward_log(node: Node) -> None:
    """Send the package's log to that of `node`."""
    logger = logging.getLogger("gtphd_ros")
    logger.handlers, logger.propagate = [_Rosout(node)], False
    logger.setLevel(logging.INFO)
