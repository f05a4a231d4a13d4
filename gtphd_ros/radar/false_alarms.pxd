from libcpp.vector cimport vector

from gtphd_ros.filter.scan cimport Scan
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.radar.sweep cimport Sweep


cdef class FalseAlarms:
    cdef vector[double] by_patch, by_band  # in a scan
    cdef vector[double] explained  # by tracks, in each patch of the last sweep
    cdef double scans
    cdef vector[double] shares  # of the sweep in hand

    cdef vector[double] density(self, Sweep sweep, vector[Index]& rows) nogil
    cdef void learn(self, Sweep sweep, Scan scan) nogil
