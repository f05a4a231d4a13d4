"""What the commands tell the user. It goes to standard error, which leaves the output for data."""

from __future__ import annotations

import logging
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import TypeVar

from gtphd_ros.errors import InputError

T = TypeVar("T")


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that a name from a file stays text."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def say(line: str) -> None:
    """Print one line, above the progress bar if there is one."""
    if "tqdm" in sys.modules:
        sys.modules["tqdm"].tqdm.write(printable(line), file=sys.stderr)
    else:
        print(printable(line), file=sys.stderr)


def progress(
    items: Iterable[T], total: int, unit: str, show: bool = True
) -> AbstractContextManager[Iterable[T]]:
    """`items` with a progress bar, on a terminal only."""
    if not (show and sys.stderr.isatty()):
        return nullcontext(items)
    from tqdm import tqdm

    return tqdm(items, total=total, unit=unit, leave=False)


def count(number: int, noun: str) -> str:
    """Such as "1 scan" or "1,200 scans"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def explain(error: BaseException) -> str:
    """An exception in one line."""
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, InputError | OSError):
        return str(error)
    return f"{type(error).__name__}: {error}"


class Handler(logging.Handler):
    """Prints the package's log."""

    def emit(self, record: logging.LogRecord) -> None:
        say(("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())
