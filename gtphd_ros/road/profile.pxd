# Where along a body its latest returns lie. One body leaves no long stretch of that empty.

from libc.math cimport sqrt

from gtphd_ros.filter.sym2 cimport squared

cdef enum:
    METRES = 24  # longer than the longest vehicle


cdef struct Profile:
    float counts[METRES]  # in each metre along the heading, about the mean of the returns
    double total

cdef struct Stretch:
    double share, mean, variance


cdef inline int metre(double x) nogil:
    """The first and the last also hold what lies beyond them."""
    x += <double>METRES / 2
    return <int>min(x, <double>METRES - 1) if x > 0 else 0


cdef inline void fade(Profile* profile, double kept) nogil:
    profile.total *= kept
    for k in range(<int>METRES):
        profile.counts[k] *= kept


cdef inline void count(Profile* profile, double x, double weight) nogil:
    profile.counts[metre(x)] += weight
    profile.total += weight


cdef inline void copy_into(
    Profile* to, const Profile* profile, int begin, int end, double shift
) nogil:
    for k in range(begin, end):
        count(to, k + 0.5 - <double>METRES / 2 + shift, profile.counts[k])


cdef inline Stretch stretch(const Profile* profile, int begin, int end) nogil:
    cdef double share = 1e-9, mean = 0, square = 0
    for k in range(begin, end):
        x, weight = k + 0.5 - <double>METRES / 2, profile.counts[k] / profile.total
        share, mean, square = share + weight, mean + weight * x, square + weight * x * x
    return Stretch(share, mean / share, max(square / share - squared(mean / share), 0.0))


cdef inline double density(Stretch part) nogil:
    """Its share in each metre, if spread evenly over its own length or that of a small car."""
    return part.share / max(sqrt(12 * part.variance), 4.0)


cdef inline int find_gap(const Profile* profile, int length, double missing, double stray) nogil:
    """The first metre of a gap, or 0. At the density of its thinner side a gap would hold over
    `missing` returns, and it holds less than the share `stray` of those."""
    for first in range(1, METRES - length):
        rear, front = stretch(profile, 0, first), stretch(profile, first + length, METRES)
        expected = length * min(density(rear), density(front))
        if expected * profile.total > missing and 1 - rear.share - front.share < stray * expected:
            return first
    return 0
