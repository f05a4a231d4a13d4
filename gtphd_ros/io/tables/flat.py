"""Flat little-endian float32 with no header, in which View-of-Delft and its kin save each scan."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gtphd_ros.arrays import Rows
from gtphd_ros.errors import InputError
from gtphd_ros.io.tables.header import Chooser
from gtphd_ros.io.tables.kinds import READABLE
from gtphd_ros.io.tables.rows import as_rows

_SIZES = (1e-20, 1e8)  # Other types, read as float32, fall outside these about half the time.


def read_flat(data: bytes, choose: Chooser, names: Sequence[str]) -> Rows:
    """The chosen columns of a file whose rows are `names`."""
    if not names:
        raise InputError(
            "this seems to be binary data. If it is flat float32, name its columns, as with "
            f"--columns x,y,z,rcs,doppler,_,_ for View-of-Delft; {READABLE}"
        )
    if len(data) % (4 * len(names)):
        raise InputError(
            f"its {len(data):,} bytes are no whole rows of {len(names)} float32: "
            "name every column in --columns, with _ for one that is not needed"
        )
    try:
        columns = choose(names)
    except InputError as error:
        raise InputError(f"--columns {error}") from None
    with np.errstate(invalid="ignore"):  # a signalling NaN
        table = np.frombuffer(data, "<f4").reshape(-1, len(names)).astype(float)
    table = table[:, [column.place for column in columns.values()]]
    sizes = abs(table[:, [quantity not in ("t", "frame") for quantity in columns]])
    absurd = np.count_nonzero((sizes > _SIZES[1]) | ((sizes < _SIZES[0]) & (sizes > 0)))
    if absurd > 2 + sizes.size / 10:
        raise InputError("its numbers make no sense as little-endian float32: convert it to that")
    return as_rows(table, columns)
