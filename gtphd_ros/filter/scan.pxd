from libcpp.vector cimport vector

from gtphd_ros.filter.sym2 cimport Sym, Vec


cdef struct Return:
    Vec position
    Sym noise  # its covariance
    double log_clutter  # ln λ there, per m², and per m/s with Doppler
    double birth_weight  # from 0 to 1, a factor on the birth intensity there
    # One more measurement, if the scan has Doppler: speed = ray · velocity.
    Vec ray
    double speed, speed_noise  # m/s over ground, and its variance
    double moving  # 0 if that is what a thing at rest would give, which starts no track; or else 1


cdef class Scan:
    cdef vector[Return] returns
    cdef public double t
    cdef public double interval  # s since this sensor's last scan, over which births have gathered
    cdef public double point_detection, extended_detection  # pD in full view
    cdef public bint blurs_extent  # whether noise adds to an extent; in the paper it does not
    cdef public bint has_doppler
    cdef public double period  # m/s after which a speed repeats, or 0
    cdef Vec origin  # where the rays begin
