from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport Component, Mixture
from gtphd_ros.filter.partitions cimport Partitions
from gtphd_ros.filter.scan cimport Scan
from gtphd_ros.filter.vectors cimport Index


cdef struct Term:
    Index cell
    double fold  # added to its range rates
    double log_value  # ln(ω pD q(w) / λ^w)
    double weight  # in the posterior, once `associate` has found it


cdef class Terms:
    cdef Mixture mixture, births
    cdef Scan scan
    cdef Partitions partitions
    cdef bint births_placed
    cdef vector[Term] terms
    cdef vector[Index] begin  # of the terms of each component, then of each birth, then the end
    cdef vector[double] missed  # each component's weight if it made no return


cdef inline double detection(const Component* c, Scan scan) nogil:
    """pD of a target that nothing hides."""
    return c.detectability * (scan.extended_detection if c.extended else scan.point_detection)
