# Closed forms for 2-vectors and symmetric 2 × 2 matrices.

from libc.math cimport fabs, floor, sqrt


cdef struct Vec:
    double x, y

cdef struct Sym:
    double xx, xy, yy


cdef inline double squared(double x) nogil:
    return x * x

cdef inline double clamp(double x, double low, double high) nogil:
    return min(max(x, low), high)

cdef inline double centred(double x, double period) nogil:
    """x brought nearest to zero by whole periods. A period of 0 leaves it."""
    return x - period * floor(x / period + 0.5) if period else x


cdef inline Vec plus(Vec u, Vec v) nogil:
    return Vec(u.x + v.x, u.y + v.y)

cdef inline Vec minus(Vec u, Vec v) nogil:
    return Vec(u.x - v.x, u.y - v.y)

cdef inline Vec times(Vec u, double factor) nogil:
    return Vec(u.x * factor, u.y * factor)

cdef inline double dot(Vec u, Vec v) nogil:
    return u.x * v.x + u.y * v.y

cdef inline double norm(Vec u) nogil:
    return sqrt(dot(u, u))

cdef inline Vec unit(Vec u) nogil:
    """The direction of u, or the x axis if it has none."""
    length = norm(u)
    return times(u, 1 / length) if length > 0 else Vec(1, 0)

cdef inline Vec left(Vec u) nogil:
    """u, a quarter turn anticlockwise."""
    return Vec(-u.y, u.x)

cdef inline Vec turned(Vec u, Vec by) nogil:
    """u, turned by the angle whose cosine and sine are `by`."""
    return Vec(u.x * by.x - u.y * by.y, u.x * by.y + u.y * by.x)

cdef inline Vec local(Vec u, Vec axis) nogil:
    """u's parts along a unit vector and to its left, which undoes `turned`."""
    return Vec(dot(u, axis), dot(u, left(axis)))


cdef inline Sym isotropic(double variance) nogil:
    return Sym(variance, 0, variance)

cdef inline Sym outer(Vec u) nogil:
    return Sym(u.x * u.x, u.x * u.y, u.y * u.y)

cdef inline Sym add(Sym A, Sym B) nogil:
    return Sym(A.xx + B.xx, A.xy + B.xy, A.yy + B.yy)

cdef inline Sym scale(Sym A, double factor) nogil:
    return Sym(A.xx * factor, A.xy * factor, A.yy * factor)

cdef inline Sym blend(Sym A, Sym B, double share) nogil:
    """From A at a share of 0, to B at 1."""
    return add(scale(A, 1 - share), scale(B, share))

cdef inline double trace(Sym A) nogil:
    return A.xx + A.yy

cdef inline double det(Sym A) nogil:
    return A.xx * A.yy - A.xy * A.xy

cdef inline double trace_of_product(Sym A, Sym B) nogil:
    return A.xx * B.xx + 2 * A.xy * B.xy + A.yy * B.yy

cdef inline Sym adjugate(Sym A) nogil:
    return Sym(A.yy, -A.xy, A.xx)

cdef inline Sym inverse(Sym A) nogil:
    return scale(adjugate(A), 1 / det(A))

cdef inline Sym square(Sym A) nogil:
    return Sym(A.xx * A.xx + A.xy * A.xy, A.xy * trace(A), A.xy * A.xy + A.yy * A.yy)

cdef inline Sym root(Sym A) nogil:
    """The symmetric square root."""
    s = sqrt(fabs(det(A)))
    return scale(add(A, isotropic(s)), 1 / sqrt(trace(A) + 2 * s))

cdef inline Vec apply(Sym A, Vec u) nogil:
    return Vec(A.xx * u.x + A.xy * u.y, A.xy * u.x + A.yy * u.y)

cdef inline double quadratic(Sym A, Vec u) nogil:
    """uᵀ A u."""
    return dot(u, apply(A, u))

cdef inline Sym project(Vec first, Vec second, Sym A) nogil:
    """M A Mᵀ, where M has the rows `first` and `second`."""
    column = apply(A, second)
    return Sym(quadratic(A, first), dot(first, column), dot(second, column))

cdef inline Sym sandwich(Sym M, Sym A) nogil:
    """M A M."""
    return project(Vec(M.xx, M.xy), Vec(M.xy, M.yy), A)

cdef inline Sym rotated(Sym A, Vec by) nogil:
    """The covariance of `turned(u, by)`, where A is u's."""
    return project(Vec(by.x, -by.y), Vec(by.y, by.x), A)
