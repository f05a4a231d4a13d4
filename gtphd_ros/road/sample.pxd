# A track's latest returns, carried along with it. They show its outline, as one scan cannot.

from libcpp.vector cimport vector

from gtphd_ros.filter.sym2 cimport Vec, local, minus, plus, squared, turned
from gtphd_ros.filter.vectors cimport Index

cdef extern from *:
    const double CORRELATION "0.15"  # s after which a scan shows other parts of a body
    const double RECENT "1.5"  # s for which a return tells of a body's outline
    const double REVISIT "0.3"  # s between two looks at a sample
    const double ROUNDING "1e-4"  # s, so that the last digits of a stamp decide nothing
    const double VAGUE "10.0"  # degrees of freedom of an extent that is taken from one

cdef enum:
    KEPT = 64  # returns, which show a gap of half a car's length


cdef struct Point:
    Vec place
    double weight  # as a share of an independent sample
    double t

cdef struct Sample:
    # Its velocity alone moves `anchor`, so that the filter's corrections do not blur a face.
    Vec anchor
    Point points[KEPT]  # from there
    Index count  # of all so far. The next goes to `count % KEPT`.


cdef inline void keep(Sample* sample, Vec place, double weight, double t) nogil:
    sample.points[sample.count % <Index>KEPT] = Point(minus(place, sample.anchor), weight, t)
    sample.count += 1


cdef inline void turn(Sample* sample, Vec about, Vec by) nogil:
    cdef Index i
    about = minus(about, sample.anchor)
    for i in range(min(sample.count, <Index>KEPT)):
        sample.points[i].place = plus(about, turned(minus(sample.points[i].place, about), by))


cdef inline double complete_since(const Sample* sample) nogil:
    """The time from which it holds its share of every detection."""
    return sample.points[sample.count % <Index>KEPT].t if sample.count > KEPT else -1e300


cdef inline void gather(
    const Sample* sample, double since, Vec origin, Vec heading, vector[Point]& points
) nogil:
    """Add its returns `since` that time, oldest first, along and across a heading."""
    cdef Index i
    for i in range(max(sample.count - <Index>KEPT, 0), sample.count):
        point = sample.points[i % <Index>KEPT]
        if point.t >= since - ROUNDING:
            place = local(plus(minus(sample.anchor, origin), point.place), heading)
            points.push_back(Point(place, point.weight, point.t))


cdef inline Index thin(vector[Point]& points, Index cut) nogil:
    """Leave about `KEPT` at most, all of one weight. Gives how many of the first `cut` remain."""
    cdef Index i, kept = 0, before = 0
    cdef double total = 0, squares = 0
    for i in range(points.size()):
        total, squares = total + points[i].weight, squares + squared(points[i].weight)
    weight = max(squares / total, total / <double>KEPT)
    owed = weight / 2
    for i in range(points.size()):
        owed += points[i].weight
        if owed >= weight:
            owed, points[kept] = min(owed - weight, weight), points[i]
            points[kept].weight = weight
            kept, before = kept + 1, before + (i < cut)
    points.resize(kept)
    return before
