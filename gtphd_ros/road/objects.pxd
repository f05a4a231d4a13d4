# All that is reported of one object, moving or standing. msg/Object.msg defines the fields.

from libc.math cimport M_PI, atan2

from gtphd_ros.filter.sym2 cimport Sym, Vec, centred, minus, rotated, times, turned
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.radar.heights cimport Span
from gtphd_ros.road.user cimport CLASSES

cdef extern from *:
    const double PATH_STEP "0.5"  # s

cdef enum:
    PATH_POINTS = 7
cdef enum:
    NEVER_MOVED = 1
    MOVING, STOPPED


cdef struct Object:
    Index id, trajectory_id, motion
    double existence, age, time_since_seen
    double class_probabilities[CLASSES]
    Vec position, velocity
    double covariance[4][4]
    Vec acceleration
    double acceleration_covariance[2][2]
    double yaw, yaw_variance, turn_rate, turn_rate_variance
    double length, length_variance, width, width_variance
    double z, z_variance, height, height_variance
    double path_position[PATH_POINTS][2]
    double path_yaw[PATH_POINTS]
    double path_covariance[PATH_POINTS][2][2]


cdef inline Sym block(const double* first, int stride) nogil:
    """The symmetric part of the 2 × 2 block from `first`, in rows of `stride`."""
    return Sym(first[0], (first[1] + first[stride]) / 2, first[stride + 1])


cdef inline void set_block(double* first, int stride, Sym A) nogil:
    first[0], first[1], first[stride], first[stride + 1] = A.xx, A.xy, A.xy, A.yy


cdef inline void set_span(Object* o, Span span) nogil:
    o.z, o.height = span.middle, span.height
    o.z_variance, o.height_variance = span.variance / 2, span.variance


cdef inline void set_path(Object* o, int k, Vec position, double yaw, Sym covariance) nogil:
    o.path_position[k][0], o.path_position[k][1], o.path_yaw[k] = position.x, position.y, yaw
    set_block(&o.path_covariance[k][0][0], 2, covariance)


cdef inline void seen_from(Object* o, Vec origin, Vec axis, Vec velocity) nogil:
    """Tell it from a frame with that origin and x axis, which moves at that velocity."""
    cdef int i, k
    back, angle = Vec(axis.x, -axis.y), atan2(axis.y, axis.x)
    o.position = turned(minus(o.position, origin), back)
    o.velocity = turned(minus(o.velocity, velocity), back)
    o.acceleration, o.yaw = turned(o.acceleration, back), centred(o.yaw - angle, 2 * M_PI)
    first = &o.acceleration_covariance[0][0]
    set_block(first, 2, rotated(block(first, 2), back))
    for i in range(4):
        for k in range(0, 4, 2):
            turn_pair(&o.covariance[i][k], 1, back)
    for i in range(4):
        for k in range(0, 4, 2):
            turn_pair(&o.covariance[k][i], 4, back)
    for k in range(<int>PATH_POINTS):
        place = minus(Vec(o.path_position[k][0], o.path_position[k][1]), origin)
        place = turned(minus(place, times(velocity, k * PATH_STEP)), back)
        covariance = rotated(block(&o.path_covariance[k][0][0], 2), back)
        set_path(o, k, place, centred(o.path_yaw[k] - angle, 2 * M_PI), covariance)


cdef inline void turn_pair(double* first, int stride, Vec by) nogil:
    pair = turned(Vec(first[0], first[stride]), by)
    first[0], first[stride] = pair.x, pair.y
