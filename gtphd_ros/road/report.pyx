"""The numbers that are reported of each track."""

from libc.math cimport M_PI, atan2, exp, hypot, sqrt
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport TURN, Mixture, centre, reported_extent, returns_per_scan
from gtphd_ros.filter.sym2 cimport Sym, Vec, centred, trace
from gtphd_ros.filter.vectors cimport Index, copy_out, doubles
from gtphd_ros.road.user cimport CLASSES, has_heading, user_of

from gtphd_ros.filter.records import dtype_of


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


def reports(Mixture estimate):
    """(n,) records, one for each component."""
    cdef vector[Report] rows
    cdef Index j
    rows.resize(estimate.components.size())
    for j in range(rows.size()):
        c, row = &estimate.components[j], &rows[j]
        user, place = user_of(c), centre(c)
        row.id, row.extended, row.birth_time = c.label, c.extended or user.length, c.born
        row.turn_rate, row.class_probabilities = c.turn_rate, user.chance
        row.existence, row.detection_rate = exp(c.log_weight), returns_per_scan(c)
        row.state[:] = [place.x, place.y, c.velocity.x, c.velocity.y]
        for i in range(<int>TURN):
            for k in range(<int>TURN):
                row.covariance[i][k] = c.P[i][k]
        way = user.heading if user.length and has_heading(user) else c.velocity
        row.extent = outline(reported_extent(c), way)
    return copy_out(rows.data(), rows.size() * sizeof(Report), REPORT)


def outlines(states):
    """(..., 3) length, width and yaw of (..., 7) positions, velocities and extents."""
    cdef vector[Outline] found
    cdef Index k
    s = doubles(states, states.size // 7 * 7)
    for k in range(0, s.size(), 7):
        found.push_back(outline(Sym(s[k + 4], s[k + 5], s[k + 6]), Vec(s[k + 2], s[k + 3])))
    flat = copy_out(found.data(), found.size() * sizeof(Outline), "d")
    return flat.reshape(*states.shape[:-1], 3)


cdef Outline outline(Sym X, Vec velocity) nogil:
    """The 2σ ellipse. Its long axis has two ends: the yaw is that of the one that leads."""
    middle, gap, yaw = trace(X) / 2, hypot((X.xx - X.yy) / 2, X.xy), atan2(velocity.y, velocity.x)
    if gap > 0:  # a circle or a point has only a heading
        yaw = centred(yaw + centred(atan2(2 * X.xy, X.xx - X.yy) / 2 - yaw, M_PI), 2 * M_PI)
    return Outline(4 * sqrt(middle + gap), 4 * sqrt(max(middle - gap, 0.0)), yaw)
