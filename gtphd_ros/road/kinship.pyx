"""Whether two tracks are pieces of one body."""

from libc.math cimport ceil, fabs, sqrt

from gtphd_ros.filter.mixture cimport (
    centre, extent, position_covariance, reported_extent, returns_per_scan, velocity_covariance,
)
from gtphd_ros.filter.sym2 cimport (
    Vec, add, blend, dot, inverse, isotropic, left, minus, norm, plus, quadratic, scale, squared,
    times, trace, unit,
)
from gtphd_ros.road.profile cimport METRES, copy_into, fade, find_gap
from gtphd_ros.road.user cimport length_of, user_of

cdef double ALIKE = 6  # squared sigmas between two velocities, which holds 95% of one body's
cdef double SPEED_NOISE = 0.03  # of the speed: its ends are seen from different angles
cdef double INSIDE = 2.8  # sigmas of an outline, at which its box has its corners
cdef double VEHICLE_SIZED = 0.75  # m², trace of an outline 3.5 m long
cdef double IN_LINE = 1.8  # m aside: a car's width, and half a lane
cdef double LEAST_REACH = 1.5  # m from a fast track's centre to its end, though it be a point
cdef double VOID = 4  # returns a scan that a gap would hold if it were body, past which it is not
cdef double LOOSELY = 1.7  # times the limits, within which a track may yet prove to be a piece
cdef double TOLD = 30  # returns from which the profiles show a gap, if there is one:
cdef double LACKING = 1.5, FILLED = 0.4  # it lacks so many of them, and holds under this share
cdef double SOON = 5  # scans within which it pays to wait for that


cdef Verdict compare(const Component* first, const Component* second, const Limits* limits) nogil:
    cdef bint near
    offset, slip = minus(second.position, first.position), minus(second.velocity, first.velocity)
    if dot(offset, offset) > squared(max(limits.max_length, limits.separation)):
        return APART
    speed = norm(plus(first.velocity, second.velocity)) / 2
    slack = 2 * squared(limits.doppler_spread) + squared(SPEED_NOISE * speed)
    doubt = add(velocity_covariance(first), velocity_covariance(second))
    if quadratic(inverse(add(doubt, isotropic(slack))), slip) > ALIKE:
        return APART
    if speed >= limits.min_speed:
        return in_line(first, second, offset, limits)

    # These may be people in a group, so only what is in one place or within a vehicle joins.
    if holds(first, second.position) or holds(second, first.position):
        return ONE
    P = scale(add(position_covariance(first), position_covariance(second)), 2)
    near = quadratic(inverse(add(P, isotropic(squared(limits.separation)))), offset) < 1
    return ONE if near and dot(slip, slip) < slack + trace(doubt) else APART


cdef inline bint holds(const Component* c, Vec place) nogil:
    X, offset = reported_extent(c), minus(place, centre(c))
    return trace(X) > VEHICLE_SIZED and quadratic(inverse(X), offset) < squared(INSIDE)


cdef Verdict in_line(
    const Component* first, const Component* second, Vec offset, const Limits* limits
) nogil:
    """Whether two that drive alike are one behind the other, with no gap, and not too long."""
    cdef bint surer = trace(velocity_covariance(first)) < trace(velocity_covariance(second))
    axis = unit(first.velocity if surer else second.velocity)
    axis = axis if dot(axis, offset) > 0 else times(axis, -1)
    aside, apart = fabs(dot(left(axis), offset)), dot(axis, offset)
    ahead, behind = reach(first, axis), reach(second, times(axis, -1))
    rate = returns_per_scan(first) + returns_per_scan(second)
    gap, length = apart - ahead - behind, apart + ahead + behind
    strain = max(gap / (limits.max_gap + 1e-9), gap * rate / (length * VOID))
    unsure = PERHAPS if aside < 1.5 * IN_LINE and strain < LOOSELY else APART
    if aside >= IN_LINE or strain > 2 * LOOSELY:
        return unsure

    both = both_profiles(first, second, 0.5)
    if both.total > TOLD:
        if find_gap(&both, <int>ceil(limits.max_gap) + 1, LACKING, FILLED):
            return APART if both.total > 2 * TOLD else PERHAPS
        strain, unsure = 0, PERHAPS
    if apart < max(ahead, behind):
        return ONE
    if both.total <= TOLD and rate * SOON > TOLD:
        return unsure
    share = returns_per_scan(second) / rate
    variance = quadratic(blend(extent(first), extent(second), share), axis)
    variance += share * (1 - share) * squared(apart)
    return ONE if strain < 1 and length_of(variance) < limits.max_length else unsure


cdef inline double reach(const Component* c, Vec direction) nogil:
    """From the mean of its returns to one end. That is √3 sigmas if they are spread evenly."""
    p = 2 * dot(c.to_centre, direction) / user_of(c).length if user_of(c).length else 0.0
    variance = 3 * quadratic(extent(c), direction) / ((1 - fabs(p)) * (1 + 3 * fabs(p)))
    return max((1 + p) * sqrt(variance), LEAST_REACH)


cdef Profile both_profiles(const Component* first, const Component* second, double share) nogil:
    """About a place at `share` of the way to the second. Both count for as long as the younger."""
    cdef Profile own = user_of(first).profile, other = user_of(second).profile, both = own
    heading = user_of(first).heading
    apart = dot(minus(second.position, first.position), heading)
    scans = min(own.total / returns_per_scan(first), other.total / returns_per_scan(second))
    fade(&both, 0)
    if dot(heading, user_of(second).heading) > 0:
        fade(&own, scans * returns_per_scan(first) / (own.total + 1e-9))
        fade(&other, scans * returns_per_scan(second) / (other.total + 1e-9))
        copy_into(&both, &own, 0, METRES, -share * apart)
        copy_into(&both, &other, 0, METRES, (1 - share) * apart)
    return both
