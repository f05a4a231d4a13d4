"""The vehicle's motion, from columns for its pose or for its speed."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Collection
from typing import NamedTuple

from gtphd_ros.arrays import Rows
from gtphd_ros.io.quantities import EGO

_POSE = ("ego_x", "ego_y", "ego_heading")
_STRETCH = 2.0  # m, over which the heading is compared with the way that the vehicle went
_ASKEW = 0.35  # the sine of an angle between them that no skid explains for long


class State(NamedTuple):
    t: float
    place: complex
    heading: float
    speed: float  # 0 if not given
    turn_rate: float  # likewise


class Ego:
    """Follows the vehicle from scan to scan. `warn` hears what is doubtful."""

    def __init__(self, quantities: Collection[str], warn: Callable[[str], None]) -> None:
        self._given = [quantity for quantity in EGO if quantity in quantities]
        self._posed = all(quantity in quantities for quantity in _POSE)
        self.moves = self._posed or "ego_speed" in quantities
        self._warn = warn
        self._last: State | None = None
        self._checked: State | None = None
        self._askew = 0  # stretches on which the heading was, less those on which it was not
        if not self._posed:
            self._given = [quantity for quantity in self._given if quantity not in _POSE[:2]]
        if not self.moves and any(quantity in quantities for quantity in EGO):
            warn("the vehicle's motion is ignored: it needs ego_speed, or " + ", ".join(_POSE))
        elif self._given == ["ego_speed"]:
            warn("with no ego_turn_rate or ego_heading, the vehicle is taken to drive straight")

    def advance(self, t: float, rows: Rows) -> State | None:
        """The state that a scan's rows give, unless they give none or it is known already."""
        last = self._last
        if not self.moves or not len(rows) or (last and last.t == t):
            return None
        row = rows[0]
        value = {quantity: float(row[quantity]) for quantity in self._given}
        value = {quantity: number for quantity, number in value.items() if abs(number) < 1e9}
        if not value.keys() >= set(_POSE if self._posed else self._given):
            return None
        speed, turn_rate = value.get("ego_speed", 0.0), value.get("ego_turn_rate", 0.0)
        state = State(t, 0j, value.get("ego_heading", 0.0), speed, turn_rate)
        if self._posed:
            state = state._replace(place=complex(value["ego_x"], value["ego_y"]))
            self._check_heading(state)
        elif last:
            state = _reckon(last, state, "ego_heading" in value)
        self._last = state
        return state

    def _check_heading(self, state: State) -> None:
        """A compass bearing, or degrees taken for radians, would ruin every track."""
        before = self._checked or state
        way = state.place - before.place
        if self._checked and abs(way) < _STRETCH:
            return
        self._checked = state
        ahead = cmath.rect(1, before.heading) + cmath.rect(1, state.heading)
        if way and ahead:
            self._askew += 1 if abs(math.sin(cmath.phase(way / ahead))) > _ASKEW else -1
            self._askew = max(self._askew, 0)
        if self._askew == 10:
            self._warn(
                "the vehicle does not move the way that ego_heading points: "
                "give it anticlockwise from the x axis, and check its unit"
            )


def _reckon(last: State, state: State, has_heading: bool) -> State:
    """`state` with its pose, by the mean speed and rate of turn since the `last`."""
    dt = state.t - last.t
    turn = (last.turn_rate + state.turn_rate) / 2 * dt
    if has_heading:
        turn = math.remainder(state.heading - last.heading, math.tau)
    way = cmath.rect((last.speed + state.speed) / 2 * dt, last.heading + turn / 2)
    return state._replace(place=last.place + way, heading=last.heading + turn)
