"""Saying which file found no room, which the system's own error leaves out."""

from __future__ import annotations

import errno
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from gtphd_ros.errors import InputError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def writing(name: Path | str, cure: str = "choose another place") -> Iterator[None]:
    """Within this, a lack of room is blamed on `name`, unless an inner one has named a file."""
    try:
        yield
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        raise InputError(f"cannot write {name}: {error.strerror}; make room or {cure}") from None


def writing_temporary() -> AbstractContextManager[None]:
    """The same for the files that reading an input needs."""
    return writing(f"a temporary file in {tempfile.gettempdir()}", "set TMPDIR to another folder")
