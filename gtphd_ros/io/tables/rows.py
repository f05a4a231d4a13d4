"""Blocks of rows, as the readers yield them."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from gtphd_ros.arrays import Floats, Rows


def as_rows(table: Floats, names: Iterable[str]) -> Rows:
    """(n, k) numbers as n rows with k named fields."""
    return np.ascontiguousarray(table, float).reshape(-1).view(row_type(tuple(names)))


@lru_cache(maxsize=16)
def row_type(names: tuple[str, ...]) -> np.dtype[np.void]:
    return np.dtype([(name, float) for name in names])
