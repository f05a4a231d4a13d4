"""One scan by a radar, in its own frame."""

from __future__ import annotations

from dataclasses import dataclass, replace

from gtphd_ros.arrays import Bools, Floats, Ints

MOST_RADARS = 64  # a driver that names each scan's frame anew must not fill the memory


@dataclass(eq=False)
class RawScan:
    """A scan as the engine takes it. A radar is known by its `radar` and `frame` together."""

    t: float
    radar: str
    points: Floats
    doppler: Floats | None
    rcs: Floats
    confidence: Floats
    pose: Floats
    velocity: Floats | None
    doppler_period: float = 0.0  # m/s after which the range rate repeats; 0 if it never does
    doppler_noise: float = 0.0  # m/s, 1 sigma, as learnt; 0 leaves it to the settings
    frame: str = ""  # which tells apart radars that share a topic
    sent: int = 0  # how many returns the radar sent, if some were left out before the engine
    reckoned: bool = False  # pose and velocity come from Doppler, so they cannot check it
    passing: Floats | None = None  # (3,) rough velocity, by how the scenery has just moved
    spurious: float = 0.0  # m/s up to which tracks in view may come of an error just mended
    rows: Ints | None = None  # (n,) which of the returns as sent these are; None if all

    def take(self, rows: Bools) -> RawScan:
        """The scan with only some of its returns."""
        points, rcs, confidence = self.points[rows], self.rcs[rows], self.confidence[rows]
        doppler = None if self.doppler is None else self.doppler[rows]
        kept = rows.nonzero()[0] if self.rows is None else self.rows[rows]
        return replace(
            self, points=points, doppler=doppler, rcs=rcs, confidence=confidence, rows=kept
        )
