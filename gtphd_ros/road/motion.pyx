"""How each class moves: people step any way, and vehicles roll along their heading and turn."""

from libc.math cimport M_PI, atan2, cos, sin, sqrt

from gtphd_ros.filter.mixture cimport (
    TURN, Component, Mixture, extent, returns_per_scan, velocity_covariance,
)
from gtphd_ros.filter.sym2 cimport (
    Sym, Vec, blend, centred, clamp, dot, plus, isotropic, left, local, norm, quadratic, rotated, squared, times, trace,
    turned, unit,
)
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.road.user cimport PEDESTRIAN, RoadUser, four_wheeled
from gtphd_ros.road.sample cimport turn
from gtphd_ros.road.users cimport RoadUsers, heaviest

cdef double STAY_POINT = 0.1  # probability that a car shows as a point for one more second
cdef double SWERVE = 0.4  # share of the process noise that acts across the heading, when rolling
cdef double STEERING = 0.08  # 1/m, change of curvature in one second
cdef double GRIP = 1.5  # m/s², change of lateral acceleration in one second that drivers bear
cdef double TIGHTEST = 4  # m, the radius of a small car's tightest turn
cdef double ROLLING = 3  # m/s from which a vehicle can swerve fully
cdef double WALKING = 1  # m/s, between which the process noise grows with no classes
cdef double DRIVING = 6
cdef double BULK = 3  # m/s that a large extent then counts for: a standing car may pull away
cdef double LEAST = 0.3
cdef double LEARN = 1.5
cdef double CRAB = 0.1
cdef double H_DRIFT = 1
cdef double H_BASE = 0.01
cdef double H_ACC = 1
cdef double H_SURE = 4


def expect(RoadUsers users, target, Mixture small, Mixture vehicles):
    """Tell each component how it may move and change. A point that becomes extended does so as
    the first of the births of `small` targets, or of `vehicles`."""
    cdef double high = target.process_noise, low = min(target.walking_noise, high)
    cdef double stay_point = target.stay_point, stay_extended = target.stay_extended
    cdef double spread = squared(target.doppler_spread)
    cdef Component* like
    cdef Index j
    for j in range(users.of.size()):
        c, user = &users.mixture.components[j], users.of[j]
        speed, is_vehicle = norm(c.velocity), four_wheeled(user) > 0.5
        c.doppler_spread, c.stay = spread + min(user.sighted, 1.0) * (max(LEARN * user.features.doppler_variance, LEAST * spread) - spread), stay_extended if c.extended else stay_point
        if vehicles.components.size():
            # What is seen well can be followed through a turn on the spot.
            walking = isotropic(squared(min(low * sqrt(returns_per_scan(c)), high)))
            across = SWERVE * high * clamp(speed / ROLLING, CRAB, 1)
            rolling = Sym(squared(high), 0, squared(across) + H_ACC * min(user.heading_variance, 1.0) * squared(high))
            rolls = 1 - user.body.classes[<int>PEDESTRIAN]
            rolls = rolls * rolls / (rolls * rolls + squared(1 - rolls))
            c.acceleration = blend(walking, rotated(rolling, user.heading), rolls)
            c.turning = rolls * squared(min(STEERING * speed, GRIP / speed))
        else:
            pace = speed + BULK * min(trace(extent(c)), 1.0)
            pace = clamp((pace - WALKING) / (DRIVING - WALKING), 0, 1)
            c.acceleration = isotropic(squared(low + (high - low) * pace))
        if is_vehicle:  # It has a size, however few returns it gives.
            c.stay = 1.0 if c.extended else STAY_POINT
        if not c.extended:
            like = &vehicles.components[0] if is_vehicle else &small.components[0]
            c.a, c.b, c.v, c.V = like.a, like.b, like.v, like.V


def steer(RoadUsers users, double dt):
    """Turn each heading on by `dt`, and correct it by the velocity: a scalar Kalman filter.

    So a body points where it goes, forwards or backwards, and keeps its heading when it stands.
    """
    cdef Index j
    for j in range(users.of.size()):
        c = &users.mixture.components[j]
        limit = norm(c.velocity) / TIGHTEST
        c.turn_rate = clamp(c.turn_rate, -limit, limit)
    for user in users.all:
        c = heaviest(users, user)
        speed, way = norm(c.velocity), unit(c.velocity)
        doubt = trace(velocity_covariance(c))
        measured = doubt / max(squared(speed) - H_SURE * doubt, 1e-3 * doubt)
        if not norm(user.heading):
            user.heading, user.heading_variance = way, min(measured, 1.0)
            continue
        user.sample.anchor = plus(user.sample.anchor, times(c.velocity, dt))
        user.travelled += dt * max(speed, 0.5)
        user.heading_variance += H_DRIFT * min(c.P[TURN][TURN] + H_BASE, squared(speed / TIGHTEST)) * dt
        error, gain = local(way, user.heading), user.heading_variance / (user.heading_variance + measured)
        turned_by = c.turn_rate * dt
        angle = turned_by + gain * centred(atan2(error.y, error.x) - turned_by, M_PI)
        user.heading = unit(turned(user.heading, Vec(cos(angle), sin(angle))))
        user.heading_variance *= 1 - gain
        if turned_by:
            turn(&user.sample, c.position, Vec(cos(turned_by), sin(turned_by)))
