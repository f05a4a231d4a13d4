"""Making one track of two that are one body. A bus is often born in pieces."""

from libc.math cimport INFINITY, exp, fabs, log, log1p
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport (
    DOF_OFFSET, Component, centre, extent, position_covariance, returns_per_scan,
    velocity_covariance,
)
from gtphd_ros.filter.sym2 cimport (
    Vec, add, blend, dot, inverse, isotropic, left, local, minus, norm, outer, plus, quadratic,
    scale, squared, times, turned,
)
from gtphd_ros.filter.vectors cimport Index, Keyed, first_from, rank
from gtphd_ros.radar.prepared_scan cimport PreparedScan
from gtphd_ros.road.grouping cimport Grouping, context_of, log_odds_by_motion, saturate
from gtphd_ros.road.sample cimport (
    RECENT, REVISIT, ROUNDING, VAGUE, Point, complete_since, gather, keep, thin,
)
from gtphd_ros.road.user cimport LIKELY, SHAPES, RoadUser
from gtphd_ros.road.users cimport RoadUsers, heaviest

cdef double ONE = -0.5  # ln odds of two, below which they are merged
cdef double SURELY_TWO = 10  # ln odds at which a test a second is enough
cdef double MEMORY = 2  # s over which the odds are averaged
cdef Vec NEAR = Vec(10, 3)  # m between the ends, and across between the centres, of pieces


def merge(Grouping grouping, RoadUsers users, PreparedScan scan, double dt):
    """Test each track against its older neighbours. The one reported first keeps its id."""
    cdef vector[Keyed] by_x, least  # for each, the least odds of two, and with whom
    cdef vector[bint] busy
    cdef Index i, j, a, b
    reach = max(grouping.max_length if grouping.catalogue is not None else 0.0, grouping.separation)
    with nogil:
        for i in range(users.all.size()):
            # A reported track that is fading may live on as a new one, which should get its id.
            if users.all[i].weight > (LIKELY if users.all[i].id else 0.5):
                by_x.push_back(Keyed(heaviest(users, users.all[i]).position.x, i))
        rank(by_x)
        least.assign(users.all.size(), Keyed(SURELY_TWO, -1))
        for i in range(by_x.size()):
            b = by_x[i].second
            if users.all[b].merge_due > scan.t:
                continue
            x = by_x[i].first
            for j in range(first_from(by_x, x - reach), first_from(by_x, x + reach)):
                a = by_x[j].second
                if precedes(users.all[a], users.all[b]):
                    odds = log_odds(grouping, users, users.all[a], users.all[b], scan, reach)
                    if odds < least[b].first:
                        least[b] = Keyed(odds, a)
        busy.resize(users.all.size())
        for keyed in by_x:
            b = keyed.second
            young, a = users.all[b], least[b].second
            if young.merge_due > scan.t:
                continue
            average(young, least[b].first, scan.t, min(dt, young.sighted))
            # A piece seldom goes its own way for long, so that time speaks for two.
            odds = max(young.distinct, least[b].first) + log1p(young.apart)
            if odds < ONE and not (busy[a] or busy[b]):
                combine(grouping, users, users.all[a], young, scan)
                users.drop_components(young, -1)
                users.drop_components(users.all[a], users.all[a].row)
                busy[a] = busy[b] = True
        users.sweep()


cdef inline bint precedes(const RoadUser* a, const RoadUser* b) nogil:
    if a.id and b.id:
        return a.id < b.id
    return a.id or (not b.id and a.track < b.track)


cdef void average(RoadUser* user, double odds, double t, double dt) nogil:
    """Those that came apart are not merged by one chance sample, and are tested less often."""
    since = max(dt, user.distinct / SURELY_TWO)
    user.compared = min(user.compared + since, MEMORY)
    user.distinct += min(since / user.compared, 1.0) * (max(odds, -3 * SURELY_TWO) - user.distinct)
    user.apart += since * (user.distinct > SURELY_TWO / 2)
    user.merge_due = t + min(user.distinct / SURELY_TWO, user.compared / 2) - ROUNDING


cdef double log_odds(
    Grouping grouping, RoadUsers users, const RoadUser* old, const RoadUser* young,
    PreparedScan scan, double reach,
) nogil:
    """That they are two bodies."""
    cdef vector[Point] points
    first, second = heaviest(users, old), heaviest(users, young)
    apart = minus(second.position, first.position)
    if dot(apart, apart) > squared(reach):
        return INFINITY
    swing = times(left(apart), (first.turn_rate + second.turn_rate) / 2)
    slip = minus(minus(second.velocity, first.velocity), swing)
    odds = log_odds_by_motion(slip, add(velocity_covariance(first), velocity_covariance(second)))
    if grouping.catalogue is None:
        P = scale(add(position_covariance(first), position_covariance(second)), 2)
        P = add(P, isotropic(squared(grouping.separation)))
        return -INFINITY if odds < 0 and quadratic(inverse(P), apart) < 1 else INFINITY

    surer = young if young.heading_variance < old.heading_variance else old
    offset = local(minus(centre(second), centre(first)), surer.heading)
    sizes = plus(old.body.size, young.body.size)
    if odds > SURELY_TWO or fabs(offset.x) > sizes.x / 2 + NEAR.x or fabs(offset.y) > NEAR.y:
        return INFINITY
    odds += grouping.log_prior(offset, sizes, norm(plus(first.velocity, second.velocity)) / 2)
    cut = both_samples(users, old, young, scan.t, surer.heading, points)
    if not 0 < cut < <Index>points.size():
        return odds
    saturate(points)
    own, theirs = context_of(old, first, scan.origin), context_of(young, second, scan.origin)
    own.aspect = theirs.aspect = theirs.aspect if surer == young else own.aspect
    a = grouping.assess(&points[0], cut, &own, False)
    b = grouping.assess(&points[cut], points.size() - cut, &theirs, False)
    own.returns += theirs.returns * b.weight / (a.weight + b.weight)
    whole = grouping.assess(&points[0], points.size(), &own, True)
    return odds + grouping.log_ratio(&a, &b, &whole)


cdef Index both_samples(
    RoadUsers users, const RoadUser* old, const RoadUser* young, double t, Vec heading,
    vector[Point]& points,
) nogil:
    """Their returns over the same time, about the older's mean. Gives how many are that one's."""
    first, second = heaviest(users, old), heaviest(users, young)
    since = max(complete_since(&old.sample), complete_since(&young.sample), first.born, second.born)
    gather(&old.sample, max(since, t - RECENT), first.position, heading, points)
    cut = points.size()
    gather(&young.sample, max(since, t - RECENT), first.position, heading, points)
    return thin(points, cut)


cdef void combine(
    Grouping grouping, RoadUsers users, RoadUser* user, const RoadUser* theirs, PreparedScan scan
) nogil:
    """Give the older track the moments of both. A piece counts by its recent returns."""
    old, young = heaviest(users, user), heaviest(users, theirs)
    if theirs.heading_variance < user.heading_variance:
        user.heading, user.heading_variance = theirs.heading, theirs.heading_variance
        user.noise = theirs.noise
    if grouping.catalogue is not None:
        refit(grouping, users, user, theirs, scan)
    recent = lately(old, scan.t) + lately(young, scan.t)
    share = lately(young, scan.t) / recent
    offset, slip = minus(young.position, old.position), minus(young.velocity, old.velocity)
    X = add(blend(extent(old), extent(young), share), scale(outer(offset), share * (1 - share)))
    X = add(X, isotropic(squared(grouping.separation / 2) + 1e-6))
    users.shift(user, times(offset, share))
    old.velocity = plus(old.velocity, times(slip, share))
    old.v, old.V, old.b = <double>DOF_OFFSET + VAGUE, scale(X, VAGUE), old.a / max(recent, 1.0)
    old.extended, old.seen = True, max(old.seen, young.seen)
    old.log_weight = log(max(user.weight, theirs.weight))
    user.features.returns = max(user.features.returns, theirs.features.returns)
    user.moved, user.sighted = max(user.moved, theirs.moved), max(user.sighted, theirs.sighted)
    user.coasted = min(user.coasted, theirs.coasted)


cdef void refit(
    Grouping grouping, RoadUsers users, RoadUser* user, const RoadUser* theirs, PreparedScan scan
) nogil:
    """Give it the sample of both. If that shows a longer body, its own shape was a piece's."""
    cdef vector[Point] points
    cdef vector[Keyed] by_time
    cdef Index i
    cdef bint was_piece
    c = heaviest(users, user)
    both_samples(users, user, theirs, scan.t, user.heading, points)
    user.sample.count = 0
    for i in range(points.size()):
        by_time.push_back(Keyed(points[i].t, i))
    rank(by_time)
    for keyed in by_time:
        point = points[keyed.second]
        place = plus(c.position, turned(point.place, user.heading))
        keep(&user.sample, place, point.weight, point.t)
    if points.size():
        factor, context = saturate(points), context_of(user, c, scan.origin)
        whole = grouping.assess(&points[0], points.size(), &context, True)
        was_piece = whole.body.size.x > user.body.size.x + theirs.body.size.x / 3
        kept = 0.0 if was_piece else 1.0
        user.fitted = kept * user.fitted + whole.weight / factor
        for i in range(<Index>SHAPES):
            user.fit[i] = kept * user.fit[i] + whole.fit[i] / factor
    user.fitted_at, user.body.size.x = scan.t, 0  # so that it is revised at once


cdef inline double lately(const Component* c, double t) nogil:
    return returns_per_scan(c) * (exp((c.seen - t) / REVISIT) + 1e-9)
