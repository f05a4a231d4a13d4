from libcpp.vector cimport vector

from gtphd_ros.filter.sym2 cimport Sym, Vec
from gtphd_ros.filter.vectors cimport Index


cdef struct Patch:  # one return, which stands for all near it that have its range rate
    Vec offset  # from the radar, level and along the axes of its pose's frame
    Vec ray  # level part of the unit ray
    double up  # and the rest of it
    double doppler

cdef struct Fit:  # a velocity of the radar, and the patches that it puts at rest
    Vec velocity
    double climb
    double period  # m/s after which Doppler repeats, or 0
    Index support
    Sym information  # sum of those patches' ray · rayᵀ
    bint conclusive  # they cannot be one vehicle, and are most of the scan


cdef class Scenery:
    cdef vector[Patch] patches
    cdef readonly double noise  # m/s, of a range rate
    cdef readonly double reach  # m, of the farthest return
    cdef readonly double peak  # m/s, of the fastest
    cdef double body  # m, of the longest thing in view that may move as one
    cdef Fit fit  # that which the estimator chose

    cdef double tolerance(self, Fit* fit) nogil
    cdef bint rests(self, Index i, Fit* fit) nogil
    cdef Fit assess(self, Fit fit, Fit* rival) nogil
    cdef Fit refine(self, Fit start, double sigma) nogil
    cdef Fit polish(self, Fit fit) nogil
    cdef bint overrules(self, Fit* challenger, Fit* held) nogil
    cdef Fit search(self, double period, bint wraps) nogil


cdef inline Fit moving_at(Vec velocity, double climb, double period) nogil:
    return Fit(velocity, climb, period, 0, Sym(0, 0, 0), False)
