from gtphd_ros.filter.sym2 cimport Vec
from gtphd_ros.road.sample cimport Point
from gtphd_ros.road.user cimport CLASSES, SHAPES, Body


cdef struct Shape:
    int kind  # its class
    double prior
    Vec size  # m, length and width
    double faces  # share of its returns that come from the faces turned to the radar
    double blur  # m², that they scatter beyond the radar's noise

cdef struct Aspect:
    # How a body is seen, along and across its heading.
    Vec eye  # the radar, from its centre
    Vec noise  # m²
    double heading_variance


cdef class Catalogue:
    cdef Shape shapes[SHAPES]
    cdef double shares[CLASSES]

    cdef void fit(self, const Point* points, int n, const Aspect* aspect, double* fits) nogil
    cdef double infer(
        self, const double* fits, double temper, const double* classes, double returns,
        const Aspect* aspect, Body* body,
    ) nogil
    cdef double evidence(self, const double* classes) nogil


cdef inline bint is_group(const Shape* shape) nogil:
    return shape.size.y > shape.size.x

cdef Vec to_returns(const Body* body, Vec eye) nogil
