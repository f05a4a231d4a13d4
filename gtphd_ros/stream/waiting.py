"""How long to wait for what may still come."""

from gtphd_ros.stream.step import SECOND

TICK = SECOND // 1000  # No radar scans this fast: stamps closer together stand still.
SKEW = SECOND  # Stamps further apart than this at one moment are not on the same clock.
# Nothing is decided until the other radars and the transforms have had this long to show up.
START_UP = SECOND // 2

_LONGEST_STALL = 10 * SECOND


def overdue(limit: int, waited: int, passed: int) -> bool:
    """Whether to give up a wait that has lasted `waited`, while stamps have gone on by `passed`.

    Both must reach the limit, or a fast replay or a sender's stall would cut the wait short.
    Since either may stop for good, one alone is enough in the end.
    """
    waited = abs(waited)  # Simulated time goes back when a bag loops.
    return min(waited, passed) >= limit or max(waited, passed) >= limit + _LONGEST_STALL
