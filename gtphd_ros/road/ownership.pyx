"""Before a scan is partitioned: which returns are worth it, and which body each lies on."""

from libc.math cimport INFINITY, fabs, log, sqrt
from libcpp.vector cimport vector

from gtphd_ros.filter.cells cimport Cell, alone
from gtphd_ros.filter.gate cimport Near, Place, gate, line_up
from gtphd_ros.filter.likelihood cimport prior_of
from gtphd_ros.filter.mixture cimport Component, centre, returns_per_scan
from gtphd_ros.filter.partitions cimport Selection
from gtphd_ros.filter.sym2 cimport add, det, left, local, minus, quadratic, times
from gtphd_ros.filter.vectors cimport Index, Keyed
from gtphd_ros.radar.prepared_scan cimport PreparedScan
from gtphd_ros.road.user cimport RoadUser, existence, four_wheeled
from gtphd_ros.road.users cimport RoadUsers

# A return that cannot start a track is tried only within three sigmas of a component this heavy.
cdef double CLOSE = 9
cdef double LIKELY = 0.05
cdef double FAR_END = 16  # squared sigmas of its returns at which a body seen from behind ends
cdef double MARGIN = 0.3  # m
cdef double SIGMAS = 2
cdef double DRAWN = 0.7  # share of the way, so that a lorry's returns are as near as a car's were
cdef double DENSE = 12  # returns on one body, from which a stray one among them does no harm
cdef double W_DET = 1
cdef double EXCLUDE = 0


cdef struct Claim:
    Index component  # or -1
    double cost  # -2 ln of the density of that one's returns there
    double fold


def select(RoadUsers users, PreparedScan scan):
    """The returns worth partitioning. On a road most are static and far from any track.

    A return takes the Doppler fold of the track that it fits best. Those on a vehicle start no
    track and cluster first, and if they are many they are bundled: no partition parts them.
    """
    cdef Selection selection = Selection.__new__(Selection)
    cdef vector[Claim] claims
    cdef vector[bint] wanted, covered
    cdef vector[Index] covering, last  # for each component
    cdef Index i, j, n = scan.returns.size()
    with nogil:
        claim(users, scan, claims, wanted)
        covering.resize(users.of.size())
        last.assign(users.of.size(), -1)
        covered.resize(n)
        selection.owner.resize(n)
        selection.shift.resize(n)
        for i in range(n):
            j, z = claims[i].component, &scan.returns[i]
            if j < 0:
                continue
            c, user = &users.mixture.components[j], users.of[j]
            z.speed += claims[i].fold
            if four_wheeled(user) > 0.5:
                selection.owner[i] = c.track
                offset, size = local(minus(z.position, centre(c)), user.heading), user.body.size
                covered[i] = (
                    fabs(offset.x) < size.x / 2 + MARGIN + SIGMAS * sqrt(quadratic(z.noise, user.heading))
                    and fabs(offset.y) < size.y / 2 + MARGIN + SIGMAS * sqrt(quadratic(z.noise, left(user.heading)))
                )
            if covered[i]:
                covering[j] += 1
                z.birth_weight, selection.shift[i] = EXCLUDE, times(minus(c.position, z.position), DRAWN)
                scan.detections[i].explained = existence(user) > 0.5
        selection.next.assign(n, -1)
        for i in range(n):
            j = claims[i].component
            if covered[i] and covering[j] >= DENSE:
                if last[j] >= 0:
                    selection.next[last[j]] = i
                else:
                    selection.rows.push_back(i)
                last[j] = i
            # Where range rates repeat, what seems static may be moving in another fold.
            elif wanted[i] or scan.returns[i].moving or scan.period:
                selection.rows.push_back(i)
    return selection


cdef void claim(
    RoadUsers users, PreparedScan scan, vector[Claim]& claims, vector[bint]& wanted
) nogil:
    """Find the owner that fits each return best, and whether any likely component is near it."""
    cdef vector[Cell] cells
    cdef vector[Keyed] order
    cdef vector[Place] places
    cdef vector[Near] found
    cdef Index i, j
    cells.reserve(scan.returns.size())
    for i in range(scan.returns.size()):
        cells.push_back(alone(&scan.returns[i]))
    nobody = Claim(-1, INFINITY, 0)
    claims.assign(cells.size(), nobody)
    wanted.resize(cells.size())
    noisiest = line_up(cells, order, places)
    for j in range(users.of.size()):
        c, user = &users.mixture.components[j], users.of[j]
        if c.log_weight <= log(LIKELY):
            continue
        prior = prior_of(c, scan, True)
        reach = FAR_END if four_wheeled(user) > 0.5 else CLOSE
        gate(&prior, cells, order, places, noisiest, scan.period, reach, found)
        if found.empty():
            continue
        S = add(add(prior.P_position, prior.extent), cells[found[0].cell].noise)
        cost = W_DET * (log(det(S)) - 2 * (c.log_weight + log(returns_per_scan(c))))
        for near in found:
            wanted[near.cell] = True
            if user.weight > 0.5 and cost + near.distance2 < claims[near.cell].cost:
                claims[near.cell] = Claim(j, cost + near.distance2, near.fold)
