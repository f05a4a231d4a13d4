# cython: auto_pickle=True
"""What a planner needs of a track beyond the filter's state."""

from libc.math cimport M_PI, cos, exp, expm1, log, sin
from libc.string cimport memcpy, memset

from gtphd_ros.filter.mixture cimport DOF_OFFSET, TURN, Component, velocity_covariance
from gtphd_ros.filter.sym2 cimport (
    Sym, add, adjugate, det, dot, left, norm, outer, plus, quadratic, rotated, scale, squared,
    times, trace,
)
from gtphd_ros.filter.vectors cimport doubles
from gtphd_ros.radar.heights cimport add_elevation, span_of
from gtphd_ros.road.acceleration cimport advance_pace, first_pace, measure_pace, overall
from gtphd_ros.road.objects cimport MOVING, NEVER_MOVED, STOPPED, set_block, set_span
from gtphd_ros.road.prediction cimport BEND_MEMORY
from gtphd_ros.road.user cimport CLASSES, PEDESTRIAN, RoadUser
from gtphd_ros.road.users cimport RoadUsers, heaviest

cdef double STARTS = 0.4, STOPS = 0.2  # m/s, apart so that the state does not flicker
cdef double CREEPS = 1  # m/s, under which a speed must also stand out from its noise
cdef double SPEED_JITTER = 0.2  # m/s, as the returns wander over a body
cdef double BENDS = 6  # m/s at which a vehicle is as likely to be in a bend as not
cdef double SHARP = 0.3, GRIP = 2  # rad/s, 1 sigma, in a bend, and m/s² that limit it at speed
cdef double STRAIGHT = 0.03  # rad/s, 1 sigma, outside one
cdef double CAUTION = 2  # times too large that the filter's variance of it is, to allow for swerves
cdef double TURN_LASTS = 0.7  # s for which the filter's error of the turn rate does
cdef double STEP = 1  # s in which someone on foot changes their velocity
cdef double SIZE_SPACING = 0.05  # of a size, 1 sigma: the catalogue has only so many shapes
cdef double POINT_SIZE = 0.5  # m, 1 sigma, of a target that has no extent and no class
cdef double ANY_YAW = M_PI ** 2 / 3  # the variance of an angle of which nothing is known


cdef class Movers:
    """The reported tracks as objects."""

    cdef update(self, users, scan, tracks, labels, vector[Elevation]& elevations, double level):
        """Take in the `tracks` after a scan, and the `labels` of its returns.

        What has no measured height is at the z of `level`.
        """
        cdef RoadUsers known = users
        cdef Index i, k, n = len(tracks.id)
        cdef map[Index, Index] row_of
        cdef map[Index, Mover] before
        cdef vector[Mover*] movers
        cdef vector[double] owners
        cdef Reported* one
        cdef double t = scan.t
        ids, existence = doubles(tracks.id, n), doubles(tracks.existence, n)
        state, covariance = doubles(tracks.state, 4 * n), doubles(tracks.covariance, 16 * n)
        extent = doubles(tracks.extent, 3 * n)
        for k in range(n):
            row_of[<Index>ids[k]] = k
        self.reported.resize(n)
        movers.resize(n)
        before.swap(self.by_track)
        for user in known.all:
            if user.weight < 0.5 and not user.id:
                continue
            c, mover = heaviest(known, user), &self.by_track[user.track]
            if before.count(user.track):
                mover[0] = before[user.track]
            follow(mover, user, c, t, not before.count(user.track))
            if not row_of.count(user.id):
                continue
            k = row_of[user.id]
            one, movers[k] = &self.reported[k], mover
            memset(one, 0, sizeof(Reported))
            o = &one.object
            o.position = Vec(state[4 * k], state[4 * k + 1])
            o.velocity = Vec(state[4 * k + 2], state[4 * k + 3])
            memcpy(o.covariance, &covariance[16 * k], sizeof(o.covariance))
            o.length, o.width, o.yaw = extent[3 * k], extent[3 * k + 1], extent[3 * k + 2]
            o.existence = existence[k]
            describe(one, mover, user, c)
        if elevations.size():
            owners = doubles(labels, elevations.size())
        for i in range(owners.size()):
            if owners[i]:
                add_elevation(&movers[row_of[<Index>owners[i]]].heights, &elevations[i])
        for k in range(n):
            set_span(&self.reported[k].object, span_of(&movers[k].heights, level))


cdef void follow(Mover* mover, const RoadUser* user, const Component* c, double t, bint new) nogil:
    P = velocity_covariance(c)
    speed, variance = dot(c.velocity, user.heading), quadratic(P, user.heading)
    if new:
        mover.pace, mover.measured, mover.motion = first_pace(speed, variance), t, NEVER_MOVED
    else:
        advance_pace(&mover.pace, t - mover.t)
    weigh_bend(mover, c, BEND_MEMORY if new else t - mover.t)
    if c.cell >= 0 and t > mover.measured:
        # The filter's errors last until its process noise has replaced them.
        lasting = variance / (quadratic(c.acceleration, user.heading) + 1e-12)
        variance *= 1 + 2 * lasting / (t - mover.measured)
        measure_pace(&mover.pace, speed, variance + squared(SPEED_JITTER))
        mover.measured = t
    mover.t, speed = t, norm(c.velocity)
    sigmas2 = quadratic(adjugate(P), c.velocity) / det(P) if speed < CREEPS else 9.0
    if speed > (STOPS if mover.motion == NEVER_MOVED else STARTS) and sigmas2 > 4:
        mover.motion = MOVING
    elif mover.motion == MOVING and (speed < STOPS or sigmas2 < 1):
        mover.motion = STOPPED


cdef void weigh_bend(Mover* mover, const Component* c, double dt) nogil:
    """Most roads are straight, and there the filter's turn rate is noise. A Markov chain."""
    speed, noise = norm(c.velocity) + 1e-9, c.P[TURN][TURN] / CAUTION
    straight, bend = noise + squared(STRAIGHT), noise + squared(min(SHARP, GRIP / speed))
    evidence = (squared(c.turn_rate) * (1 / straight - 1 / bend) - log(bend / straight)) / 2
    usual = 1 / (1 + squared(speed / BENDS))
    prior = mover.bending - (usual - mover.bending) * expm1(-dt / BEND_MEMORY)
    bending = prior * exp(min(evidence * min(dt / TURN_LASTS, 1.0), 50.0))
    mover.bending = bending / (bending + 1 - prior)


cdef void describe(
    Reported* one, const Mover* mover, const RoadUser* user, const Component* c
) nogil:
    cdef int k
    o, body, manner, pace = &one.object, &user.body, &one.manner, overall(&mover.pace)
    o.trajectory_id, o.motion = user.id, mover.motion
    o.age, o.time_since_seen = mover.t - c.born, mover.t - c.seen
    one.axis, one.start = Vec(cos(o.yaw), sin(o.yaw)), user.start
    for k in range(<int>CLASSES):
        o.class_probabilities[k] = body.classes[k]

    P, speed = velocity_covariance(c), norm(c.velocity)
    course = quadratic(P, left(one.axis)) / (squared(speed) + 1e-9)
    if body.size.x:
        if not o.length:  # Someone who gives one return at a time has a size all the same.
            o.length, o.width = body.size.x, body.size.y
        o.length_variance = body.size_variance.x + squared(SIZE_SPACING * o.length)
        o.width_variance = body.size_variance.y + squared(SIZE_SPACING * o.width)
        o.yaw_variance = user.heading_variance if o.motion != MOVING else course
        manner.rolls = 1 - body.classes[<int>PEDESTRIAN]
    elif c.extended:  # by the inverse Wishart
        doubt = 0.5 / (c.v - <double>DOF_OFFSET)
        o.length_variance, o.width_variance = doubt * squared(o.length), doubt * squared(o.width)
        ratio = o.width / o.length
        o.yaw_variance = 2 * doubt * squared(ratio / (1 - squared(ratio)))
    else:
        o.length_variance = o.width_variance = squared(POINT_SIZE)
        o.yaw_variance = course
    o.yaw_variance = min(o.yaw_variance, ANY_YAW)

    manner.heading, manner.wander = user.heading, c.acceleration
    manner.acceleration, manner.acceleration_variance = pace.mean.y, pace.P.yy
    # What is not on wheels has no turn in the filter: its course wanders.
    sideways = (1 - manner.rolls) * quadratic(c.acceleration, left(user.heading)) / STEP
    o.turn_rate = mover.bending * c.turn_rate
    turning = mover.bending * c.P[TURN][TURN] / CAUTION
    turning += (1 - mover.bending) * (squared(STRAIGHT) + o.turn_rate * c.turn_rate)
    o.turn_rate_variance = turning + sideways / (squared(speed) + trace(P))
    inward = left(c.velocity)
    o.acceleration = plus(times(user.heading, pace.mean.y), times(inward, o.turn_rate))
    doubt_of_turn = add(scale(outer(inward), turning), scale(adjugate(P), squared(o.turn_rate)))
    sideways += squared(pace.mean.y) * min(user.heading_variance, 1.0)
    own = rotated(Sym(pace.P.yy, 0, sideways), user.heading)
    set_block(&o.acceleration_covariance[0][0], 2, add(own, doubt_of_turn))
