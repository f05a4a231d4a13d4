from libcpp.vector cimport vector

from gtphd_ros.filter.sym2 cimport Vec
from gtphd_ros.filter.vectors cimport Index


cdef struct View:
    double t
    Vec origin, axis
    double edge  # cosine of half its width


cdef class Overlap:
    cdef vector[vector[Vec]] places  # by radar, of its last scan's scenery
    cdef vector[View] views
    cdef vector[vector[double]] votes  # by pair of radars, and then by difference in delay

    cdef void add(self, Index radar, double t, vector[Vec]& places, Vec origin, Vec velocity) nogil
    cdef double difference(self, Index radar, Index other, double speed) nogil
