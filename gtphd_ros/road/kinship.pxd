from gtphd_ros.filter.mixture cimport Component
from gtphd_ros.road.profile cimport Profile

cdef enum Verdict:
    APART, PERHAPS, ONE

cdef struct Limits:
    double max_length, max_gap, min_speed, separation, doppler_spread

cdef Verdict compare(const Component* first, const Component* second, const Limits* limits) nogil
cdef Profile both_profiles(const Component* first, const Component* second, double share) nogil
