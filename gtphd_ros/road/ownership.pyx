"""Before a scan is partitioned: which returns are worth it, and which body each lies on."""

from libc.math cimport INFINITY, fabs, floor, log
from libcpp.vector cimport vector

from gtphd_ros.filter.cells cimport Cell, alone
from gtphd_ros.filter.gate cimport Lineup, Near, gate, line_up
from gtphd_ros.filter.likelihood cimport prior_of
from gtphd_ros.filter.mixture cimport Component, centre, returns_per_scan
from gtphd_ros.filter.partitions cimport Selection
from gtphd_ros.filter.scan cimport Return
from gtphd_ros.filter.sym2 cimport add, det, left, local, minus, quadratic, squared, times
from gtphd_ros.filter.vectors cimport Index, Keyed, rank
from gtphd_ros.radar.prepared_scan cimport PreparedScan
from gtphd_ros.road.user cimport LIKELY, RoadUser, is_confirmed, walks
from gtphd_ros.road.users cimport RoadUsers

# A return that cannot start a track is tried only within three sigmas of a likely component.
cdef double CLOSE = 9
cdef double MARGIN = 0.3  # m outside a body, beyond two sigmas of noise, that count as on it
cdef double DRAWN = 0.7  # share of the way, so that a lorry's returns are as near as a car's were
cdef Index DENSE = 12  # returns on one body, from which a stray one among them does no harm
cdef Index FLOOD = 5000  # returns, past which those in one voxel stay together
cdef double VOXEL = 0.25  # m and m/s, finer than any road user


cdef struct Claim:
    Index component  # or -1
    double cost  # -2 ln of the density of that one's returns there
    double fold


def select(RoadUsers users, PreparedScan scan):
    """The returns worth partitioning. On a road most are static and far from any track.

    A return takes the Doppler ambiguity of the track that it fits best. Those on a vehicle start
    no track and cluster first, and if they are many they are bundled: no partition parts them.
    """
    cdef Selection selection = Selection.__new__(Selection)
    cdef vector[Claim] claims
    cdef vector[bint] wanted
    cdef vector[Index] covering, last  # for each component
    cdef Index i, j, n = scan.returns.size()
    with nogil:
        claim(users, scan, claims, wanted)
        covering.resize(users.of.size())
        last.assign(users.of.size(), -1)
        selection.owner.resize(n)
        selection.shift.resize(n)
        selection.next.assign(n, -1)
        for i in range(n):
            j, z = claims[i].component, &scan.returns[i]
            z.speed += claims[i].fold
            if j >= 0 and users.of[j].body.size.x and walks(users.of[j]) < 0.5:
                c, user = &users.mixture.components[j], users.of[j]
                selection.owner[i] = c.track
                if covers(user, c, z):
                    covering[j] += 1
                    z.birth_weight = 0
                    selection.shift[i] = times(minus(c.position, z.position), DRAWN)
                    scan.detections[i].explained = is_confirmed(user)
        for i in range(n):
            j, z = claims[i].component, &scan.returns[i]
            if not z.birth_weight and covering[j] >= DENSE:
                if last[j] >= 0:
                    selection.next[last[j]] = i
                else:
                    selection.rows.push_back(i)
                last[j] = i
            # Where range rates are ambiguous, what seems static may be moving.
            elif wanted[i] or z.moving or scan.period:
                selection.rows.push_back(i)
        if <Index>selection.rows.size() > FLOOD:
            bundle_voxels(selection, scan)
    return selection


cdef inline bint covers(const RoadUser* user, const Component* c, const Return* z) nogil:
    offset, size = local(minus(z.position, centre(c)), user.heading), user.body.size
    along, across = fabs(offset.x) - size.x / 2 - MARGIN, fabs(offset.y) - size.y / 2 - MARGIN
    return (
        (along < 0 or squared(along) < 4 * quadratic(z.noise, user.heading))
        and (across < 0 or squared(across) < 4 * quadratic(z.noise, left(user.heading)))
    )


cdef void bundle_voxels(Selection selection, PreparedScan scan) nogil:
    """So the cost of a scan is bounded by the room that it fills, however many returns it has."""
    cdef vector[Keyed] order
    cdef Index k, end = -1
    for i in selection.rows:
        at, speed = scan.detections[i].offset, scan.returns[i].speed
        key = floor(at.x / VOXEL) + 1e5 * floor(at.y / VOXEL) + 1e10 * floor(speed / VOXEL)
        order.push_back(Keyed(key, i))
    rank(order)
    selection.rows.clear()
    for k in range(order.size()):
        if k and order[k].first == order[k - 1].first:
            selection.next[end] = order[k].second
        else:
            selection.rows.push_back(order[k].second)
        end = order[k].second
        while selection.next[end] >= 0:
            end = selection.next[end]


cdef void claim(
    RoadUsers users, PreparedScan scan, vector[Claim]& claims, vector[bint]& wanted
) nogil:
    """Find the owner that fits each return best, and whether any likely component is near it."""
    cdef vector[Cell] cells
    cdef Lineup lineup
    cdef vector[Near] found
    cdef Index i, j
    cells.reserve(scan.returns.size())
    for i in range(scan.returns.size()):
        cells.push_back(alone(&scan.returns[i]))
    nobody = Claim(-1, INFINITY, 0)
    claims.assign(cells.size(), nobody)
    wanted.resize(cells.size())
    line_up(cells, &lineup)
    for j in range(users.of.size()):
        c, user = &users.mixture.components[j], users.of[j]
        if c.log_weight <= log(LIKELY):
            continue
        prior = prior_of(c, scan, True)
        gate(&prior, cells, &lineup, scan.period, CLOSE, found)
        if found.empty():
            continue
        S = add(add(prior.P_position, prior.extent), cells[found[0].cell].noise)
        cost = log(det(S)) - 2 * (c.log_weight + log(returns_per_scan(c)))
        for near in found:
            wanted[near.cell] = True
            if user.weight > 0.5 and cost + near.distance2 < claims[near.cell].cost:
                claims[near.cell] = Claim(j, cost + near.distance2, near.fold)
