"""Ending by an exception, which removes half-written outputs, where a signal would kill at once."""

from __future__ import annotations

import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_ENDING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def exit_on_signals() -> Iterator[None]:
    """Within this, a request to terminate or a closed terminal raises SystemExit."""
    with ExitStack() as restore:
        for number in _ENDING:
            if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                restore.callback(signal.signal, number, signal.signal(number, _exit))
        yield


def _exit(number: int, _: object) -> None:
    # A closing terminal sends several, of which the second would cut the clearing up short.
    for each in _ENDING:
        signal.signal(each, lambda *_: None)
    raise SystemExit(128 + number)
