from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport Mixture
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.radar.static_map cimport StaticMap
from gtphd_ros.radar.sweep cimport Sweep


cdef struct Suspicion:
    double clutter  # share of `radar.ghost_clutter` that is expected there
    double trust  # from 0 to 1, that is left to the return


cdef vector[Suspicion] suspect(
    Sweep sweep, vector[Index]& rows, StaticMap ground, Mixture mixture
) nogil
