# How the radar saw a body, and where on it the returns lay, once its path is known.

from libc.math cimport cos, sin
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport VX, VY, X, Y
from gtphd_ros.filter.sym2 cimport Sym, Vec, add, left, local, minus, plus, quadratic, scale, times
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.hindsight.rows cimport SAMPLED, Measurement
from gtphd_ros.road.sample cimport CORRELATION, Point
from gtphd_ros.road.shapes cimport Aspect


cdef inline Vec centre(const Measurement* m) nogil:
    return Vec(m.state[X], m.state[Y])

cdef inline Vec velocity(const Measurement* m) nogil:
    return Vec(m.state[VX], m.state[VY])

cdef inline Sym velocity_covariance(const Measurement* m) nogil:
    return Sym(m.covariance[VX][VX], m.covariance[VX][VY], m.covariance[VY][VY])

cdef inline Vec heading(const Measurement* m) nogil:
    return Vec(cos(m.heading), sin(m.heading))


cdef inline Aspect aspect(const Measurement* m) nogil:
    way, noise = heading(m), add(m.noise, scale(velocity_covariance(m), CORRELATION * CORRELATION))
    along_and_across = Vec(quadratic(noise, way), quadratic(noise, left(way)))
    return Aspect(local(minus(m.origin, centre(m)), way), along_and_across, m.heading_variance)


cdef inline Vec carried(Vec anchor, const Measurement* m) nogil:
    """From the measurement before `m`, by the velocity alone: a centre follows stray returns."""
    return plus(anchor, times(plus(velocity(m - 1), velocity(m)), (m.t - (m - 1).t) / 2))


cdef inline void gather(const Measurement* m, Vec anchor, Vec way, vector[Point]& points) nogil:
    """Add its returns, along and across a heading."""
    cdef Index i, n = min(<Index>m.count, <Index>SAMPLED)
    for i in range(n):
        place = plus(minus(m.mean, anchor), Vec(m.sample[i][0], m.sample[i][1]))
        points.push_back(Point(local(place, way), m.worth / CORRELATION * m.count / n, m.t))
