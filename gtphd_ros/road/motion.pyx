"""How each class moves: people step any way, and vehicles roll along their heading and turn."""

from libc.math cimport M_PI, atan2, cos, fabs, sin, sqrt

from gtphd_ros.filter.mixture cimport (
    TURN, Component, Mixture, extent, returns_per_scan, velocity_covariance,
)
from gtphd_ros.filter.sym2 cimport (
    Sym, Vec, blend, centred, clamp, dot, inverse, isotropic, local, minus, norm, plus, quadratic,
    rotated, squared, times, trace, turned, unit,
)
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.radar.prepared_scan cimport PreparedScan
from gtphd_ros.road.sample cimport KEPT, turn
from gtphd_ros.road.user cimport RoadUser, four_wheeled, walks
from gtphd_ros.road.users cimport RoadUsers, heaviest

cdef double SWERVE = 0.4  # share of the process noise that acts across the heading, when rolling
cdef double ROLLING = 3  # m/s from which a vehicle can swerve fully
cdef double STEERING = 0.2  # rad/s, change of the turn rate in one second
cdef double GRIP = 1.5  # m/s², change of lateral acceleration in one second that drivers bear
cdef double TIGHTEST = 4  # m, the radius of a small car's tightest turn
cdef double SURELY = 3  # sigmas by which a displacement must speak for another period of Doppler
cdef double LASTING = 0.3  # s for which the filter's error of a velocity does
cdef double OWN = 0.9  # share of a vehicle's micro-Doppler spread that its past can tell


def expect(RoadUsers users, target, Mixture small, Mixture vehicles):
    """Tell each component how it may move and change.

    A point that becomes extended takes the rate and extent of a birth: of `small` targets, or of
    `vehicles`. With none of the latter there are no classes.
    """
    cdef double high = target.process_noise, low = min(target.walking_noise, high)
    cdef double stay_point = target.stay_point, stay_extended = target.stay_extended
    cdef double spread = squared(target.doppler_spread)
    cdef Index j
    for j in range(users.of.size()):
        c, user = &users.mixture.components[j], users.of[j]
        c.doppler_spread, c.stay = spread, stay_extended if c.extended else stay_point
        if vehicles.components.size():
            by_class(c, user, low, high)
        else:  # What is fast or bulky is driven. A standing car may pull away.
            pace = norm(c.velocity) / ROLLING + min(trace(extent(c)), 1.0)
            c.acceleration = isotropic(squared(low + (high - low) * clamp(0.6 * pace - 0.2, 0, 1)))
        like = &small.components[0]
        if four_wheeled(user) > 0.5:  # It has a size, however few returns it gives.
            c.stay, like = 1.0 if c.extended else c.stay, &vehicles.components[0]
        if not c.extended:
            c.a, c.b, c.v, c.V = like.a, like.b, like.v, like.V


cdef void by_class(Component* c, const RoadUser* user, double low, double high) nogil:
    speed, p = norm(c.velocity), walks(user)
    rolls = squared(1 - p) / (squared(1 - p) + squared(p))  # or a doubt would dominate
    # What is seen well can be followed through a turn on the spot.
    walking = isotropic(squared(min(low * sqrt(returns_per_scan(c)), high)))
    across = squared(SWERVE * min(speed / ROLLING, 1.0)) + min(user.heading_variance, 1.0)
    rolling = rotated(Sym(squared(high), 0, squared(high) * across), user.heading)
    c.acceleration = blend(walking, rolling, rolls)
    c.turning = rolls * squared(min(STEERING, GRIP / speed))
    # A vehicle is mostly more rigid than the prior allows for, which keeps it from its neighbours.
    own = OWN * (1 - p) * min(user.sighted, 1.0)
    c.doppler_spread -= own * max(c.doppler_spread - user.features.doppler_variance, 0.0)


def steer(RoadUsers users, double dt):
    """Carry each road user on by `dt`, and correct its heading: a scalar Kalman filter.

    So a body points where it goes, forwards or backwards, and keeps its heading when it stands.
    """
    cdef Index j
    for j in range(users.of.size()):
        c = &users.mixture.components[j]
        limit = norm(c.velocity) / TIGHTEST
        c.turn_rate = clamp(c.turn_rate, -limit, limit)
    for user in users.all:
        c = heaviest(users, user)
        speed, way, P = norm(c.velocity), unit(c.velocity), velocity_covariance(c)
        # The direction of a velocity within three sigmas of rest says nothing.
        told = max(1 - 9 / quadratic(inverse(P), c.velocity), 0.0) * squared(speed)
        noise = 2 * trace(P) / max(told, 1e-3 * trace(P))
        if not norm(user.heading):
            user.heading, user.heading_variance = way, min(noise, 1.0)
            continue
        user.sample.anchor = plus(user.sample.anchor, times(c.velocity, dt))
        user.travelled += dt * speed
        user.heading_variance += dt * min(c.P[TURN][TURN], squared(speed / TIGHTEST))
        gain = user.heading_variance / (user.heading_variance + noise * (1 + LASTING / dt))
        user.heading_variance *= 1 - gain
        swung, seen = c.turn_rate * dt, local(way, user.heading)
        angle = swung + gain * centred(atan2(seen.y, seen.x) - swung, M_PI)
        user.heading = unit(turned(user.heading, Vec(cos(angle), sin(angle))))
        if swung:
            turn(&user.sample, c.position, Vec(cos(swung), sin(swung)))


def resolve_ambiguity(RoadUsers users, PreparedScan scan):
    """Move a track by whole periods of Doppler to the velocity that its displacement shows.

    Wrapped range rates fit every period alike, and hold a track in whichever it was born in.
    """
    cdef Index j, n
    cdef double st, sr, stt, srt, srr
    for user in users.all:
        c, sample = heaviest(users, user), &user.sample
        n = min(sample.count, <Index>KEPT)
        if c.cell < 0 or 2 * n < KEPT:
            continue
        # Its returns should stay where they are beside the anchor, which its velocity moves.
        ray, st, sr, stt, srt, srr = unit(minus(c.position, scan.origin)), 0, 0, 0, 0, 0
        for j in range(n):
            t = sample.points[j].t - scan.t
            r = dot(ray, minus(sample.points[j].place, sample.points[0].place))
            st, sr, stt, srt, srr = st + t, sr + r, stt + t * t, srt + r * t, srr + r * r
        stt, srt, srr = stt - st * st / n + 1e-9, srt - sr * st / n, srr - sr * sr / n
        slip, sigma = srt / stt, sqrt(max(srr - srt * srt / stt, 0.0) / n / stt)
        change = slip - centred(slip, scan.period)
        if fabs(slip) - SURELY * sigma > scan.period / 2:
            for j in range(n):
                point = &sample.points[j]
                point.place = plus(point.place, times(ray, change * (scan.t - point.t)))
            for j in range(users.of.size()):
                if users.of[j] == user:
                    other = &users.mixture.components[j]
                    other.velocity = plus(other.velocity, times(ray, change))
