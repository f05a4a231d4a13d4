"""What lies on the line of sight to each track: it casts a shadow, and it may have cast the track.

An echo always appears beyond the last thing that reflected it, be that a wall or a body. See
"Multipath" in docs/road-users.md.
"""

from libc.math cimport M_PI, atan2, exp, fabs
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport Component, centre, extent, velocity_covariance
from gtphd_ros.filter.sym2 cimport (
    Sym, Vec, add, clamp, dot, isotropic, left, local, minus, norm, plus, quadratic, squared,
    times, unit,
)
from gtphd_ros.filter.vectors cimport Index, Keyed, first_from, rank
from gtphd_ros.radar.prepared_scan cimport PreparedScan
from gtphd_ros.radar.static_map cimport StaticMap
from gtphd_ros.road.user cimport (
    CLASSES, LIKELY, RoadUser, Sight, existence, four_wheeled, walks, weaker,
)
from gtphd_ros.road.users cimport RoadUsers, heaviest

cdef double[4] OPACITY = [0.3, 0.3, 0.5, 0.95]  # of each class: radar passes under a car
cdef double EDGE = 0.5  # m over which a shadow's edge fades
cdef double TAIL = 5  # m behind a body, within which paths that bounce about it end
cdef double FAINT = 2  # times fewer returns than a person's, from which it may be their echo
cdef double TAIL_SPEED = 1.5  # m/s by which their range rates differ from its own

cdef double PLACE = 1.0  # m, 1 sigma: an image shows other parts of a body than the direct view
cdef double SPEED = 0.5  # m/s, 1 sigma, beyond what the filter doubts
cdef double BOUNCE_SPEED = 0.15  # m/s, 1 sigma: a bounce repeats the very path
cdef double FARTHEST = 40  # m between a body and its image; a wider street returns too little
cdef double WALL = 0.04  # static returns a scan and m², of which a guardrail has several times more
cdef int STRETCH = 4  # m of wall either side of the point of reflection


cdef struct Mover:
    Vec position, velocity
    Sym extent, doubt  # the latter of the velocity


def trace(RoadUsers users, PreparedScan scan, StaticMap ground):
    """Fill in each road user's `sight`."""
    cdef double most = 0
    with nogil:
        for user in users.all:
            most = max(most, user.real * walks(user) * (user.features.returns - 1))
        for user in users.all:
            # A radar that gets dozens of returns from a person also gets a few from each wall.
            faint = max(1 - FAINT * max(user.features.returns, 1.0) / most, 0.0)
            faint *= 1 - four_wheeled(user)
            user.sight = Sight(0, faint if most else 0.0, 0, 0)
        behind_bodies(users, scan)
        behind_walls(users, scan, ground)


cdef void behind_bodies(RoadUsers users, PreparedScan scan) nogil:
    cdef vector[Keyed] by_bearing
    cdef vector[Vec] offsets
    cdef Index i, k, n = users.all.size()
    cdef double opacity
    for i in range(n):
        offsets.push_back(minus(centre(heaviest(users, users.all[i])), scan.origin))
        by_bearing.push_back(Keyed(atan2(offsets[i].y, offsets[i].x), i))
    rank(by_bearing)
    for i in range(n):
        user = users.all[i]
        if user.weight < LIKELY:  # A ghost casts no shadow, but has echoes as any source has.
            continue
        distance, ray, size = norm(offsets[i]), unit(offsets[i]), user.body.size
        axis = local(user.heading, ray)
        depth = (fabs(axis.x) * size.x + fabs(axis.y) * size.y) / 2
        width = (fabs(axis.y) * size.x + fabs(axis.x) * size.y) / 2
        opacity = 0
        for k in range(<Index>CLASSES):
            opacity += OPACITY[k] * user.body.classes[k]
        # Only those in a fan about its bearing can be behind it.
        fan = atan2(width + 2 * EDGE, max(distance - depth, 0.0))
        edge = atan2(ray.y, ray.x) - fan
        edge += 2 * M_PI if edge < -M_PI else 0.0
        first = first_from(by_bearing, edge)
        for k in range(first, first + n):
            if by_bearing[k % n].first + (2 * M_PI if k >= n else 0.0) - edge > 2 * fan:
                break
            j = by_bearing[k % n].second
            other, seen = users.all[j], local(offsets[j], ray)
            if other == user or seen.x < distance - depth - EDGE:
                continue
            inside = (width - fabs(seen.y) * distance / seen.x) / EDGE + 0.5
            if seen.x < distance + depth:  # alongside it
                aside = dot(minus(offsets[j], offsets[i]), left(user.heading))
                inside = min(inside, (size.y / 2 - fabs(aside)) / EDGE + 0.5)
            cover = min(user.weight, 1.0) * clamp(inside + 1, 0, 1)
            echo_of(users, user, other, scan, max(seen.x - distance - depth, 0.0), cover)
            if seen.x > distance + depth:
                shadow = existence(user) * opacity * clamp(inside, 0, 1)
                other.sight.shadow += (1 - other.sight.shadow) * shadow


cdef inline void echo_of(
    RoadUsers users, const RoadUser* source, RoadUser* user, PreparedScan scan, double behind,
    double cover,
) nogil:
    """A weaker copy on or just `behind` a body, or one at a multiple of its range and rate."""
    body, c = heaviest(users, source), heaviest(users, user)
    near, far = minus(body.position, scan.origin), minus(c.position, scan.origin)
    rate = dot(unit(near), minus(body.velocity, scan.velocity))
    own_rate = dot(unit(far), minus(c.velocity, scan.velocity))
    weak = weaker(user.features.returns, source.features.returns)
    if not behind and source.sighted > user.sighted:  # Of two vehicles in one place, one is none.
        weak = max(weak, four_wheeled(source) * four_wheeled(user))
    # On the body itself, wheels and limbs may have any range rate.
    slip = (own_rate - rate) / TAIL_SPEED * min(behind / EDGE, 1.0)
    unlike = (1 + squared(squared(behind / TAIL))) * (1 + squared(slip))
    user.sight.tail = max(user.sight.tail, cover * weak / unlike)
    for trips in range(2, 4 if behind else 0):
        error = squared((norm(far) / trips - norm(near)) / PLACE)
        error += squared((own_rate / trips - rate) / BOUNCE_SPEED)
        # At no relative speed, a bounce cannot be told from the next car in a queue.
        strong = clamp(source.features.returns / FAINT - 1, 0, 1)  # or no bounce would show
        fit = exp(-error / 2) * (1 - exp(-squared(rate / SPEED) / 2))
        user.sight.bounce = max(user.sight.bounce, cover * fit * strong)


cdef void behind_walls(RoadUsers users, PreparedScan scan, StaticMap ground) nogil:
    """How well each track mirrors a vehicle, or our own, in a wall. A person's image is faint."""
    cdef vector[Mover] sources
    cdef vector[Keyed] by_x
    cdef Index k
    for user in users.all:
        if existence(user) > 0.5 > walks(user):
            by_x.push_back(Keyed(heaviest(users, user).position.x, sources.size()))
            sources.push_back(mover_of(heaviest(users, user)))
    by_x.push_back(Keyed(scan.origin.x, sources.size()))
    sources.push_back(Mover(scan.origin, scan.velocity, isotropic(squared(PLACE)), isotropic(0)))
    rank(by_x)
    for user in users.all:
        if user.weight > LIKELY and user.cues.wall:
            image = mover_of(heaviest(users, user))
            x = image.position.x
            for k in range(first_from(by_x, x - FARTHEST), first_from(by_x, x + FARTHEST)):
                fit = mirrors(&image, &sources[by_x[k].second], scan.origin, ground)
                user.sight.image = max(user.sight.image, fit)


cdef inline Mover mover_of(const Component* c) nogil:
    return Mover(c.position, c.velocity, extent(c), velocity_covariance(c))


cdef double mirrors(const Mover* image, const Mover* body, Vec eye, StaticMap ground) nogil:
    """From 0 to 1, in position and velocity."""
    cdef int step
    cdef double built = 0
    apart = minus(image.position, body.position)
    if not squared(2 * PLACE) < dot(apart, apart) < squared(FARTHEST):
        return 0
    # The wall lies halfway, square to the line between them, and along their mean velocity.
    mean = times(plus(body.velocity, image.velocity), 0.5)
    slip = minus(image.velocity, body.velocity)
    square = left(apart) if dot(left(apart), mean) > 0 else times(left(apart), -1)
    by_place = times(square, norm(apart) / squared(PLACE))
    wall = unit(plus(by_place, times(mean, norm(mean) / squared(SPEED))))
    normal, P = left(wall), add(body.doubt, image.doubt)
    error = squared(dot(apart, wall)) / (squared(PLACE) + quadratic(body.extent, wall))
    error += squared(dot(slip, wall)) / (squared(SPEED) + quadratic(P, wall))
    error += squared(2 * dot(mean, normal)) / (squared(SPEED) + quadratic(P, normal))
    sight = minus(image.position, eye)
    share = 1 - dot(apart, normal) / 2 / dot(sight, normal)  # of the line of sight, up to the wall
    if not (error < 16 and 0 < share < 1):
        return 0
    for step in range(-STRETCH, STRETCH + 1):
        place = plus(plus(eye, times(sight, share)), times(wall, step))
        built += min(ground.density(place) / WALL, 1.0) / (2 * STRETCH + 1)
    return squared(built) / (1 + squared(error / 6))  # the mean error is 3
