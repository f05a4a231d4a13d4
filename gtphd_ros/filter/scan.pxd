from libcpp.vector cimport vector

from gtphd_ros.filter.sym2 cimport Sym, Vec
from gtphd_ros.filter.vectors cimport Index


cdef struct Return:
    Vec position
    Sym noise  # its covariance
    double log_clutter  # ln λ there, per m², and per m/s with Doppler
    double fertile  # from 0 to 1: how far it may start a track
    # One more measurement, if the scan has Doppler: speed = ray · velocity.
    Vec ray
    double speed, speed_noise  # m/s over ground, and its variance
    # The sensor's marks, which the filter only sums over each cell.
    double trust, strength
    # What the update finds.
    Index owner  # the exclusive track that it fits best, or 0
    bint covered  # by that track's body
    Vec drawn  # how far it moves towards that body's middle, for clustering alone
    double taken  # probability that a reported track made it


cdef class Scan:
    cdef vector[Return] returns
    cdef public double t
    cdef public double interval  # s since this sensor's last scan, over which births have gathered
    cdef public double point_detection, extended_detection  # pD in full view
    cdef public bint blurs_extent  # whether noise adds to an extent; in the paper it does not
    cdef public bint has_doppler
    cdef public double period  # m/s after which a speed repeats, or 0
    cdef Vec origin  # where the rays begin
