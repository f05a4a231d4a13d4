# A Kalman filter of a few states x, with the covariance P row by row. Its models are sparse, so
# a step is a few operations on rows and a measurement is one number.

from libcpp.vector cimport vector

from gtphd_ros.filter.vectors cimport Index, Keyed

ctypedef vector[double] Numbers
ctypedef vector[Keyed] Row  # of a Jacobian: each factor, and the state that it is on


cdef inline void append(Numbers& x, Numbers& P, double mean, double variance) nogil:
    """Add a state that is independent of the others."""
    cdef Index i, n = x.size()
    for i in range(n, 0, -1):
        P.insert(P.begin() + i * n, 0.0)
    P.resize((n + 1) * (n + 1))
    P[n * (n + 2)] = variance
    x.push_back(mean)


cdef inline void forget(Numbers& x, Numbers& P, Index i, double variance) nogil:
    """Make a state independent of the others."""
    cdef Index k, n = x.size()
    for k in range(n):
        P[i * n + k] = P[k * n + i] = 0
    P[i * n + i] = variance


cdef inline void fade(Numbers& x, Numbers& P, Index i, double factor, double noise) nogil:
    """x[i] becomes factor · x[i], plus noise of that variance."""
    cdef Index k, n = x.size()
    if factor != 1:
        x[i] *= factor
        for k in range(n):
            P[i * n + k] *= factor
            P[k * n + i] *= factor
    P[i * n + i] += noise


cdef inline void shear(Numbers& x, Numbers& P, Index i, Index j, double factor) nogil:
    """The covariance once x[i] has gained factor · x[j]. The mean is the caller's."""
    cdef Index k, n = x.size()
    for k in range(n):
        P[i * n + k] += factor * P[j * n + k]
    for k in range(n):
        P[k * n + i] += factor * P[k * n + j]


cdef inline double variance_of(Numbers& x, Numbers& P, Row& h) nogil:
    """h P hᵀ."""
    cdef double total = 0
    for a in h:
        for b in h:
            total += a.first * b.first * P[a.second * x.size() + b.second]
    return total


cdef inline void correct(Numbers& x, Numbers& P, Row& h, double innovation, double noise) nogil:
    """Take in a measurement of h · x, whose noise has that variance."""
    cdef Index i, k, n = x.size()
    cdef Numbers cross
    cross.resize(n)
    for a in h:
        for k in range(n):
            cross[k] += a.first * P[a.second * n + k]
    weight = 1 / (variance_of(x, P, h) + noise)
    for i in range(n):
        if cross[i]:
            x[i] += cross[i] * weight * innovation
            for k in range(n):
                P[i * n + k] -= cross[i] * cross[k] * weight
