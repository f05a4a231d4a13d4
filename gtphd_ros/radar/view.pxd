from libcpp.vector cimport vector

from gtphd_ros.radar.sweep cimport Polar


cdef class View:
    cdef double width, max_range
    cdef vector[double] reach

    cdef double covers(self, Polar at) nogil
