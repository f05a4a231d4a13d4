from libc.math cimport M_PI, atan2
from libcpp.vector cimport vector

from gtphd_ros.filter.sym2 cimport Vec, dot, norm


cdef struct Polar:
    double distance, bearing  # as the radar has them

cdef struct Ping:
    # One return. Vectors are level, and along the axes of the tracking frame.
    Vec offset  # from the radar
    Vec ray  # level part of the unit ray
    Polar at
    double speed  # range rate with the radar's own motion removed, in the fold nearest to rest
    double rcs  # dBsm; 0 if not measured, which counts neither for nor against
    double confidence  # up to 1, by the radar's own judgement


cdef class Sweep:
    cdef vector[Ping] pings
    cdef readonly double t
    cdef readonly double interval  # s since this radar's last sweep
    cdef readonly bint has_doppler
    cdef readonly double period  # m/s after which a range rate repeats, or 0
    cdef readonly double doppler_noise  # m/s as learnt, or 0
    cdef Vec origin, velocity  # of the radar
    cdef Vec forward, leftward  # its x and y axes


cdef inline Polar polar(Sweep sweep, Vec offset) nogil:
    seen = Vec(dot(offset, sweep.forward), dot(offset, sweep.leftward))
    return Polar(norm(seen), atan2(seen.y, seen.x))


cdef inline int sector(double bearing, int sectors) nogil:
    """Which of so many equal sectors a bearing is in. The first serves for one that is NaN."""
    return <int>((bearing / (2 * M_PI) + 0.5) * sectors) % sectors if bearing > -M_PI else 0
