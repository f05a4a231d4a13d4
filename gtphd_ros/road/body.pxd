from gtphd_ros.filter.mixture cimport Component
from gtphd_ros.filter.sym2 cimport Vec
from gtphd_ros.road.shapes cimport Aspect
from gtphd_ros.road.user cimport RoadUser


cdef Aspect aspect_of(const RoadUser* user, const Component* c, Vec origin) nogil
cdef void class_likelihoods(const RoadUser* user, const Component* c, double* likelihoods) nogil
cdef double temper(double returns, double weight) nogil
