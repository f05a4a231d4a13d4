from libcpp.vector cimport vector

from gtphd_ros.filter.vectors cimport Index


cdef struct Point:
    double x, y, z
    Index owner  # points of two different owners join last; 0 goes with any

cdef struct Merge:
    Index first, second  # points are nodes 0 to n - 1, and merge i makes node n + i
    double height


cdef vector[Merge] single_linkage(vector[Point]& points, double radius) nogil
