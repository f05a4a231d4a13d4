from libcpp.map cimport map
from libcpp.vector cimport vector

from gtphd_ros.filter.sym2 cimport Vec
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.radar.heights cimport Elevation, Heights
from gtphd_ros.road.acceleration cimport Pace
from gtphd_ros.road.objects cimport Object
from gtphd_ros.road.prediction cimport Manner


cdef struct Mover:
    # What is kept of a track from scan to scan.
    double t, measured  # s, of the last scan, and of the last that detected it
    Pace pace
    double bending  # probability that it is in a bend, and not going straight
    Heights heights
    Index motion

cdef struct Reported:
    Object object  # with no id and no path
    Manner manner
    Vec axis  # of its yaw
    Vec start  # where it was first detected


cdef class Movers:
    cdef map[Index, Mover] by_track
    cdef vector[Reported] reported

    cdef update(self, users, scan, tracks, labels, vector[Elevation]& elevations, double level)
