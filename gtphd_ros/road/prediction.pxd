# Where an object will be. docs/objects.md has the model.

from libc.math cimport M_PI, cos, exp, fabs, sin

from gtphd_ros.filter.sym2 cimport (
    Sym, Vec, add, blend, centred, dot, isotropic, norm, plus, rotated, scale, squared, times,
    turned,
)
from gtphd_ros.road.acceleration cimport ACCELERATION_MEMORY, USUAL_ACCELERATION
from gtphd_ros.road.objects cimport MOVING, PATH_POINTS, PATH_STEP, Object, block, set_path

cdef extern from *:
    const double BEND_MEMORY "3.0"  # s after which a vehicle has mostly straightened out
    const double USUAL_TURN "0.1"  # rad/s, 1 sigma
    const double USUAL_SWERVE "0.6"  # m/s², 1 sigma, which limits that at speed

cdef enum:
    SUBSTEPS = 4


cdef struct Manner:
    # How a road user moves, beyond its record.
    double rolls  # probability that it is on wheels
    Vec heading
    double acceleration, acceleration_variance  # along that
    Sym wander  # growth of the velocity's covariance in one second, if it is not on wheels


cdef inline void predict_moving(Object* o, const Manner* manner) nogil:
    """Acceleration and turn go on and fade. Brakes stop a vehicle, and do not reverse it."""
    cdef int k, _
    cdef double yaw = o.yaw, t, dt = PATH_STEP / <double>SUBSTEPS
    position, velocity, speed = o.position, o.velocity, norm(o.velocity)
    keeps_on = manner.rolls if o.motion == MOVING else 0.0
    push = keeps_on * manner.acceleration * dot(manner.heading, velocity) / (speed + 1e-9)
    curvature = keeps_on * o.turn_rate / (speed + 1e-9)
    swerve = min(USUAL_TURN * speed, USUAL_SWERVE)
    push_kept, bend_kept = exp(-dt / ACCELERATION_MEMORY), exp(-dt / BEND_MEMORY)
    for k in range(<int>PATH_POINTS):
        t = k * PATH_STEP
        along = strayed(manner.acceleration_variance, USUAL_ACCELERATION, ACCELERATION_MEMORY, t)
        across = strayed(squared(speed) * o.turn_rate_variance, swerve, BEND_MEMORY, t)
        chord = (yaw - o.yaw) / 2
        way = turned(manner.heading, Vec(cos(chord), sin(chord)))
        rolling = rotated(Sym(along, 0, across), way)
        grown = blend(scale(manner.wander, t * t * t / 3), rolling, manner.rolls)
        set_path(o, k, position, centred(yaw, 2 * M_PI), add(carried(o, t), grown))
        for _ in range(<int>SUBSTEPS):
            before = norm(velocity)
            after = max(before + push * dt * (1 + push_kept) / 2, 0.0)
            angle = curvature * min(before, speed) * dt * (1 + bend_kept) / 2
            position = plus(position, times(velocity, dt / 2))
            velocity = turned(velocity, times(Vec(cos(angle), sin(angle)), after / (before + 1e-9)))
            position = plus(position, times(velocity, dt / 2))
            yaw, push, curvature = yaw + angle, push * push_kept, curvature * bend_kept


cdef inline void predict_standing(Object* o, double starting) nogil:
    """It stays, unless it sets off, which it does at the rate `starting`, in any direction."""
    cdef int k
    cdef double t
    for k in range(<int>PATH_POINTS):
        t = k * PATH_STEP
        grown = starting * squared(2 * USUAL_ACCELERATION * t * t) * t / 40
        set_path(o, k, o.position, o.yaw, add(carried(o, t), isotropic(grown)))


cdef inline Sym carried(const Object* o, double t) nogil:
    """What the errors of position and velocity have become after `t`."""
    moved = add(scale(block(&o.covariance[0][2], 4), 2), scale(block(&o.covariance[2][2], 4), t))
    return add(block(&o.covariance[0][0], 4), scale(moved, t))


cdef inline double strayed(double variance, double usual, double memory, double t) nogil:
    """The variance of place that Singer's acceleration, now known to `variance`, adds by `t`."""
    x, kept = t / memory, exp(-t / memory)
    unforeseen = 1 - kept * kept + 2 * x * (1 - x + x * x / 3 - 2 * kept)
    return squared(squared(memory)) * (
        variance * squared(x - 1 + kept) + squared(usual) * fabs(unforeseen)
    )
