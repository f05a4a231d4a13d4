"""Where each scan's rows are. The rows of one time and sensor are one scan."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from gtphd_ros.arrays import Floats, Ints, Rows
from gtphd_ros.errors import InputError
from gtphd_ros.io.tables.spool import Spool

SCAN = np.dtype([("t", float), ("sensor", int), ("start", int), ("rows", int), ("returns", int)])


def is_mark(rows: Rows) -> NDArray[np.bool_]:
    """Whether each row has no position, and so stands for a scan that saw nothing."""
    first, second = ("x", "y") if "x" in (rows.dtype.names or ()) else ("range", "azimuth")
    return np.isnan(rows[first]) & np.isnan(rows[second])


def index_scans(spool: Spool, clock: Callable[[Rows], Floats]) -> tuple[Rows, bool]:
    """The `SCAN`s in order, into which `spool` is sorted, and whether time ever went back in it."""

    def keys_of(rows: Rows) -> NDArray[np.complex128]:
        """Complex numbers sort by their real part, and then by the other."""
        times = clock(rows)
        if not np.isfinite(times).all():
            raise InputError("a row has no time: fill it in or remove the row")
        keys = times.astype(complex)
        if "sensor" in (rows.dtype.names or ()):
            keys.imag = rows["sensor"]
        return keys

    blocks, in_order, went_back = [], True, False
    last = np.array([complex(-np.inf)])
    for rows in spool.blocks():
        keys = keys_of(rows)
        firsts = _firsts(keys)
        counts = np.diff(firsts, append=len(rows))
        returns = counts - np.add.reduceat(is_mark(rows), firsts, dtype=int)
        run, last = np.append(last, keys[firsts]), keys[-1:]
        in_order = in_order and bool((run[1:] >= run[:-1]).all())
        went_back = went_back or bool((run.real[1:] < run.real[:-1]).any())
        blocks.append(_merged(keys[firsts], counts, returns))
    keys, counts, returns = _merged(*map(np.concatenate, zip(*blocks, strict=True)))
    scans = np.empty(len(keys), SCAN)
    scans["t"], scans["sensor"] = keys.real, keys.imag
    scans["start"], scans["rows"], scans["returns"] = np.cumsum(counts) - counts, counts, returns
    if not in_order:
        spool.sort(lambda rows: np.searchsorted(keys, keys_of(rows)), scans["start"])
    return scans, went_back


def _firsts(keys: NDArray[np.complex128]) -> Ints:
    """Where each run of equal keys begins."""
    return np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))


def _merged(
    keys: NDArray[np.complex128], counts: Ints, returns: Ints
) -> tuple[NDArray[np.complex128], Ints, Ints]:
    """Each key once and in order, with its sums."""
    order = np.argsort(keys)
    firsts = _firsts(keys[order])
    sums = np.add.reduceat(counts[order], firsts), np.add.reduceat(returns[order], firsts)
    return keys[order][firsts], *sums
