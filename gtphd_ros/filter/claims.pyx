"""Before a scan is partitioned: which returns are worth it, and which track has a claim on each."""

from libc.math cimport INFINITY, log
from libcpp.vector cimport vector

from gtphd_ros.filter.cells cimport Cell, alone
from gtphd_ros.filter.gate cimport Near, Place, gate, line_up
from gtphd_ros.filter.likelihood cimport prior_of
from gtphd_ros.filter.mixture cimport Component, Mixture, centre
from gtphd_ros.filter.partitions cimport Selection
from gtphd_ros.filter.scan cimport Return, Scan
from gtphd_ros.filter.sym2 cimport add, inverse, minus, quadratic, times
from gtphd_ros.filter.vectors cimport Index, Keyed

# A return that cannot start a track is tried only within three sigmas of a component this heavy.
cdef double CLOSE = 9, LIKELY = 0.05
cdef double FAR_END = 16  # squared sigmas of its returns at which a body seen from behind ends
cdef double CORNERS = 12  # squared sigmas of an outline: its box's corners are at 8, and some more
cdef double DRAWN = 0.7  # share of the way, so that a lorry's returns are as near as a car's were
cdef Index DENSE = 12  # returns on one body, from which a stray one among them does no harm


cdef struct Claim:
    Index component  # or -1
    Near near


def in_play(Mixture mixture, Scan scan):
    """The returns worth partitioning. On a road most are static and far from any track.

    A return on a reported track takes that one's fold of the range rate. Those on an exclusive
    one cluster first, and if they are many they are bundled: no partition parts them.
    """
    cdef Selection selection = Selection.__new__(Selection)
    cdef vector[Claim] claims
    cdef vector[bint] wanted
    cdef vector[Index] covering, last  # for each component
    cdef Index i, j
    with nogil:
        claim(mixture, scan, claims, wanted)
        covering.resize(mixture.components.size())
        last.assign(mixture.components.size(), -1)
        for i in range(claims.size()):
            j = claims[i].component
            if j >= 0:
                own(&mixture.components[j], &scan.returns[i], claims[i].near.fold)
                covering[j] += scan.returns[i].covered
        selection.next.assign(claims.size(), -1)
        for i in range(claims.size()):
            j = claims[i].component
            if j >= 0 and scan.returns[i].covered and covering[j] >= DENSE:
                if last[j] >= 0:
                    selection.next[last[j]] = i
                else:
                    selection.rows.push_back(i)
                last[j] = i
            # Where range rates repeat, what seems static may be moving in another fold.
            elif wanted[i] or scan.returns[i].fertile > 0 or scan.period:
                selection.rows.push_back(i)
    return selection


cdef void claim(Mixture mixture, Scan scan, vector[Claim]& claims, vector[bint]& wanted) nogil:
    """Find the owner that fits each return best, and whether any likely component is near it."""
    cdef vector[Cell] cells
    cdef vector[Keyed] order
    cdef vector[Place] places
    cdef vector[Near] found
    cdef Index i, j
    cdef bint owns
    cells.reserve(scan.returns.size())
    for i in range(scan.returns.size()):
        cells.push_back(alone(&scan.returns[i]))
    nobody = Claim(-1, Near(-1, 0, INFINITY))
    claims.assign(cells.size(), nobody)
    wanted.resize(cells.size())
    noisiest = line_up(cells, order, places)
    for j in range(mixture.components.size()):
        c = &mixture.components[j]
        if c.log_weight <= log(LIKELY):
            continue
        prior = prior_of(c, scan, True)
        owns = c.reported or (c.exclusive and c.log_weight > log(0.5))
        reach = FAR_END if c.exclusive else CLOSE
        gate(&prior, cells, order, places, noisiest, scan.period, reach, found)
        for near in found:
            wanted[near.cell] = True
            if c.solid:
                scan.returns[near.cell].taken = 1
            if owns and near.distance2 < claims[near.cell].near.distance2:
                claims[near.cell] = Claim(j, near)


cdef inline void own(const Component* c, Return* z, double fold) nogil:
    offset = minus(z.position, centre(c))
    z.owner, z.speed = c.track if c.exclusive else 0, z.speed + fold
    z.covered = c.exclusive and quadratic(inverse(add(c.outline, z.noise)), offset) < CORNERS
    z.drawn = times(minus(c.position, z.position), DRAWN if z.covered else 0.0)
