"""Where range rates wrap, a track's change of range tells which fold it is in."""

from libc.math cimport fabs, floor

from gtphd_ros.filter.mixture cimport Mixture
from gtphd_ros.filter.partitions cimport Partitions
from gtphd_ros.filter.scan cimport Scan
from gtphd_ros.filter.sym2 cimport dot, minus, plus, times, unit
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.road.user cimport user_of

cdef double ADRIFT = 2.5  # m, more than the mean of a car's returns wanders
cdef double SHORTEST = 0.3, LONGEST = 2  # s of reckoning: a few scans, and before it has drifted
cdef double ALIGNED = 0.8  # cosine from which a body drives along the ray, and not across it


def refold(Mixture mixture, Scan scan, Partitions partitions):
    """Move each component that its returns outrun, or fall behind, by whole periods of speed."""
    cdef Index j
    for j in range(mixture.components.size() if scan.period else 0):
        c = &mixture.components[j]
        if c.cell < 0:
            continue
        user, seen = user_of(c), partitions.cells.at(c.cell).mean
        user.reckoned = plus(user.reckoned, times(c.velocity, scan.t - user.sighted))
        ray, elapsed = unit(minus(seen, scan.origin)), scan.t - user.reckoned_since
        adrift = dot(minus(seen, user.reckoned), ray)
        if user.reckoned_since > c.born and elapsed < LONGEST:
            folds = floor(adrift / (elapsed * scan.period) + 0.5) if elapsed > SHORTEST else 0.0
            if not folds or fabs(adrift) < ADRIFT:
                continue
            way = user.heading if fabs(dot(user.heading, ray)) > ALIGNED else ray
            c.velocity = plus(c.velocity, times(way, folds * scan.period / dot(way, ray)))
            mixture.shift(j, minus(seen, c.position))
            user.spread.xx = user.sightings = 0  # It seemed long because it lagged.
        user.reckoned, user.reckoned_since = seen, scan.t
