"""Not seen is not gone: who is in a shadow, who keeps still, and who has left the view."""

from libc.math cimport M_PI, atan2, exp, fabs, sqrt
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport Component, centre, extent
from gtphd_ros.filter.sym2 cimport (
    Vec, clamp, dot, left, local, minus, norm, quadratic, squared, unit,
)
from gtphd_ros.filter.vectors cimport Index, Keyed, first_from, rank
from gtphd_ros.radar.prepared_scan cimport PreparedScan
from gtphd_ros.road.user cimport CAR, LARGE, PEDESTRIAN, RoadUser, existence, sighting
from gtphd_ros.road.users cimport RoadUsers, heaviest

cdef double O_SMALL = 0.3
cdef double O_CAR = 0.5
cdef double O_LARGE = 0.95
cdef double SLOW = 0.2
cdef double EDGE = 0.5  # m over which a shadow's edge fades
cdef double STILL = 0.1  # factor on pD of someone who keeps still
cdef double STIRRING = 0.3  # m/s
cdef double OUT_OF_VIEW = 0.05
cdef double LEAVING = 3  # 1/s, hazard outside the view of every radar
cdef double FLEETING = 1.0  # 1/s, hazard of a ghost
cdef double BOUNCE_RATE = 0.15
cdef double DEPTH = 25


def expect(RoadUsers users, PreparedScan scan, double dt):
    """Tell each component how likely this scan is to detect it, and how soon it may end."""
    cdef Index j
    if scan.is_ideal:
        for user in users.all:
            user.coast += dt
        return
    for user in users.all:
        c = heaviest(users, user)
        if c.detectability > OUT_OF_VIEW or not user.in_view_at:
            user.in_view_at = scan.t
        user.coast += min(dt, SLOW) * stirring(user, c)
        user.expected += c.detectability * sighting(scan.interval)
    for j in range(users.of.size()):
        c, user = &users.mixture.components[j], users.of[j]
        c.detectability *= (1 - user.now.still) * stirring(user, c)
        c.hazard = FLEETING * (1 - user.real)
        if scan.t - user.in_view_at > 1.5 * scan.interval:
            c.hazard += LEAVING


cdef inline double stirring(const RoadUser* user, const Component* c) nogil:
    still = user.body.classes[<int>PEDESTRIAN] / (1 + squared(squared(norm(c.velocity) / STIRRING)))
    return 1 - still * user.real * (1 - STILL)


def cast_shadows(RoadUsers users, PreparedScan scan):
    """Find how far each road user's line of sight is blocked by the others."""
    cdef vector[Keyed] by_bearing
    cdef vector[Vec] offsets
    cdef Index i, k, n = users.all.size()
    with nogil:
        for k in range(n):
            user = users.all[k]
            offsets.push_back(minus(centre(heaviest(users, user)), scan.origin))
            by_bearing.push_back(Keyed(atan2(offsets[k].y, offsets[k].x), k))
            user.now.still = user.now.shadow = user.now.overlap = user.now.bounce = 0
        rank(by_bearing)
        for i in range(n):
            user = users.all[i]
            if existence(user) < 0.3:
                continue
            c, classes, size = heaviest(users, user), user.body.classes, user.body.size
            distance, ray = norm(offsets[i]), unit(offsets[i])
            axis = local(user.heading, ray)
            depth = (fabs(axis.x) * size.x + fabs(axis.y) * size.y) / 2
            width = (fabs(axis.y) * size.x + fabs(axis.x) * size.y) / 2
            opacity = O_SMALL + classes[<int>CAR] * (O_CAR - O_SMALL) + classes[<int>LARGE] * (O_LARGE - O_SMALL)
            rate = dot(ray, minus(c.velocity, scan.velocity))
            face = norm(minus(c.position, scan.origin))
            fan = atan2(width + EDGE, max(distance - depth, 0.0))
            edge = atan2(ray.y, ray.x) - fan
            edge += 2 * M_PI if edge < -M_PI else 0.0
            first = first_from(by_bearing, edge)
            for k in range(first, first + n):
                if by_bearing[k % n].first + (2 * M_PI if k >= n else 0.0) - edge > 2 * fan:
                    break
                other, seen = users.all[by_bearing[k % n].second], local(offsets[by_bearing[k % n].second], ray)
                if other == user:
                    continue
                if other.track > user.track or not user.id == 0 and other.id == 0:
                    inside = local(minus(offsets[by_bearing[k % n].second], offsets[i]), user.heading)
                    within = min(size.x / 2 - fabs(inside.x), size.y / 2 - fabs(inside.y))
                    other.now.overlap = max(other.now.overlap, existence(user) * clamp(within / EDGE + 1, 0, 1))
                if seen.x > distance + depth / 2:
                    cover = existence(user) * clamp((width - fabs(seen.y) * distance / seen.x) / EDGE + 0.5, 0, 1)
                    other.now.still += (1 - other.now.still) * cover * opacity
                    other.now.shadow = max(other.now.shadow, cover * exp((distance - seen.x) / DEPTH))
                    o = heaviest(users, other)
                    far = norm(minus(o.position, scan.origin))
                    trips = <int>(far / face + 0.5)
                    if 2 <= trips <= 3:
                        slip = dot(ray, minus(o.velocity, scan.velocity)) / trips - rate
                        error = squared((far / trips - face) / (depth + EDGE)) + squared(slip / 0.4)
                        other.now.bounce = max(other.now.bounce, existence(user) * exp(-error / 2) * (1 - exp(-squared(rate / 0.8))))
