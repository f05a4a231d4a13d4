"""One body or two? The odds of `road/grouping.pyx`, over all the time that two pieces share."""

from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport TURN, X, Y
from gtphd_ros.filter.sym2 cimport (
    Sym, Vec, add, clamp, inverse, isotropic, left, local, minus, norm, plus, quadratic,
    squared, times,
)
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.hindsight.aspect cimport (
    aspect, centre, gather, heading, velocity, velocity_covariance,
)
from gtphd_ros.hindsight.rows cimport Measurement, rows_of
from gtphd_ros.road.grouping cimport Context, Grouping, log_odds_by_motion, saturate
from gtphd_ros.road.sample cimport KEPT, RECENT, Point, thin

cdef double SURELY = 10  # ln odds, past which one look counts for no more


def log_odds_of_two(Grouping grouping, earlier, earlier_rows, later, later_rows):
    """Of two pieces, with the measurements that the `later` has within the other's time."""
    cdef Measurement* a = <Measurement*>rows_of(earlier_rows, sizeof(Measurement))
    cdef Measurement* b = <Measurement*>rows_of(later_rows, sizeof(Measurement))
    cdef Index i = 0, j, first = 0, n = len(earlier_rows), count = len(later_rows)
    cdef vector[Point] ours, theirs
    cdef Context own, other
    cdef Vec sizes
    cdef double total = 0, look = 0
    own.classes, own.returns = earlier["likelihoods"].tolist(), earlier["returns"]
    other.classes, other.returns = later["likelihoods"].tolist(), later["returns"]
    sizes.x, sizes.y = earlier["size"] + later["size"]
    while i + 1 < n and a[i + 1].t <= b[0].t - RECENT / 2:
        i += 1
    for j in range(count):
        while i + 1 < n and a[i + 1].t <= b[j].t:
            i += 1
            gather(&a[i], centre(&a[i]), heading(&a[i]), ours)
        if ours.empty():
            gather(&a[i], centre(&a[i]), heading(&a[i]), ours)
        here = plus(centre(&a[i]), times(velocity(&a[i]), b[j].t - a[i].t))
        gather(&b[j], here, heading(&a[i]), theirs)
        look += by_motion(&a[i], &b[j], here) + by_place(grouping, &a[i], &b[j], here, sizes)
        if j == count - 1 or b[j].t > b[first].t + RECENT or <Index>theirs.size() > <Index>KEPT:
            look /= j + 1 - first
            if grouping.catalogue is not None and look < SURELY:
                own.aspect = other.aspect = aspect(&a[i])
                look += by_returns(grouping, ours, theirs, own, other)
            total += clamp(look, -SURELY, SURELY) * (j + 1 - first)
            first, look = j + 1, 0
            ours.clear()
            theirs.clear()
    return total / count


cdef double by_motion(const Measurement* a, const Measurement* b, Vec here):
    swing = times(left(minus(centre(b), here)), (a.state[TURN] + b.state[TURN]) / 2)
    slip = minus(minus(velocity(b), velocity(a)), swing)
    return log_odds_by_motion(slip, add(velocity_covariance(a), velocity_covariance(b)))


cdef double by_place(
    Grouping grouping, const Measurement* a, const Measurement* b, Vec here, Vec sizes
):
    """With no catalogue, only what lies within the other's returns is the same."""
    apart = minus(centre(b), here)
    if grouping.catalogue is not None:
        way = heading(b if b.heading_variance < a.heading_variance else a)
        speed = norm(plus(velocity(a), velocity(b))) / 2
        return grouping.log_prior(local(apart, way), sizes, speed)
    P = add(position_covariance(a), position_covariance(b))
    P = add(add(P, add(a.spread, b.spread)), isotropic(squared(grouping.separation)))
    return quadratic(inverse(P), apart) - 1


cdef double by_returns(
    Grouping grouping, vector[Point] points, vector[Point]& theirs, Context own, Context other
):
    cdef Index cut = points.size()
    points.insert(points.end(), theirs.begin(), theirs.end())
    if <Index>points.size() > <Index>KEPT:
        cut = thin(points, cut)
    if not 0 < cut < <Index>points.size():
        return 0
    saturate(points)
    a = grouping.assess(&points[0], cut, &own, False)
    b = grouping.assess(&points[cut], points.size() - cut, &other, False)
    own.returns += other.returns * b.weight / (a.weight + b.weight)
    whole = grouping.assess(&points[0], points.size(), &own, True)
    return grouping.log_ratio(&a, &b, &whole)


cdef inline Sym position_covariance(const Measurement* m):
    return Sym(m.covariance[X][X], m.covariance[X][Y], m.covariance[Y][Y])
