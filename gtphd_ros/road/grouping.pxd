from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport Component
from gtphd_ros.filter.sym2 cimport Sym, Vec
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.road.sample cimport Point
from gtphd_ros.road.shapes cimport Aspect, Catalogue
from gtphd_ros.road.user cimport CLASSES, SHAPES, Body, RoadUser


cdef struct Part:
    # Some returns, taken for those of one body. Places are along and across a heading.
    double weight
    double returns  # in a scan
    Vec mean
    double rear, front  # but for strays
    double fit[SHAPES]
    Body body
    double log_evidence  # of the returns
    double log_class  # how usual its class is, for what moves and reflects so

cdef struct Context:
    # What is known of a part beside its returns.
    Aspect aspect
    double classes[CLASSES]
    double returns


cdef class Grouping:
    cdef Catalogue catalogue
    cdef double max_length, max_gap, min_speed, separation

    cdef Part assess(self, const Point* points, Index n, const Context* context, bint one) nogil
    cdef double log_prior(self, Vec offset, Vec sizes, double speed) nogil
    cdef double log_ratio(self, const Part* a, const Part* b, const Part* whole) nogil


cdef double log_odds_by_motion(Vec slip, Sym P) nogil
cdef Context context_of(const RoadUser* user, const Component* c, Vec origin) nogil
cdef double saturate(vector[Point]& points) nogil
