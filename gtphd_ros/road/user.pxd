# What is known of a component as a road user. It rides in the component's notes, and starts at 0.

from gtphd_ros.filter.mixture cimport Component
from gtphd_ros.filter.sym2 cimport Vec, unit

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
    double along, across  # m², variance about their mean, less the radar's noise
    double skew  # m³, third moment along the heading, towards the radar
    double count  # in a scan, as a sparse radar would have it
    double flutter  # m²/s², variance of their range rates about the body's
    double strength  # dB, or 0 if not measured
    double top_speed  # m/s

    # What is made of that.
    double chance[CLASSES]  # probability of each class
    double length, width  # m; 0 for a pedestrian, who has no faces to speak of
    double faces  # share of its returns that come from the faces turned to the radar
    Vec heading  # a unit vector, or 0 until it has moved


cdef inline RoadUser* user_of(const Component* c) nogil:
    return <RoadUser*>c.notes

cdef inline double four_wheeled(const RoadUser* user) nogil:
    return user.chance[<int>CAR] + user.chance[<int>LARGE]

cdef inline bint has_heading(const RoadUser* user) nogil:
    return user.heading.x or user.heading.y

cdef inline Vec axis_of(const Component* c) nogil:
    """The heading, or the best guess at it."""
    return user_of(c).heading if has_heading(user_of(c)) else unit(c.velocity)
