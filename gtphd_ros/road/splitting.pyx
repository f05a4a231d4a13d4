"""Making two tracks of one that is two bodies, as cars abreast that came into view together."""

from libc.math cimport log
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport DOF_OFFSET
from gtphd_ros.filter.sym2 cimport Sym, minus, norm, plus, rotated, scale, squared, turned
from gtphd_ros.filter.vectors cimport Index, Keyed, rank
from gtphd_ros.radar.prepared_scan cimport PreparedScan
from gtphd_ros.road.grouping cimport Grouping, Part, context_of, saturate
from gtphd_ros.road.sample cimport RECENT, REVISIT, ROUNDING, VAGUE, Point, gather
from gtphd_ros.road.shapes cimport to_returns
from gtphd_ros.road.user cimport SHAPES, RoadUser
from gtphd_ros.road.users cimport RoadUsers, heaviest

cdef double TWO = 4  # ln odds from which it is split; high, as the best of all cuts is tested
cdef double BIMODAL = 0.6  # share of the variance that a cut must explain to be worth a test


def split(Grouping grouping, RoadUsers users, PreparedScan scan):
    """Test the best cut along and across each track's sample. The larger part keeps the id."""
    with nogil:
        for user in users.all:
            if user.weight >= 0.5 and scan.t >= user.split_due - ROUNDING:
                user.split_due = scan.t + (REVISIT if user.id else min(REVISIT, user.sighted / 4))
                try_cuts(grouping, users, user, scan)
        users.sweep()


cdef void try_cuts(Grouping grouping, RoadUsers users, RoadUser* user, PreparedScan scan) nogil:
    cdef vector[Point] points
    cdef int axis
    c = heaviest(users, user)
    gather(&user.sample, scan.t - RECENT, c.position, user.heading, points)
    saturate(points)
    for axis in range(2):
        cut = best_cut(points, axis, grouping.separation)
        if not cut:
            continue
        context = context_of(user, c, scan.origin)
        a = grouping.assess(&points[0], cut, &context, False)
        b = grouping.assess(&points[cut], points.size() - cut, &context, False)
        whole = grouping.assess(&points[0], points.size(), &context, True)
        offset = minus(
            minus(a.mean, to_returns(&a.body, context.aspect.eye)),
            minus(b.mean, to_returns(&b.body, context.aspect.eye)),
        )
        odds = grouping.log_prior(offset, plus(a.body.size, b.body.size), norm(c.velocity))
        if odds + grouping.log_ratio(&a, &b, &whole) > threshold(user):
            user.split_at = scan.t
            other = branch(users, user, scan.t)
            become(users, user if a.weight > b.weight else other, &a, whole.weight)
            become(users, other if a.weight > b.weight else user, &b, whole.weight)
            return


cdef inline double threshold(const RoadUser* user) nogil:
    """A mistake costs less before there is an id to lose."""
    return TWO if user.id else TWO / 2


cdef Index best_cut(vector[Point]& points, int axis, double separation) nogil:
    """Sort along an axis. Gives the cut that leaves the least variance, or 0 if none is clear."""
    cdef vector[Keyed] order
    cdef vector[Point] unsorted = points
    cdef Index i, cut = 0, n = points.size()
    cdef double total = 0, squares = 0, below = 0, best = 0
    for i in range(n):
        value = points[i].place.y if axis else points[i].place.x
        order.push_back(Keyed(value, i))
        total, squares = total + value, squares + value * value
    rank(order)
    for i in range(n):
        points[i] = unsorted[order[i].second]
    for i in range(1, n):
        below += order[i - 1].first
        apart = (total - below) / (n - i) - below / i
        between = squared(apart) * i * (n - i) / n
        if between > best and apart > separation:
            best, cut = between, i
    return cut if n > 3 and best > BIMODAL * (squares - squared(total) / n) else 0


cdef RoadUser* branch(RoadUsers users, RoadUser* user, double t) nogil:
    """A copy on a track of its own, which has yet to show that it is no ghost."""
    users.drop_components(user, user.row)
    heaviest(users, user).log_weight = log(min(user.weight, 1.0))
    other = users.copy(user)
    heaviest(users, other).born = t
    other.sighted, other.seen_moving = min(user.sighted, REVISIT), min(user.seen_moving, REVISIT)
    return other


cdef void become(RoadUsers users, RoadUser* user, const Part* part, double total) nogil:
    cdef int h
    c, share = heaviest(users, user), part.weight / total
    users.shift(user, turned(part.mean, user.heading))
    if c.extended:
        spread = rotated(Sym(part.body.spread.x, 0, part.body.spread.y), user.heading)
        c.v, c.V, c.b = <double>DOF_OFFSET + VAGUE, scale(spread, VAGUE), c.b / share
    user.body, user.sample.count, user.fitted = part.body, 0, part.weight
    user.features.returns *= share
    user.distinct, user.compared = threshold(user), 2 * REVISIT
    for h in range(<int>SHAPES):
        user.fit[h] = part.fit[h]
