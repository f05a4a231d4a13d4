# A track's latest returns, carried along with it. They show its outline, as one scan cannot.

from libcpp.vector cimport vector

from gtphd_ros.filter.sym2 cimport Vec, local, minus, plus, turned
from gtphd_ros.filter.vectors cimport Index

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
        if point.t >= since:
            place = local(plus(minus(sample.anchor, origin), point.place), heading)
            points.push_back(Point(place, point.weight, point.t))
