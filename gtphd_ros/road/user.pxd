# What is known of a component as a road user. It rides in the component's notes, and starts at 0.

from libc.math cimport sqrt

from gtphd_ros.filter.mixture cimport Component
from gtphd_ros.filter.sym2 cimport Sym, Vec
from gtphd_ros.road.profile cimport Profile

cdef enum:
    PEDESTRIAN, TWO_WHEELER, CAR, LARGE, CLASSES


cdef struct RoadUser:
    # Whether to report it.
    double evidence  # s of trusted sightings, as of the last one
    double sighted  # s, of that one
    double doubtful  # 1 while it may be a piece of another
    double mirrored  # 1 while it is another's reflection

    # What its returns have shown, as means that forget.
    double sightings  # s that they cover
    Sym spread  # m², covariance along and across the heading, less the radar's noise
    double end_on  # square of the share of the visible faces that the front or the rear was
    double skew  # m³, third moment along the heading, towards the radar
    double count  # in a scan, as a sparse radar would have it
    double flutter  # m²/s², variance of their range rates about the body's
    double strength  # dB, or 0 if not measured
    double top_speed  # m/s
    Profile profile

    # What is made of that.
    double chance[CLASSES]  # probability of each class
    double length, width  # m; 0 for a pedestrian, who has no faces to speak of
    double faces  # share of its returns that come from the faces turned to the radar
    double end  # share of those that come from the front or the rear
    Vec heading  # a unit vector, or 0 until it has been seen

    Vec reckoned  # where its returns would be by its velocity alone
    double reckoned_since  # s


cdef inline RoadUser* user_of(const Component* c) nogil:
    return <RoadUser*>c.notes

cdef inline double four_wheeled(const RoadUser* user) nogil:
    return user.chance[<int>CAR] + user.chance[<int>LARGE]

cdef inline double length_of(double variance) nogil:
    """A body's returns spread by 0.29 of its length if evenly, and 0.32 with half at one end."""
    return sqrt(max(variance, 0.0)) / 0.3

cdef inline double sighting(double interval) nogil:
    """The seconds that one scan counts for. A slow radar's is no surer than a 10 Hz one's."""
    return min(interval, 0.1)

cdef inline bint has_heading(const RoadUser* user) nogil:
    return user.heading.x or user.heading.y
