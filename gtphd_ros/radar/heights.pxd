# What the elevations of its returns say of how tall a thing is.

from libc.math cimport INFINITY, isnan, sqrt

from gtphd_ros.filter.sym2 cimport squared

cdef extern from *:
    const double TALLNESS "0.5"  # m, 1 sigma, by which returns usually spread up a body
    const double UNSEEN_TOP "0.3"  # m, 1 sigma: the highest reflector is not the roof
    const double HEIGHTS_KEPT "200.0"  # returns


cdef struct Elevation:
    # Of one return, in m. A scan has one for each return, or none.
    double z  # in the tracking frame
    double above  # the ground, or NaN if that is not known
    double noise  # 1 sigma

cdef struct Heights:
    # Sums over returns, each by its precision. All start at 0.
    double count, weight, z, squares, noise
    double grounded, ground  # of those under which the ground is known

cdef struct Span:
    double middle, height, variance  # the last is of the height


cdef inline void pool(Heights* sums, const Heights* more, double kept) nogil:
    cdef int k
    for k in range(sizeof(Heights) // sizeof(double)):
        (<double*>sums)[k] = kept * (<double*>sums)[k] + (<const double*>more)[k]


cdef inline void add_elevation(Heights* sums, const Elevation* e) nogil:
    cdef Heights one
    w = 1 / (squared(e.noise) + squared(TALLNESS))
    one = Heights(1, w, w * e.z, w * squared(e.z), w * squared(e.noise), 0, 0)
    if not isnan(e.above):
        one.grounded, one.ground = w, w * (e.z - e.above)
    pool(sums, &one, 1 - 1 / HEIGHTS_KEPT)


cdef inline Span span_of(const Heights* sums, double otherwise) nogil:
    """From the ground, or the lowest returns, to the highest. Returns spread evenly, with noise.

    With none, the middle is `otherwise` and the variance infinite.
    """
    if not sums.count:
        return Span(otherwise, 0, INFINITY)
    mean, noise = sums.z / sums.weight, sums.noise / sums.weight
    spread = sums.squares / sums.weight - squared(mean) - noise
    # The spread is drawn to the usual by as much as it is in doubt. So is half of the noise.
    doubt = squared(noise + squared(TALLNESS)) * 2 / sums.count + squared(noise / 2)
    trust = 1 / (1 + doubt / squared(squared(TALLNESS)))
    reach = sqrt(3 * (trust * max(spread, 0.0) + (1 - trust) * squared(TALLNESS)))
    variance = (1 - trust) * 0.75 * squared(TALLNESS)
    top, bottom = mean + reach, mean - reach
    if sums.grounded:
        bottom, variance = min(sums.ground / sums.grounded, mean), variance + 1 / sums.weight
    else:
        variance = 4 * variance + squared(UNSEEN_TOP)
    return Span((top + bottom) / 2, top - bottom, variance + squared(UNSEEN_TOP))
