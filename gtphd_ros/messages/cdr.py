"""Writes a message's fields straight into ROS 2's wire format.

Message objects cost more than the filter: rclpy takes about 0.1 ms for each marker and 2 µs for
each of its points. These bytes are whole arrays copied once, and a publisher or a bag takes them
as they are.
"""

from __future__ import annotations

import struct
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_LITTLE_ENDIAN = b"\x00\x01\x00\x00"


class Cdr:
    """One message. Give its fields in the order of its definition, nested ones depth first."""

    def __init__(self) -> None:
        self._body = bytearray()

    def __bytes__(self) -> bytes:
        return _LITTLE_ENDIAN + self._body

    def put(self, codes: str, *values: float) -> None:
        """Numbers, each with its `struct` code. A sequence starts with its count, an "I"."""
        self._body += _aligned(codes, len(self._body) % 8).pack(*values)

    def string(self, text: str) -> None:
        encoded = text.encode(errors="replace") + b"\0"
        self.put("I", len(encoded))
        self._body += encoded

    def sequence(self, items: ArrayLike, dtype: str) -> None:
        """(n,) numbers, or (n, k) for n messages of k numbers each."""
        array = np.asarray(items, dtype)
        self.put("I", len(array))
        if len(array):
            self.array(array)

    def array(self, numbers: NDArray[Any]) -> None:
        """Little-endian numbers whose count the definition fixes."""
        self._body += bytes(-len(self._body) % numbers.itemsize)
        self._body += numbers.tobytes()

    def time(self, ns: int) -> None:
        """A builtin_interfaces Time or Duration."""
        self.put("iI", *divmod(ns, 10**9))

    def header(self, stamp: int, frame_id: str) -> None:
        self.time(stamp)
        self.string(frame_id)


@cache
def _aligned(codes: str, offset: int) -> struct.Struct:
    """The layout of `codes` from `offset` on, with each number at a multiple of its size."""
    layout = "<"
    for code in codes:
        size = struct.calcsize("<" + code)
        layout += "x" * (-(offset + struct.calcsize(layout)) % size) + code
    return struct.Struct(layout)
