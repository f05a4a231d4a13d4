"""What a radar thinks of its own returns."""

from __future__ import annotations

import numpy as np

from gtphd_ros.arrays import Floats

_DOUBTED = 0.3


def _table(sure: tuple[int, ...], doubted: tuple[int, ...] = ()) -> Floats:
    """The confidence for each state. Any that is not named is invalid."""
    table = np.zeros(256)
    table[list(sure)], table[list(doubted)] = 1.0, _DOUBTED
    return table


# A return's confidence, from 0 if it is invalid to 1, is the product of those of its flags.
FLAGS = {
    # Continental's ARS 408, as nuScenes records it.
    # 16 is likely to be several targets, whose bearings blend into one where none is.
    "invalid_state": _table(sure=(0, 4, 8, 9, 10, 11, 12, 15, 17), doubted=(16,)),
    # 1 has an ambiguous range rate, which is mostly right all the same.
    "ambig_state": _table(sure=(2, 3), doubted=(1,)),
    # 3 may be static, whatever its range rate says.
    "dyn_prop": _table(sure=tuple(range(256)), doubted=(3,)),
    # Its ARS548, as Nebula's detection list has it, and as bits in the sensor's own packet.
    **{
        f"invalid_{value}": _table(sure=(0,))
        for value in ("distance", "azimuth", "elevation", "range_rate")
    },
    "u_invalidflags": _table(sure=tuple(bits for bits in range(256) if not bits & 0b01010101)),
    # Its SRR520. Nebula leaves these returns out of its RadarScan, but keeps them in its cloud.
    **dict.fromkeys(("pdh00", "pdh02"), _table(sure=(0,))),
}
