from libcpp.vector cimport vector

from gtphd_ros.filter.sym2 cimport Sym, Vec, isotropic, plus, scale, trace
from gtphd_ros.filter.vectors cimport Index

cdef enum:
    X, Y, VX, VY, TURN, STATES  # the order of a covariance's rows
    DOF_OFFSET = 6  # 2d + 2 for d = 2. The mean of an inverse Wishart is V / (v - DOF_OFFSET).


cdef struct Component:
    # A weighted trajectory: Gaussian if a point, GGIW if extended (III-B).
    double log_weight
    bint extended
    Vec position, velocity
    double turn_rate  # stays 0, and certain, under the paper's motion
    double P[STATES][STATES]
    double a, b  # gamma shape and rate of the returns per scan. A point keeps these four in store.
    double v  # inverse Wishart degrees of freedom
    Sym V  # and scale
    double visible  # probability that nothing hides the target

    # Its descent.
    Index track  # shared by all descendants of one cell
    double born, seen  # s, of the first and the last detection
    Index cell  # that it took in the last update, or -1
    Index tail  # row in `History` of the state before the window, or -1

    # What the filter is told of it. In the paper these are the same for all.
    Sym acceleration  # growth of the velocity's covariance in one second
    double turning  # the same for the turn rate
    double stay  # s_p or s_e: probability of keeping its kind for one second
    double hazard  # 1/s at which it ends, beyond what pS has
    double detectability  # factor on pD
    Vec to_centre  # from `position`, which is the mean of its returns
    Sym outline  # to report in place of the extent, unless it is zero
    double doppler_spread  # variance that its moving parts add to a range rate
    Index priority  # it is never absorbed by a component of a lower one


cdef struct Past:
    # An earlier state within the L-scan window. Of the window's joint covariance, only the blocks
    # against the current state enter a mean.
    Vec position, velocity
    double cross[TURN][STATES]
    Sym extent


cdef struct Track:
    double existence  # the weight of all its components
    Index heaviest  # their row


cdef class Mixture:
    cdef vector[Component] components
    cdef vector[Past] past  # `depth` for each component, newest first
    cdef readonly Index depth  # L - 1
    cdef Index newest  # the highest track there has been

    cdef Mixture emptied(self)
    cdef Component* adopt(self, Mixture source, Index row) nogil
    cdef void keep(self, vector[Index]& rows) nogil
    cdef void shift(self, Index row, Vec by) nogil
    cdef void group(self, vector[Index]& track_of, vector[Track]& tracks) nogil


cdef inline Sym extent(const Component* c) nogil:
    """The mean extent X̃, which is zero for a point."""
    return scale(c.V, 1 / (c.v - <double>DOF_OFFSET)) if c.extended else isotropic(0)

cdef inline Sym reported_extent(const Component* c) nogil:
    return c.outline if trace(c.outline) else extent(c)

cdef inline Vec centre(const Component* c) nogil:
    return plus(c.position, c.to_centre)

cdef inline double returns_per_scan(const Component* c) nogil:
    return c.a / c.b if c.extended else 1.0

cdef inline Sym position_covariance(const Component* c) nogil:
    return Sym(c.P[X][X], c.P[X][Y], c.P[Y][Y])

cdef inline Sym velocity_covariance(const Component* c) nogil:
    return Sym(c.P[VX][VX], c.P[VX][VY], c.P[VY][VY])
