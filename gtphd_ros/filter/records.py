"""NumPy's names for the structs of the compiled core, so that each field is declared once."""

from __future__ import annotations

from typing import Any

import numpy as np

_SCALARS = {bool: np.intc, int: np.intp, float: np.float64}


def dtype_of(struct: dict[str, Any], size: int) -> np.dtype[np.void]:
    """The record type of a struct of `size` bytes, as Cython converts one to a dict.

    A struct of floats within it, such as a vector, becomes a row of them.
    """
    dtype = np.dtype([(name, _field(value)) for name, value in struct.items()], align=True)
    if dtype.itemsize != size:
        raise TypeError(f"{dtype} does not have the {size} bytes of its struct")
    return dtype


def _field(value: Any) -> Any:
    if isinstance(value, dict):
        value = list(value.values())
    return (np.float64, np.shape(value)) if isinstance(value, list) else _SCALARS[type(value)]
