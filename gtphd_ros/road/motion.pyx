"""How each class moves: people step any way, and vehicles roll along their heading and turn."""

from libc.math cimport sqrt

from gtphd_ros.filter.mixture cimport DOF_OFFSET, VX, VY, Mixture, extent, returns_per_scan
from gtphd_ros.filter.sym2 cimport (
    Sym, Vec, clamp, isotropic, norm, rotated, scale, squared, trace, unit,
)
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.radar.sweep cimport Sweep
from gtphd_ros.road.user cimport four_wheeled, has_heading, user_of

cdef double STAY_POINT = 0.1  # probability that a car shows as a point for one more second
cdef double SIDESLIP = 1.0  # m/s across the road, 1 sigma, of the vehicles that are born along it
cdef double ALONG = 0.7  # of our own speed, added to the sigma of theirs: traffic drives as we do
cdef double SWERVE = 0.4  # share of the process noise that acts across the heading, when rolling
cdef double STEERING = 0.04  # 1/m, change of curvature in one second: into a bend of 25 m radius
cdef double GRIP = 1.5  # m/s², change of lateral acceleration in one second that drivers bear
cdef double ROLLING = 3  # m/s from which a vehicle can swerve fully
cdef double WALKING = 1, DRIVING = 6  # m/s, between which the process noise grows with no classes
cdef double BULK = 3  # m/s that a large extent then counts for: a standing car may pull away


def expect(Mixture mixture, Mixture births, target, bint on_road):
    """Tell each component how it may move and change."""
    cdef double high = target.process_noise, low = min(target.walking_noise, high)
    cdef double stay_point = target.stay_point, stay_extended = target.stay_extended
    cdef double spread = squared(target.doppler_spread)
    cdef Index j
    for j in range(births.components.size()):
        births.components[j].doppler_spread = spread
    for j in range(mixture.components.size()):
        c = &mixture.components[j]
        user, speed = user_of(c), norm(c.velocity)
        c.doppler_spread, c.stay = spread, stay_extended if c.extended else stay_point
        bulk = 0.0 if on_road else BULK * min(trace(extent(c)), 1.0)
        pace = clamp((speed + bulk - WALKING) / (DRIVING - WALKING), 0, 1)
        c.acceleration, c.turning = isotropic(squared(low + (high - low) * pace)), 0
        is_car = on_road and four_wheeled(user) > 0.5
        if on_road and c.extended:  # What is seen well can be followed through a turn on the spot.
            agile = min(low * sqrt(returns_per_scan(c)), high)
            c.acceleration = isotropic(max(c.acceleration.xx, squared(agile)))
        if on_road and user.length:
            c.acceleration = isotropic(squared(high))
            if has_heading(user):
                across = SWERVE * high * clamp(speed / ROLLING, 0.1, 1)
                c.acceleration = rotated(Sym(squared(high), 0, squared(across)), user.heading)
                c.turning = squared(min(STEERING * speed, GRIP / speed))
        if is_car:  # It has a size, however few returns it gives.
            c.stay = 1.0 if c.extended else STAY_POINT
        if not c.extended:
            like = &births.components.at(births.components.size() - 2 if is_car else 0)
            c.a, c.b, c.v, c.V = like.a, like.b, like.v, like.V


def face_road(Mixture births, Sweep sweep, road, vehicle):
    """Point the last birth along or against the road, which runs the way the vehicle last drove,
    or else the way the radar looks. Gives that direction."""
    cdef Vec along
    if norm(sweep.velocity) > 1:
        along = unit(sweep.velocity)
    elif road is not None:
        along = road
    elif norm(sweep.forward) > 0.5:
        along = unit(sweep.forward)
    else:
        return None
    c = &births.components.at(births.components.size() - 1)
    variance = squared(vehicle.speed) + squared(ALONG * norm(sweep.velocity))
    P = rotated(Sym(variance, 0, squared(SIDESLIP)), along)
    c.P[VX][VX], c.P[VX][VY], c.P[VY][VX], c.P[VY][VY] = P.xx, P.xy, P.xy, P.yy
    X = rotated(Sym(squared(vehicle.length / 4), 0, squared(vehicle.width / 4)), along)
    c.V = scale(X, c.v - <double>DOF_OFFSET)
    return along
