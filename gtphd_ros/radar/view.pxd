from libcpp.vector cimport vector

from gtphd_ros.radar.sweep cimport Polar


cdef class View:
    cdef double width, max_range
    cdef vector[double] reach  # for each kind of sweep and each sector
    cdef int first  # of the present kind
    cdef Polar most

    cdef double covers(self, Polar at) nogil
