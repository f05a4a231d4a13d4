"""What the paper does not know of road vehicles: their size, and that they point where they go."""

from libc.math cimport exp, expm1, sqrt

from gtphd_ros.filter.mixture cimport (
    DOF_OFFSET, VX, VY, Component, Mixture, extent, velocity_covariance,
)
from gtphd_ros.filter.sym2 cimport (
    Sym, Vec, clamp, isotropic, norm, rotated, scale, squared, trace, unit,
)
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.radar.sweep cimport Sweep

cdef double STAY_POINT = 0.1  # probability of doing so for one second, at a vehicle's speed
cdef double SIDESLIP = 1.0  # m/s across the road, 1 sigma, of the vehicles that are born along it
cdef double TURNING = 0.2  # s for an extent to follow the heading
# Returns a second that the usual size counts for. Returns understate a length far more often than
# they overstate it.
cdef double USUAL = 5, USUAL_IF_SHORTER = 100
cdef double WALKING = 1, DRIVING = 6  # m/s, between which the process noise grows
# A standing car may pull away, so size counts as speed: up to so many m/s, at this trace in m².
cdef double BULK = 3.5, CAR_SIZED = 1.7


def expect(Mixture mixture, Mixture births, target, vehicle):
    """Tell each component how it may move and change."""
    cdef double high = target.process_noise, low = min(target.walking_noise, high)
    cdef double stay_point = target.stay_point, stay_extended = target.stay_extended
    cdef double spread = squared(target.doppler_spread), fast = vehicle.min_speed
    cdef bint drives = vehicle.length
    cdef Index j
    for j in range(births.components.size()):
        births.components[j].doppler_spread = spread
    for j in range(mixture.components.size()):
        c = &mixture.components[j]
        pace = norm(c.velocity) + BULK * min(trace(extent(c)) / CAR_SIZED, 1.0)
        noise = low + (high - low) * clamp((pace - WALKING) / (DRIVING - WALKING), 0, 1)
        c.acceleration, c.doppler_spread = isotropic(squared(noise)), spread
        c.stay = stay_extended if c.extended else stay_point
        is_fast = drives and norm(c.velocity) > fast
        if is_fast:  # What drives has a size, however few returns it gives.
            c.stay = 1.0 if c.extended else STAY_POINT
        if not c.extended:
            like = &births.components.at(births.components.size() - 2 if is_fast else 0)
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
    P = rotated(Sym(squared(vehicle.speed), 0, squared(SIDESLIP)), along)
    c.P[VX][VX], c.P[VX][VY], c.P[VY][VX], c.P[VY][VY] = P.xx, P.xy, P.xy, P.yy
    X = rotated(Sym(squared(vehicle.length / 4), 0, squared(vehicle.width / 4)), along)
    c.V = scale(X, c.v - <double>DOF_OFFSET)
    return along


def shape(Mixture mixture, double dt, vehicle):
    """Turn each vehicle's extent towards its heading, and let its size forget towards the usual."""
    cdef double length2 = squared(vehicle.length / 4), width2 = squared(vehicle.width / 4)
    cdef double fast = vehicle.min_speed
    cdef Index j
    for j in range(mixture.components.size()):
        c = &mixture.components[j]
        if c.extended and squared(norm(c.velocity)) > squared(fast) + 4 * trace(velocity_covariance(c)):
            along, dof = unit(c.velocity), c.v - <double>DOF_OFFSET
            X = rotated(extent(c), Vec(along.x, -along.y))
            pull = USUAL_IF_SHORTER if X.xx < length2 else USUAL
            xx = X.xx - expm1(-pull * dt / dof) * (length2 - X.xx)
            yy = X.yy - expm1(-USUAL * dt / dof) * (width2 - X.yy)
            skew = X.xy * exp(-dt / TURNING) * sqrt(xx * yy / (X.xx * X.yy))
            c.V = scale(rotated(Sym(xx, skew, yy), along), dof)
