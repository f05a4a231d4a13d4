from libcpp.vector cimport vector

from gtphd_ros.filter.sym2 cimport Vec
from gtphd_ros.radar.prepared_scan cimport PreparedScan


cdef class Resolution:
    cdef readonly double azimuth_noise  # rad, 1 sigma
    cdef readonly double rcs_bias  # dB by which it reads high
    cdef vector[Vec] scenery  # static returns of the last scan
    cdef long scans, matches

    cdef void learn(self, PreparedScan scan) nogil
