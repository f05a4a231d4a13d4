from libcpp.vector cimport vector

from gtphd_ros.radar.prepared_scan cimport Polar


cdef class View:
    cdef double width, max_range
    cdef vector[double] reach  # for each kind of scan and each sector
    cdef int first  # of the present kind
    cdef Polar most

    cdef double covers(self, Polar at) nogil
