# What is known of a track as a road user. All of it starts at 0.

from gtphd_ros.filter.sym2 cimport Vec
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.road.sample cimport Sample

cdef enum:
    PEDESTRIAN, TWO_WHEELER, CAR, LARGE, CLASSES
    SHAPES = 26  # in the catalogue of shapes.pyx


cdef struct Features:
    # Means over its detections, which tell its class.
    double returns  # in a scan
    double rcs  # dBsm, or 0 if not measured
    double doppler_variance  # m²/s², of the range rates about the body's
    double top_speed  # m/s

cdef struct Body:
    # Moments of the posterior over shapes. Vectors are along and across the heading.
    double classes[CLASSES]
    Vec size  # m, given the likeliest class
    Vec reach  # m, from the centre to the mean of the returns if all that shows is that face
    Vec reach_variance
    Vec spread  # m², variance of the returns in the last view

cdef struct Cues:
    # Means over its detections, which tell a ghost.
    double wall, shadow, overlap, mirror, bounce, clutter, alarms, pace, confidence, slow, still

cdef struct RoadUser:
    Index track
    Index row  # of its heaviest component
    Index id  # under which it is reported, or 0 before it is
    double weight  # the filter's existence r
    double real  # probability that it is a road user and no ghost, if it exists

    double sighted  # s of detections
    double expected  # s in which it could have been detected
    double in_view_at  # s
    Features features
    Sample sample
    double fit[SHAPES]  # ln likelihood of each shape
    double fitted_at  # s
    Vec noise  # m², of its returns along and across the heading

    Body body
    Vec heading  # a unit vector, or 0 until it has been seen
    double heading_variance
    Vec to_centre  # from the mean of its returns
    double tested_at  # s, for a split

    Cues cues, now  # and the same at present
    Vec start  # where it was first detected
    double travelled  # m, by its velocity alone
    double moved  # ln Bayes factor against a source that stays in its place
    double piece  # odds that it is part of an older track's body
    double own_speed, crowding, coast, range
    double distinct, compared


cdef inline double four_wheeled(const RoadUser* user) nogil:
    return user.body.classes[<int>CAR] + user.body.classes[<int>LARGE]

cdef inline double existence(const RoadUser* user) nogil:
    """The probability that there is such a road user."""
    return min(user.weight, 1.0) * user.real

cdef inline double sighting(double interval) nogil:
    """The seconds that one scan counts for. A slow radar's is no surer than a 10 Hz one's."""
    return min(interval, 0.1)
