"""Which tracks are reported, and the numbers that are reported of each."""

from libc.math cimport M_PI, atan2, hypot, sqrt
from libcpp.vector cimport vector

from gtphd_ros.filter.estimate cimport Estimate
from gtphd_ros.filter.mixture cimport (
    TURN, VX, VY, X, Y, Component, Mixture, centre, reported_extent, returns_per_scan,
    velocity_covariance,
)
from gtphd_ros.filter.sym2 cimport (
    Sym, Vec, add, adjugate, centred, det, dot, isotropic, norm, outer, quadratic, rotated, squared,
    times, trace,
)
from gtphd_ros.filter.vectors cimport Index, Keyed, copy_out, doubles, rank
from gtphd_ros.road.user cimport CLASSES, RoadUser
from gtphd_ros.road.users cimport RoadUsers

from gtphd_ros.filter.records import dtype_of

cdef double SURELY = 2.7  # sigmas, which noise passes in one case of forty
# Where on a body its returns arise is that body's own, and does not average out. All are 1 sigma.
cdef Vec OFF_CENTRE = Vec(0.13, 0.17)  # shares of its length and width
cdef double BIAS = 0.2  # m, of any return
cdef double LAG = 0.04  # s, of a stamp


cdef struct Outline:
    double length, width, yaw

cdef struct Report:
    Index id
    bint extended
    double existence, birth_time
    double state[TURN]
    double covariance[TURN][TURN]
    Outline extent
    double detection_rate, turn_rate
    double class_probabilities[CLASSES]

cdef Report blank
REPORT = dtype_of(blank, sizeof(Report))


def report(RoadUsers users, Estimate estimate, output, bint continuity, ids):
    """The (n,) records and the n components of the tracks to report, in order of id.

    A track gets its id from `ids` once its existence passes `output.min_existence`, and is then
    reported while it is likelier than not, and has not coasted for too long.
    """
    cdef double sure = output.min_existence if continuity else 0.5
    cdef double coast = output.max_coast
    cdef double age = output.min_age, speed = output.min_speed
    cdef Mixture chosen = users.mixture.emptied()
    cdef vector[Keyed] order
    cdef vector[Report] rows
    cdef Index k
    for k in range(estimate.targets.size()):
        target = estimate.targets[k]
        c, user = &users.mixture.components[target.heaviest], users.of[target.heaviest]
        if not user.real:  # The count has only just parted it from another, which was judged.
            user.real = 1
        # With no continuity it is the count that has chosen the components, whatever their weight.
        existence = user.real * (min(target.existence, 1.0) if continuity else 1.0)
        if not user.id and existence > sure and c.seen - c.born >= age - 1e-6 and moves(c, speed):
            user.id = next(ids)
        if user.id and existence > min(sure, 0.5) and user.coasted <= coast + 1e-6:
            order.push_back(Keyed(user.id, k))
    rank(order)
    for keyed in order:
        target = estimate.targets[keyed.second]
        user = users.of[target.heaviest]
        rows.push_back(record(user, chosen.adopt(users.mixture, target.heaviest)))
        rows.back().existence = user.real * min(target.existence, 1.0)
    return copy_out(rows.data(), rows.size() * sizeof(Report), REPORT), chosen


def protect_ids(RoadUsers users):
    """Tell the filter not to let a newer track absorb a reported one."""
    cdef Index j
    for j in range(users.of.size()):
        users.mixture.components[j].priority = users.of[j].id > 0


cdef bint moves(const Component* c, double speed) nogil:
    P = velocity_covariance(c)
    if not speed or norm(c.velocity) < speed:
        return not speed
    return quadratic(adjugate(P), c.velocity) > squared(SURELY) * det(P)


cdef Report record(const RoadUser* user, const Component* c) nogil:
    cdef Report row
    place, body = centre(c), &user.body
    row.id, row.extended, row.birth_time = user.id, c.extended or trace(c.outline), c.born
    row.turn_rate, row.detection_rate = c.turn_rate, returns_per_scan(c)
    row.state[X], row.state[Y] = place.x, place.y
    row.state[VX], row.state[VY] = c.velocity.x, c.velocity.y
    row.extent = outline(reported_extent(c), c.velocity)
    for i in range(<int>CLASSES):
        row.class_probabilities[i] = body.classes[i]
    for i in range(<int>TURN):
        for k in range(<int>TURN):
            row.covariance[i][k] = c.P[i][k]
    if body.size.x:
        doubt = add(centre_covariance(user), outer(times(c.velocity, LAG)))
        row.covariance[X][X] += doubt.xx
        row.covariance[X][Y] += doubt.xy
        row.covariance[Y][X] += doubt.xy
        row.covariance[Y][Y] += doubt.yy
        if row.extended:  # It has a heading even if it is round, or stands.
            way = times(user.heading, -1) if backs(user, c) else user.heading
            row.extent.yaw = atan2(way.y, way.x)
    return row


cdef inline Sym centre_covariance(const RoadUser* user) nogil:
    """Of the centre about the mean of its returns."""
    size, unknown = user.body.size, user.body.reach_variance
    along, across = squared(OFF_CENTRE.x * size.x), squared(OFF_CENTRE.y * size.y)
    doubt = rotated(Sym(unknown.x + along, 0, unknown.y + across), user.heading)
    return add(doubt, isotropic(squared(BIAS)))


cdef inline bint backs(const RoadUser* user, const Component* c) nogil:
    speed, variance = dot(c.velocity, user.heading), quadratic(velocity_covariance(c), user.heading)
    return speed < 0 and squared(speed) > variance


def outlines(states):
    """(..., 3) length, width and yaw of (..., 7) positions, velocities and extents."""
    cdef vector[Outline] found
    cdef Index k
    s = doubles(states, states.size // 7 * 7)
    for k in range(0, s.size(), 7):
        found.push_back(outline(Sym(s[k + 4], s[k + 5], s[k + 6]), Vec(s[k + 2], s[k + 3])))
    flat = copy_out(found.data(), found.size() * sizeof(Outline), "d")
    return flat.reshape(*states.shape[:-1], 3)


cdef Outline outline(Sym A, Vec velocity) nogil:
    """The 2σ ellipse. Its long axis has two ends: the yaw is that of the one that leads."""
    middle, gap, yaw = trace(A) / 2, hypot((A.xx - A.yy) / 2, A.xy), atan2(velocity.y, velocity.x)
    if gap > 0:  # a circle or a point has only a heading
        yaw = centred(yaw + centred(atan2(2 * A.xy, A.xx - A.yy) / 2 - yaw, M_PI), 2 * M_PI)
    return Outline(4 * sqrt(middle + gap), 4 * sqrt(max(middle - gap, 0.0)), yaw)
