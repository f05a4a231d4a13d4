"""What the user says about a recording, where the recording does not say it itself."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple


class Mount(NamedTuple):
    """A radar's place on the vehicle, in m and rad."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    yaw: float = 0.0
    pitch: float = 0.0
    roll: float = 0.0


@dataclass(frozen=True)
class Reading:
    """The flags --columns, --units, --rate and --mount."""

    names: tuple[str, ...] = ()  # of all columns in order, in place of a header
    columns: dict[str, str] = field(default_factory=dict)  # by quantity; "" for none
    units: dict[str, str] = field(default_factory=dict)  # by quantity
    rate: float | None = None  # Hz, of numbered scans
    mounts: dict[str, Mount] = field(default_factory=dict)  # by sensor; "" for the only one
