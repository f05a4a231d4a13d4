from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport Track


cdef class Estimate:
    cdef vector[Track] targets
