from libcpp.vector cimport vector

from gtphd_ros.filter.sym2 cimport Vec


cdef class StaticMap:
    cdef vector[float] grid
    cdef double epoch, unit

    cdef void advance(self, double t) nogil
    cdef void add(self, Vec place, double weight, double interval) nogil
    cdef double density(self, Vec place) nogil
    cdef double crossed(self, Vec origin, Vec offset) nogil
