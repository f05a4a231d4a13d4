from libcpp.vector cimport vector

from gtphd_ros.filter.sym2 cimport Sym, Vec
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.radar.heights cimport Heights
from gtphd_ros.road.user cimport CLASSES
from gtphd_ros.scenery.scatterers cimport Scatterers


cdef struct Box:
    Vec centre, axis  # the latter is a unit vector
    Vec half  # m, along and across it

cdef struct Cluster:
    Index id  # of its object, or 0 until it is reported
    Index host  # the id of the stopped road user whose returns these are, or 0
    bint has_moved
    double classes[CLASSES]  # if it has
    double born

    # From its scatterers.
    int first  # of a linked list, or -1
    bint changed, shrunk
    Box box
    Sym P
    Vec sight  # unit vector along which it was last seen
    double existence, hits, seen
    double rate  # of its returns, in a second
    Heights heights


cdef class Clusters:
    cdef Scatterers scatterers
    cdef vector[Cluster] all
    cdef vector[int] next  # for each scatterer
    cdef Vec largest  # m, length and width
    cdef double t

    cdef void revise(self, Vec origin, Vec velocity, double turn_rate, double t) nogil
    cdef void doubt(self, Cluster* cluster, double factor) nogil
