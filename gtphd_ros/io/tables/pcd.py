"""The Point Cloud Library's .pcd files, in which nuScenes saves each scan."""

from __future__ import annotations

import struct
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gtphd_ros.arrays import Rows
from gtphd_ros.errors import InputError
from gtphd_ros.io.tables.header import Chooser
from gtphd_ros.io.tables.rows import as_rows

_TYPES = {f"{kind}{size}" for kind in "IU" for size in (1, 2, 4, 8)} | {"F4", "F8"}
_LONGEST_HEADER = 2**16  # bytes
_DAMAGED = "export it again, or remove it"


def read_pcd(data: bytes, choose: Chooser, limit: int, names: Sequence[str] = ()) -> Rows:
    """The chosen columns of a file that unpacks to at most `limit` bytes, by `names` if given."""
    try:
        header, start = _header(data)
        fields = header["FIELDS"]
        counts = [int(count) for count in header.get("COUNT", ["1"] * len(fields))]
        types = [kind + size for kind, size in zip(header["TYPE"], header["SIZE"], strict=True)]
        stated = header.get("POINTS")
        points = int(stated[0]) if stated else int(header["WIDTH"][0]) * int(header["HEIGHT"][0])
        (storage,) = header["DATA"]
        if not _TYPES.issuperset(types) or min(counts) < 1 or points < 0:
            raise ValueError
        formats = [(f"<{t.lower()}", (n,)) for t, n, _ in zip(types, counts, fields, strict=True)]
        row = np.dtype([(f"f{i}", *spec) for i, spec in enumerate(formats)])
    except (KeyError, IndexError, ValueError, OverflowError):
        raise InputError(f"its PCD header is damaged: {_DAMAGED}") from None
    if names and len(names) != len(fields):
        raise InputError(f"has {len(fields)} fields and --columns names {len(names)}: name each")
    if points * row.itemsize > limit:
        raise InputError(f"claims {points:,} points, which is no radar's scan: {_DAMAGED}")
    columns = choose(names or fields)
    try:
        values = _values(data[start:], storage, row, points)
    except (IndexError, ValueError, struct.error):
        raise InputError(f"does not hold the {points} points that it claims: {_DAMAGED}") from None
    with np.errstate(invalid="ignore"):  # a signalling NaN
        return as_rows(np.column_stack([values[c.place][:, 0] for c in columns.values()]), columns)


def _header(data: bytes) -> tuple[dict[str, list[str]], int]:
    """Each line's words by its first, and where the points begin."""
    header: dict[str, list[str]] = {}
    start = 0
    while "DATA" not in header:
        end = data.index(b"\n", start, _LONGEST_HEADER)
        if words := data[start:end].decode(errors="replace").split():
            header[words[0]] = words[1:]
        start = end + 1
    return header, start


def _values(
    body: bytes, storage: str, row: np.dtype[np.void], points: int
) -> list[NDArray[np.generic]]:
    """(points, count) for each field."""
    fields = [row[name] for name in row.names or ()]
    if storage == "ascii":
        ends = np.cumsum([field.shape[0] for field in fields])
        table = np.array(body.split(), float).reshape(points, ends[-1])
        return list(np.split(table, ends[:-1], axis=1))
    if storage == "binary":  # nuScenes and PCL pad the end
        rows = np.frombuffer(body, row, points)
        return [rows[name] for name in row.names or ()]
    if storage != "binary_compressed":
        raise InputError(f"its DATA is '{storage[:20]}': save it as ascii or binary")
    (packed,) = struct.unpack_from("<I", body)
    # Here the fields follow one another, each with all of its points.
    data = _unpack_lzf(body[8 : 8 + packed], points * row.itemsize)
    starts = np.cumsum([0, *(points * field.itemsize for field in fields)])
    return [
        np.frombuffer(data[start:end], field.base).reshape(points, field.shape[0])
        for field, start, end in zip(fields, starts, starts[1:], strict=False)
    ]


def _unpack_lzf(packed: bytes, size: int) -> bytes:
    """LZF is runs of literal bytes, and references to bytes already unpacked."""
    data, place = bytearray(), 0
    while place < len(packed) and len(data) <= size:
        length, high = divmod(packed[place], 32)
        place += 1
        if not length:
            data += packed[place : place + high + 1]
            place += high + 1
            continue
        if length == 7:
            length += packed[place]
            place += 1
        back = high * 256 + packed[place] + 1
        place += 1
        if back > len(data):
            raise ValueError
        pattern = data[len(data) - back : len(data) - back + length + 2]
        data += (pattern * (1 + (length + 1) // back))[: length + 2]
    if len(data) != size:
        raise ValueError
    return bytes(data)
