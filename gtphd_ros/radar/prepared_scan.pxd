from libc.math cimport M_PI, atan2
from libcpp.vector cimport vector

from gtphd_ros.filter.scan cimport Scan
from gtphd_ros.filter.sym2 cimport Vec, dot, norm


cdef struct Polar:
    double distance, bearing  # as the radar has them

cdef struct Detection:
    # What is known of a return beyond what the filter needs. Vectors
    # are level, and along the axes of the tracking frame.
    Vec offset  # from the radar
    Vec ray  # level part of the unit ray
    Polar at
    double speed  # range rate with the radar's own motion removed, in the fold nearest to rest
    double rcs  # dBsm; 0 if not measured, which counts neither for nor against
    double confidence  # up to 1, by the radar's own judgement
    bint explained  # by a road user, once the filter has had the scan


cdef class PreparedScan(Scan):
    cdef vector[Detection] detections  # one for each of `returns`
    cdef readonly double doppler_noise  # m/s as learnt, or 0
    cdef public double rcs_bias  # dB by which this radar reads high
    cdef public double least_clutter  # of a moving return, in the unit of its clutter density
    cdef public double false_alarms  # in a scan of late
    cdef public double echo_bias  # ln of how much more than a usual radar it sees behind a wall
    cdef public bint is_ideal  # of the paper's sensor
    cdef readonly Vec velocity  # of the radar
    cdef double velocity_variance  # m²/s²
    cdef readonly Vec forward, leftward  # its x and y axes


cdef inline Polar polar(PreparedScan scan, Vec offset) nogil:
    seen = Vec(dot(offset, scan.forward), dot(offset, scan.leftward))
    return Polar(norm(seen), atan2(seen.y, seen.x))


cdef inline int sector(double bearing, int sectors) nogil:
    """Which of so many equal sectors a bearing is in. The first serves for one that is NaN."""
    return <int>((bearing / (2 * M_PI) + 0.5) * sectors) % sectors if bearing > -M_PI else 0
