from libcpp.vector cimport vector

from gtphd_ros.filter.sym2 cimport Sym, Vec
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.radar.heights cimport Elevation, Heights
from gtphd_ros.radar.prepared_scan cimport PreparedScan
from gtphd_ros.radar.view cimport View


cdef struct Scatterer:
    Vec position
    Sym P
    Sym spread  # of its returns, beyond their noise
    Sym noise  # of its latest returns
    double existence  # probability that it is there
    double glinting  # and, if so, that it has not faded for now
    double low  # and that it is not overhead
    double hits, chances  # recent scans that detected it, and that could have
    double born, seen, pause  # s; the last is the mean between its returns
    Heights heights
    Index cluster  # or -1


cdef class Scatterers:
    cdef vector[Scatterer] all
    cdef vector[int] first, next  # a hashed grid of linked lists
    cdef double t

    cdef void update(
        self, PreparedScan scan, View view, vector[bint]& static, vector[Elevation]& elevations,
        double ceiling,
    ) nogil
    cdef void prune(self) nogil
    cdef void near(self, Vec place, double reach, vector[int]& found) nogil


cdef inline double obstacle(const Scatterer* s) nogil:
    """The probability that something stands in the way there."""
    return s.existence * s.low
