"""Which moving returns are likely to be echoes: real signals, from where nothing is."""

from libc.math cimport M_PI, atan2, fabs, sqrt

from gtphd_ros.filter.mixture cimport Component, extent
from gtphd_ros.filter.sym2 cimport (
    Vec, add, dot, inverse, isotropic, left, minus, norm, quadratic, squared, times, unit,
)
from gtphd_ros.filter.vectors cimport Keyed, first_from, rank

# Each cause has its share of `radar.ghost_clutter`, and leaves a share of the trust. They were set
# on real drives, by how often such a return has no road user.
cdef Suspicion BEHIND_WALL = Suspicion(1.0, 0.1)
cdef Suspicion KEEPS_PACE = Suspicion(0.2, 0.2)  # beside the radar, as its own mirror image does
cdef Suspicion BEHIND_BODY = Suspicion(0.0, 0.25)  # no clutter, or no car could be born there
cdef Suspicion WHEEL = Suspicion(0.5, 0.65)  # on a body, but at another range rate
cdef Suspicion BOUNCE = Suspicion(0.0, 0.0)  # at a multiple of a body's range and range rate

cdef double AHEAD = 0.2  # rad from our course, within which what keeps pace is the traffic
cdef double SHADOW = 25  # m behind a body; a path that bounces farther has faded
cdef double SAME_RAY = 0.005  # rad, which is half a square of the map at 100 m
cdef double HALF_OPAQUE = 0.6  # static returns a scan and metre of width: a guardrail's


cdef struct Blame:
    Vec offset
    double doppler  # as measured
    bint behind_body, wheel, bounce


cdef vector[Suspicion] suspect(
    Sweep sweep, vector[Index]& rows, StaticMap ground, Mixture mixture
) nogil:
    """For each of the sweep's moving returns `rows`."""
    cdef vector[Blame] blames
    cdef vector[Keyed] by_bearing
    cdef vector[Suspicion] found
    cdef vector[double] walked
    cdef Vec ray
    cdef bint aside
    cdef Index j, k
    for k in range(rows.size()):
        ping = &sweep.pings[rows[k]]
        doppler = ping.speed - dot(ping.ray, sweep.velocity)
        blames.push_back(Blame(ping.offset, doppler, False, False, False))
        by_bearing.push_back(Keyed(atan2(ping.offset.y, ping.offset.x), k))
    rank(by_bearing)
    for j in range(mixture.components.size() if rows.size() else 0):
        c = &mixture.components[j]
        if c.log_weight > -1.5 and (c.extended or norm(c.velocity) > 2.5):
            blame(c, sweep, by_bearing, blames)
    found.resize(rows.size())
    bearing, own_speed, way = -2 * M_PI, norm(sweep.velocity), unit(sweep.velocity)
    for keyed in by_bearing:
        one, all = &blames[keyed.second], Suspicion(0, 1)
        if keyed.first - bearing > SAME_RAY:
            bearing, ray = keyed.first, unit(one.offset)
            walked.clear()
        crossed = ground.crossed(sweep.origin, ray, norm(one.offset), walked)
        aside = fabs(dot(left(ray), way)) > AHEAD
        weigh(&all, BEHIND_WALL, 1 - 1 / (1 + squared(crossed / HALF_OPAQUE)))
        weigh(&all, KEEPS_PACE, own_speed > 1 and aside and fabs(one.doppler) < 0.5)
        weigh(&all, BEHIND_BODY, one.behind_body)
        weigh(&all, WHEEL, one.wheel)
        weigh(&all, BOUNCE, one.bounce)
        found[keyed.second] = all
    return found


cdef inline void weigh(Suspicion* all, Suspicion cause, double applies) nogil:
    all.clutter += applies * cause.clutter
    all.trust *= 1 - applies * (1 - cause.trust)


cdef void blame(
    const Component* c, Sweep sweep, vector[Keyed]& by_bearing, vector[Blame]& blames
) nogil:
    """Mark the returns that a body may have caused."""
    cdef Index k, n = by_bearing.size()
    centre = minus(c.position, sweep.origin)
    distance, ray = norm(centre), unit(centre)
    rate = dot(ray, minus(c.velocity, sweep.velocity))
    X = add(extent(c), isotropic(0.1))
    depth, width = 2 * sqrt(quadratic(X, ray)), 2 * sqrt(quadratic(X, left(ray)))
    X_inverse = inverse(X)
    # Only the returns in a fan about the body's bearing can pass the tests below.
    fan = atan2(2 * width, distance - 2 * depth) if distance > 2 * depth else M_PI
    edge = atan2(ray.y, ray.x) - fan
    edge += 2 * M_PI if edge < -M_PI else 0.0
    first = first_from(by_bearing, edge)
    for k in range(first, first + n):
        if by_bearing[k % n].first + (2 * M_PI if k >= n else 0.0) - edge > 2 * fan:
            break
        one = &blames[by_bearing[k % n].second]
        ahead, aside = dot(ray, one.offset), fabs(dot(left(ray), one.offset))
        one.behind_body |= 0 < ahead - distance - depth < SHADOW and aside * distance < width * ahead
        for trips in range(1, 4):
            if quadratic(X_inverse, minus(times(one.offset, 1.0 / trips), centre)) < 16:
                slip = fabs(one.doppler / trips - rate)
                one.wheel |= trips == 1 and slip > 1
                # At no relative speed, a bounce cannot be told from the next car in a queue.
                one.bounce |= trips > 1 and fabs(rate) > 0.5 and slip < min(fabs(rate) / 4, 1.0)
