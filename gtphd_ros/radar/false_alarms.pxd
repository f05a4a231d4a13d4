from libcpp.vector cimport vector

from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.radar.prepared_scan cimport PreparedScan


cdef class FalseAlarms:
    cdef vector[double] by_patch, by_band  # in a scan
    cdef vector[double] explained  # by tracks, in each patch of the last scan
    cdef double scans
    cdef vector[double] shares  # of the scan in hand

    cdef vector[double] density(self, PreparedScan scan, vector[Index]& rows) nogil
    cdef void learn(self, PreparedScan scan) nogil
