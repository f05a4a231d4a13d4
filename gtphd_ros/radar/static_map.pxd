from libc.math cimport fabs
from libcpp.vector cimport vector

from gtphd_ros.filter.sym2 cimport Vec
from gtphd_ros.filter.vectors cimport Index


cdef class StaticMap:
    cdef vector[float] grid
    cdef double epoch, unit

    cdef void advance(self, double t) nogil
    cdef void add(self, Vec place, double weight, double interval) nogil
    cdef double density(self, Vec place) nogil
    cdef double crossed(self, Vec origin, Vec ray, double distance) nogil


cdef inline Index whole(double x) nogil:
    """The floor, without a call to the library."""
    cdef Index near = <Index>x if fabs(x) < 1e18 else 0
    return near - (near > x)
