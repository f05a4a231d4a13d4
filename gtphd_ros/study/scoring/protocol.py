"""What counts in a score."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Protocol:
    """Truth that does not count is ignored: it cannot be missed, and a track on it is not false."""

    cutoff: float = 2.0  # m between centres, up to which a track matches
    max_range: float | None = None  # m
    min_speed: float = 0.0  # m/s
    ignored_classes: tuple[str, ...] = ()
