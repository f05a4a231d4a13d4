from libcpp.vector cimport vector

from gtphd_ros.filter.scan cimport Scan
from gtphd_ros.filter.sym2 cimport Vec
from gtphd_ros.radar.sweep cimport Sweep


cdef class Resolution:
    cdef readonly double azimuth_noise  # rad, 1 sigma
    cdef readonly double crowding  # moving returns that come together, where a sparse radar has one
    cdef double strength  # dB, the mean of all returns
    cdef vector[double] returns, pairs  # in each ring of range, as sums that forget
    cdef vector[Vec] scenery  # static returns of the last sweep
    cdef long sweeps, matches

    cdef double crowding_at(self, double distance) nogil
    cdef void learn(self, Sweep sweep, Scan scan) nogil
