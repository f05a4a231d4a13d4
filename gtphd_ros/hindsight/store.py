"""Rows in a temporary file, so that memory does not grow with a recording's length."""

from __future__ import annotations

import tempfile

import numpy as np

from gtphd_ros.arrays import Rows


class Store:
    """An array that can grow, and of which slices can be read and replaced. Close it after use."""

    def __init__(self, dtype: np.dtype[np.void]) -> None:
        self._file = tempfile.TemporaryFile(prefix="gtphd-")  # noqa: SIM115
        self._dtype = dtype
        self._length = 0
        self._at_end = True

    def __len__(self) -> int:
        return self._length

    def append(self, rows: Rows) -> int:
        """Gives the place of the first."""
        if not self._at_end:  # A seek would empty the buffer.
            self._file.seek(self._length * self._dtype.itemsize)
        self._file.write(rows.tobytes())
        self._length, self._at_end = self._length + len(rows), True
        return self._length - len(rows)

    def read(self, start: int, stop: int) -> Rows:
        """A copy of those rows."""
        data = bytearray((stop - start) * self._dtype.itemsize)
        self._seek(start)
        self._file.readinto(data)
        return np.frombuffer(data, self._dtype)

    def replace(self, start: int, rows: Rows) -> None:
        self._seek(start)
        self._file.write(rows.tobytes())

    def close(self) -> None:
        self._file.close()

    def _seek(self, row: int) -> None:
        self._file.seek(row * self._dtype.itemsize)
        self._at_end = False
