"""Columns of a CSV file by their names, in SI units."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.errors import InputError
from gtphd_ros.io import units
from gtphd_ros.io.columns import Columns
from gtphd_ros.io.names import Missing, Names, key
from gtphd_ros.io.tables.text import read_text

_ALL = {**units.SPEED, **units.TIME, **units.LENGTH, **units.ANGLE, **units.STRENGTH}
_SI = {name: size for name, size in _ALL.items() if size == 1}
_SYNONYMS = {"t": ("time", "timestamp", "stamp")}


def read_table(
    path: Path | str, required: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, Floats]:
    """The `required` columns, and those `optional` ones that the file has, each of shape (rows,).

    Optional columns may hold NaN, as which a blank is read. Anything else but a finite number
    raises an InputError that names the line.
    """

    def choose(cells: Sequence[str]) -> Columns:
        names = Names(cells)
        found = {
            n: names.first([key(n), *_SYNONYMS.get(n, ())], _SI) for n in (*required, *optional)
        }
        if absent := [name for name in required if not found[name]]:
            cure = f"it needs {','.join(required)}"
            raise Missing(f"has no column '{absent[0]}': {cure}", len(required) - len(absent))
        for name, column in found.items():
            unit = units.spelling(column.unit) if column else ""
            if unit and unit not in _SI and not (name[0] == "v" and unit == "ms"):
                raise InputError(f"gives '{name}' in {unit}: convert it to metres and seconds")
        return {name: column for name, column in found.items() if column}

    try:
        with Path(path).open("rb") as file:
            rows = np.concatenate(list(read_text(file, choose, finite=required)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return {name: rows[name].copy() for name in rows.dtype.names or ()}
