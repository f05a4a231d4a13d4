"""Ending by an exception, which removes half-written outputs, where a signal would kill at once."""

from __future__ import annotations

import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_ENDING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_ALARM = getattr(signal, "SIGALRM", None)
_INSIST = 0.5  # s after which the exit is raised again, unless one is under way


@contextmanager
def exit_on_signals() -> Iterator[None]:
    """Within this, a request to terminate or a closed terminal raises SystemExit."""
    with ExitStack() as restore:
        for number in _ENDING:
            if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                restore.callback(signal.signal, number, signal.signal(number, _exit))
        if _ALARM:
            restore.callback(_disarm)
        yield


def _exit(number: int, _: object) -> None:
    # A closing terminal sends several, of which the second would cut the clearing up short.
    for each in _ENDING:
        signal.signal(each, lambda *_: None)
    if _ALARM:  # An exception is lost if it is raised within a finaliser, or some compiled code.
        signal.signal(_ALARM, lambda *_: sys.exc_info()[0] or sys.exit(128 + number))
        signal.setitimer(signal.ITIMER_REAL, _INSIST, _INSIST)
        sys.unraisablehook = lambda _: None
    raise SystemExit(128 + number)


def _disarm() -> None:
    if signal.getitimer(signal.ITIMER_REAL)[1] == _INSIST:
        signal.setitimer(signal.ITIMER_REAL, 0)
