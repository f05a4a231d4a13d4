"""Whether a track is a road user, or a ghost: an echo, a fan, a bush.

A ghost exists as a source of returns, so the filter rightly tracks it. See "Existence" in
docs/road-users.md.
"""

from libc.math cimport exp, fabs, log, pow, sqrt
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport Component, extent, velocity_covariance
from gtphd_ros.filter.partitions cimport Partitions
from gtphd_ros.filter.sym2 cimport (
    Sym, Vec, add, clamp, dot, inverse, isotropic, left, minus, norm, plus, quadratic, scale, squared, times, trace, unit,
)
from gtphd_ros.filter.vectors cimport Index, Keyed, first_from, rank
from gtphd_ros.radar.prepared_scan cimport PreparedScan
from gtphd_ros.radar.static_map cimport StaticMap
from gtphd_ros.road.user cimport PEDESTRIAN, Cues, RoadUser, existence, sighting
from gtphd_ros.road.users cimport RoadUsers, heaviest

cdef double G_MEMORY = 2
cdef double HALF_OPAQUE = 0.6  # static returns a scan and metre of width: a guardrail's
cdef double PLACE = 1.0  # m, 1 sigma: an image shows other parts of a body than the direct view
cdef double SPEED = 0.5  # m/s, 1 sigma, beyond what the filter doubts
cdef double FARTHEST = 40  # m between a body and its image; a wider street returns too little
cdef double WALL = 0.04  # static returns a scan and m², of which a guardrail has several times more
cdef int STRETCH = 4  # m either way
cdef double OWN = 1.5  # m, 1 sigma, of our own vehicle about the radar
cdef double G_EXT = 0.5
cdef double G_NOISE = 1
cdef double SWAY = 0.3
cdef double G_STAY = -4
cdef double G_STAY_AL = 1.3
cdef double G_PIECE = 1
cdef double G0 = -0.66
cdef double G_AGE = -0.32
cdef double G_RAGE = -0.45
cdef double G_WALL = 2.5
cdef double G_SHADOW = 0
cdef double G_OVERLAP = 0
cdef double G_MIRROR = 4
cdef double G_BOUNCE = 4
cdef double G_CLUTTER = 0.4
cdef double G_ALARMS = 0
cdef double G_PACE = 1.5
cdef double G_CONF = 1
cdef double G_COUNT = -0.74
cdef double G_HITS = -0.96
cdef double G_RCS = 0
cdef double G_SLOW = 0
cdef double G_SLOWOWN = 0.09
cdef double G_SLOWRCS = 0
cdef double G_CROWD = 0.74
cdef double G_PV = 0.71
cdef double G_PED = -2
cdef double G_RANGE = 0
cdef double AGE0 = 0.4


def observe(RoadUsers users, PreparedScan scan, Partitions partitions, StaticMap ground):
    """Add each detection to its track's cues, and say how far its returns are explained."""
    cdef vector[Index] rows
    cdef Index i, k
    cdef double alarms, confidence
    worth = sighting(scan.interval)
    with nogil:
        for user in users.all:
            c = heaviest(users, user)
            if c.cell < 0:
                continue
            w, now = &partitions.cells[c.cell], &user.now
            partitions.list_returns(c.cell, rows)
            alarms = confidence = 0
            for i in rows:
                one = &scan.detections[i]
                one.explained = max(one.explained, existence(user))
                alarms += one.false_alarms
                confidence += log(one.confidence)
            if not user.sighted:
                user.start = c.position
            user.sighted += worth
            user.coast, user.crowding = 0, scan.crowding
            sight = minus(c.position, scan.origin)
            ray, user.range = unit(sight), norm(sight)
            gain = worth / min(user.sighted, G_MEMORY)
            if w.moving:
                blocked = squared(ground.crossed(scan.origin, ray, norm(sight)) / HALF_OPAQUE)
                now.wall, now.alarms = blocked / (1 + blocked), log(1 + alarms / w.count / 1e-4)
                now.clutter = w.log_clutter / w.count
            now.confidence = -confidence / w.count
            now.slow = 1 / (1 + squared(squared(norm(c.velocity) / 2.5)))
            user.own_speed = norm(scan.velocity)
            now.pace = user.own_speed > 1 and fabs(dot(left(ray), unit(scan.velocity))) > 0.2 and fabs(dot(ray, minus(c.velocity, scan.velocity))) < 0.5
            for k in range(sizeof(Cues) // sizeof(double)):
                (<double*>&user.cues)[k] += gain * ((<double*>now)[k] - (<double*>&user.cues)[k])

            # Has it gone anywhere?
            still = add(add(scale(extent(c), G_EXT), scale(w.noise, G_NOISE)), isotropic(squared(SWAY)))
            way = minus(c.position, user.start)
            variance = quadratic(still, unit(way)) if norm(way) else squared(SWAY)
            wider = 1 + squared(user.travelled) / variance
            moved = 0.5 * dot(way, way) / variance * (1 - 1 / wider) - log(wider)
            user.moved = max(moved, user.moved) if user.moved > 6 else moved


def judge(RoadUsers users, double t, double prior):
    """The probability that each is a road user. `prior` is a factor on the odds against."""
    for user in users.all:
        c, cues = heaviest(users, user), &user.cues
        features = &user.features
        echo = (
            G0 + G_AGE * log(min(user.sighted, 4.0) / AGE0 + 1e-9) + G_WALL * cues.wall + G_SHADOW * cues.shadow + G_OVERLAP * cues.overlap
            + G_MIRROR * cues.mirror + G_BOUNCE * cues.bounce + G_CLUTTER * (cues.clutter + 8) + G_ALARMS * cues.alarms
            + G_PACE * cues.pace + G_CONF * cues.confidence + G_COUNT * log(max(features.returns, 1.0))
            + G_HITS * log((user.sighted + 0.1) / (user.expected + 0.2)) + G_RCS * clamp(features.rcs, -20, 0)
            + G_PV * log(trace(velocity_covariance(c))) + G_PED * user.body.classes[<int>PEDESTRIAN] + G_CROWD * log(user.crowding) + G_RAGE * log(min(t - c.born, 5.0) + 0.1) + G_RANGE * log(min(user.range, 50.0) / 20 + 0.25)
            + cues.slow * (G_SLOW + G_SLOWOWN * min(user.own_speed, 15.0) + G_SLOWRCS * clamp(features.rcs, 0, 20))
        )
        odds = exp(echo) + exp(G_STAY + G_STAY_AL * cues.alarms - user.moved) + G_PIECE * user.piece
        user.real = 1 / (1 + prior * odds) if prior else 1.0


cdef struct Mover:
    Vec position, velocity
    Sym extent, doubt  # the latter of the velocity


def find_images(RoadUsers users, PreparedScan scan, StaticMap ground):
    """How well each track mirrors a vehicle, or our own, in a wall of the static map."""
    cdef vector[Mover] sources
    cdef vector[Keyed] by_x
    cdef Index k
    with nogil:
        if norm(scan.velocity) > SPEED:
            sources.push_back(Mover(scan.origin, scan.velocity, isotropic(squared(OWN)), isotropic(0)))
        for user in users.all:
            if existence(user) > 0.5 and user.body.classes[<int>PEDESTRIAN] < 0.5:
                sources.push_back(mover_of(heaviest(users, user)))
        for k in range(sources.size()):
            by_x.push_back(Keyed(sources[k].position.x, k))
        rank(by_x)
        for user in users.all:
            user.now.mirror = 0
            if user.weight > 0.1:
                image = mover_of(heaviest(users, user))
                x = image.position.x
                for k in range(first_from(by_x, x - FARTHEST), first_from(by_x, x + FARTHEST)):
                    fit = reflects(&sources[by_x[k].second], &image, scan.origin, ground)
                    user.now.mirror = max(user.now.mirror, fit)


cdef inline Mover mover_of(const Component* c) nogil:
    return Mover(c.position, c.velocity, extent(c), velocity_covariance(c))


cdef double reflects(const Mover* body, const Mover* image, Vec eye, StaticMap ground) nogil:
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
    if not error < 16:
        return 0
    sight = minus(image.position, eye)
    share = 1 - dot(apart, normal) / 2 / dot(sight, normal)  # of the line of sight, up to the wall
    if not 0 < share < 1:
        return 0
    return squared(built(ground, plus(eye, times(sight, share)), wall)) / (1 + squared(error / 6))


cdef double built(StaticMap ground, Vec place, Vec along) nogil:
    cdef int step
    cdef double total = 0
    for step in range(-STRETCH, STRETCH + 1):
        total += min(ground.density(plus(place, times(along, step))) / WALL, 1.0)
    return total / (2 * STRETCH + 1)
