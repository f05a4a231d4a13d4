# What is known of a component as a road user. It rides in the component's notes.

from gtphd_ros.filter.mixture cimport Component


cdef struct RoadUser:
    double evidence  # s of trusted sightings, as of the last one
    double sighted  # s, of that one
    double doubtful  # 1 while it may be a piece of another


cdef inline RoadUser* user_of(const Component* c) nogil:
    return <RoadUser*>c.notes
