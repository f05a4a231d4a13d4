"""Rows kept in a temporary file, so that memory does not grow with a recording's length.

A table is parsed once. What must be known before its first scan, such as units and the order of
its rows, is then found by passes over these bytes, which cost a hundredth of that.
"""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator

import numpy as np

from gtphd_ros.arrays import Ints, Rows

_BLOCK = 2**13  # rows


class Spool:
    """Rows of one type, in the order in which they were added. Close it after use."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(prefix="gtphd-")  # noqa: SIM115
        self._type = np.dtype([("", float)])
        self._rows = 0

    def __len__(self) -> int:
        return self._rows

    def close(self) -> None:
        self._file.close()

    def add(self, rows: Rows) -> None:
        """Append `rows`, before any are read."""
        self._type = rows.dtype
        self._rows += len(rows)
        self._file.write(rows.view(np.uint8).data)

    def read(self, start: int, count: int) -> Rows:
        """A copy of `count` rows."""
        rows = np.empty(count, self._type)
        self._file.seek(start * rows.itemsize)
        self._file.readinto(rows.view(np.uint8).data)
        return rows

    def blocks(self) -> Iterator[Rows]:
        """All rows, some at a time."""
        for start in range(0, self._rows, _BLOCK):
            yield self.read(start, min(_BLOCK, self._rows - start))

    def sort(self, group_of: Callable[[Rows], Ints], starts: Ints) -> None:
        """Move the rows of each group to its place in `starts`, keeping their order."""
        file, free = tempfile.TemporaryFile(prefix="gtphd-"), starts.copy()  # noqa: SIM115
        for rows in self.blocks():
            groups = group_of(rows)
            order = np.argsort(groups, kind="stable")
            rows = rows[order]
            for group, first, count in zip(
                *np.unique(groups[order], return_index=True, return_counts=True), strict=True
            ):
                file.seek(free[group] * rows.itemsize)
                file.write(rows[first : first + count].tobytes())
                free[group] += count
        self._file.close()
        self._file = file
