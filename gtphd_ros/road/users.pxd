from libcpp.map cimport map
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport Component, Mixture
from gtphd_ros.filter.sym2 cimport Vec
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.road.user cimport RoadUser

ctypedef RoadUser* UserPointer


cdef class RoadUsers:
    cdef map[Index, RoadUser] by_track
    cdef Mixture mixture
    cdef bint changed  # since the last match
    cdef vector[UserPointer] all  # oldest first
    cdef vector[UserPointer] of  # each component

    cdef void match(self) nogil
    cdef void shift(self, RoadUser* user, Vec by) nogil
    cdef RoadUser* copy(self, const RoadUser* user) nogil
    cdef void drop_components(self, const RoadUser* user, Index but) nogil
    cdef void sweep(self) nogil


cdef inline Component* heaviest(RoadUsers users, const RoadUser* user) nogil:
    return &users.mixture.components[user.row]
