"""Making one track of several that move as one body. A bus is often born in pieces."""

from libc.math cimport INFINITY, ceil, exp, fabs, log, sqrt
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport (
    DOF_OFFSET, Component, Mixture, Track, centre, extent, position_covariance, reported_extent,
    returns_per_scan, velocity_covariance,
)
from gtphd_ros.filter.sym2 cimport (
    Sym, Vec, add, blend, dot, inverse, isotropic, left, local, minus, norm, outer, plus, quadratic, scale,
    squared, times, trace, unit,
)
from gtphd_ros.filter.vectors cimport Index, Keyed, rank
from gtphd_ros.road.profile cimport METRES, Profile, copy_into, fade, find_gap
from gtphd_ros.road.user cimport user_of

cdef double SPREAD = 0.3
cdef double NEAR = 1
cdef double TOLD = 30, LACKING = 1.5, FILLED = 0.4
cdef double FADED = 0.05  # existence
cdef double IN_LINE = 1.8  # m
cdef double LEAST_REACH = 1.5  # m from a fast track's centre to its end, though it be a point
cdef double VOID = 4  # returns a scan that a gap would hold if it were body, past which it is not
cdef double INSIDE = 2.8  # sigmas of a slow vehicle's extent
cdef double LOOSELY = 1.7  # times the limits, within which a track may yet prove to be a piece

cdef enum Verdict:
    APART, PERHAPS, ONE

cdef struct Limits:
    double max_length, max_gap, min_speed, separation, spread


def join(Mixture mixture, double t, vehicle, target):
    """Join pieces in place, and mark the tracks that may yet turn out to be pieces."""
    cdef Limits limits = Limits(
        vehicle.max_length, vehicle.max_gap, vehicle.min_speed if vehicle.length else INFINITY,
        target.min_separation, target.doppler_spread,
    )
    cdef vector[Index] track_of, kept
    cdef vector[Track] tracks
    cdef vector[Keyed] order
    cdef vector[Index] into  # for each track, the one that it is joined in, or -1
    cdef Index i, j, k
    with nogil:
        mixture.group(track_of, tracks)
        for k in range(tracks.size()):
            c = &mixture.components[tracks[k].heaviest]
            user_of(c).doubtful = False
            # A reported track that is fading may live on as a new one, which should get its id.
            if tracks[k].existence > (FADED if c.label else 0.5):
                # The track that was reported first keeps its id.
                order.push_back(Keyed(-1.0 / c.label if c.label else 1 / (1 + t - c.born), k))
        rank(order)
        into.assign(tracks.size(), -1)
        reach2 = squared(max(limits.max_length, limits.separation))
        for k in range(order.size()):
            i = order[k].second
            old = &mixture.components[tracks[i].heaviest]
            for j in range(k + 1, order.size()):
                j = order[j].second
                young = &mixture.components[tracks[j].heaviest]
                offset = minus(young.position, old.position)
                verdict = compare(old, young, offset, &limits) if dot(offset, offset) <= reach2 else APART
                if verdict == ONE and into[i] < 0 and into[j] < 0:
                    into[i] = into[j] = i
                elif verdict != APART:
                    user_of(young).doubtful = True
        for j in range(tracks.size()):
            i = into[j]
            if i >= 0 and i != j:
                combine(mixture, tracks[i].heaviest, &mixture.components[tracks[j].heaviest], t)
                c = &mixture.components[tracks[i].heaviest]
                c.log_weight = log(max(tracks[i].existence, tracks[j].existence))
        for j in range(track_of.size()):
            i = into[track_of[j]]
            if i < 0 or j == tracks[i].heaviest:
                kept.push_back(j)
        mixture.keep(kept)


cdef void combine(Mixture mixture, Index row, const Component* young, double t) nogil:
    """Give a component the moments of both. A piece counts by the returns that it has lately had."""
    old = &mixture.components[row]
    recent = lately(old, t) + lately(young, t)
    share = lately(young, t) / recent
    spread = share * (1 - share)
    offset, slip = minus(young.position, old.position), minus(young.velocity, old.velocity)
    X = add(blend(bulk(old), bulk(young), share), scale(outer(offset), spread))
    mixture.shift(row, times(offset, share))
    old.velocity = plus(old.velocity, times(slip, share))
    cdef double apart[4]
    apart[0], apart[1], apart[2], apart[3] = offset.x, offset.y, slip.x, slip.y
    for i in range(4):
        for j in range(4):
            old.P[i][j] += 0.2 * spread * apart[i] * apart[j]
    old.v = min(old.v, <double>DOF_OFFSET + 50)  # the returns to come may correct the new extent
    old.V = scale(X, old.v - <double>DOF_OFFSET)
    old.b = old.a / max(recent, 1.0)
    old.extended = True
    user, theirs = user_of(old), user_of(young)
    between = scale(outer(local(offset, user.heading)), spread)
    user.spread = add(blend(user.spread, theirs.spread, share), between)
    user.count = max(user.count, theirs.count)
    user.skew *= 1 - share
    user.profile = both_profiles(old, young, dot(offset, user.heading), share)
    old.seen = user_of(old).sighted = max(old.seen, young.seen)
    user_of(old).evidence = max(user_of(old).evidence, user_of(young).evidence)


cdef Profile both_profiles(const Component* first, const Component* second, double apart, double share) nogil:
    """About a place at `share` of the way to the second. Both count for as long as the younger."""
    cdef Profile both = user_of(first).profile, other = user_of(second).profile
    own = both
    scans = min(own.total / returns_per_scan(first), other.total / returns_per_scan(second))
    fade(&own, scans * returns_per_scan(first) / (own.total + 1e-9))
    fade(&other, scans * returns_per_scan(second) / (other.total + 1e-9))
    fade(&both, 0)
    copy_into(&both, &own, 0, METRES, -share * apart)
    copy_into(&both, &other, 0, METRES, (1 - share) * apart)
    return both


cdef inline double lately(const Component* c, double t) nogil:
    return returns_per_scan(c) * (exp((c.seen - t) / 0.3) + 1e-9)


cdef inline Sym bulk(const Component* c) nogil:
    return extent(c) if c.extended else isotropic(0.1)


cdef inline double reach(const Component* c, Vec direction) nogil:
    """From the mean of its returns to one end. That is √3 sigmas if they are spread evenly."""
    p = 2 * dot(c.to_centre, direction) / user_of(c).length if user_of(c).length else 0.0
    variance = 3 * quadratic(extent(c), direction) / ((1 - fabs(p)) * (1 + 3 * fabs(p)))
    return max((1 + max(p, NEAR * p)) * sqrt(variance), LEAST_REACH)


cdef inline bint holds(const Component* c, Vec place) nogil:
    X = reported_extent(c)
    return trace(X) > 0.75 and quadratic(inverse(X), minus(place, centre(c))) < squared(INSIDE)


cdef Verdict compare(const Component* first, const Component* second, Vec offset, Limits* limits) nogil:
    """Whether two components are one body."""
    cdef bint within, near, same
    u, v, Pu, Pv = first.velocity, second.velocity, velocity_covariance(first), velocity_covariance(second)
    speed, slip = norm(plus(u, v)) / 2, minus(v, u)
    slack = 2 * squared(limits.spread) + squared(0.03 * speed)
    if quadratic(inverse(add(add(Pu, Pv), isotropic(slack))), slip) > 6:
        return APART

    Xu, Xv = extent(first), extent(second)
    if speed < limits.min_speed:
        # These may be people in a group, so only what is in one place or within a vehicle joins.
        within = holds(first, second.position) or holds(second, first.position)
        P = add(position_covariance(first), position_covariance(second))
        near = quadratic(inverse(add(scale(P, 2), isotropic(squared(limits.separation)))), offset) < 1
        same = near and dot(slip, slip) < slack + trace(Pu) + trace(Pv)
        return ONE if within or same else APART

    heading = unit(u if trace(Pu) < trace(Pv) else v)
    aside, apart = fabs(dot(left(heading), offset)), fabs(dot(heading, offset))
    towards = heading if dot(heading, offset) > 0 else times(heading, -1)
    reach_u, reach_v = reach(first, towards), reach(second, times(towards, -1))
    gap, length = apart - reach_u - reach_v, apart + reach_u + reach_v
    rate = returns_per_scan(first) + returns_per_scan(second)
    share = returns_per_scan(second) / rate
    spread = quadratic(blend(Xu, Xv, share), heading) + share * (1 - share) * squared(apart)
    strain = max(gap / (limits.max_gap + 1e-9), gap * rate / (length * VOID))
    if aside < IN_LINE and strain < 3 and dot(user_of(first).heading, user_of(second).heading) > 0:
        both = both_profiles(first, second, dot(offset, user_of(first).heading), 0.5)
        if both.total > TOLD:  # so the returns themselves show whether there is a gap
            if find_gap(&both, <int>ceil(limits.max_gap) + 1, LACKING, FILLED):
                return APART if both.total > 2 * TOLD else PERHAPS
            strain = 0
    if aside < IN_LINE and (apart < max(reach_u, reach_v) or (strain < 1 and spread < squared(SPREAD * limits.max_length))):
        return ONE
    return PERHAPS if aside < 1.5 * IN_LINE and strain < LOOSELY else APART
