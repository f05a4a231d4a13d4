# What hindsight keeps of a run, in the filter's frame.

from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libcpp.vector cimport vector

from gtphd_ros.filter.cells cimport Cell, unfolded
from gtphd_ros.filter.mixture cimport STATES
from gtphd_ros.filter.scan cimport Return
from gtphd_ros.filter.sym2 cimport Sym, Vec, minus
from gtphd_ros.filter.vectors cimport Index

cdef enum:
    SAMPLED = 8  # returns of one measurement that are kept for its shape


cdef struct Measurement:
    # The returns that one track took of one scan.
    Index scan
    double t
    Vec origin  # of the radar
    double count
    Vec mean
    Sym noise  # of one return, beyond the body's `spread`
    double sample[SAMPLED][2]  # from the mean
    Sym ray_ray  # Σ u uᵀ, or 0 with no Doppler
    Vec ray, ray_speed  # Σ u and Σ u d
    double speed, period  # Σ d, and the m/s after which d repeats, or 0
    double speed_noise, moving
    double worth  # s of detections that it counts for
    Index followed  # it was found in hindsight, and what the filter knew is another's

    # What the filter then knew.
    double weight, real  # the probabilities that it exists, and that it is then no ghost
    double rcs, doppler_variance
    Index extended
    Sym outline

    # The target's model: first the filter's at the time, and then that of the whole life.
    Sym spread, acceleration
    Vec to_centre
    double turning, doppler_spread
    double lumpy  # share of `spread` that stays in the mean of its returns, however many

    # Its state, likewise.
    double state[STATES]  # of the centre
    double covariance[STATES][STATES]
    double heading, heading_variance

cdef struct StoredReturn:
    # A `Return` in half the room, since a recording has so many.
    Index track  # that took it, or 0
    int row  # in the scan as it was sent
    float x, y  # from the radar
    float xx, xy, yy, log_clutter, ray_x, ray_y, speed, speed_noise, moving

cdef struct StoredScan:
    double t, interval, period
    Vec origin
    Index has_doppler
    Index first, count  # of its returns, among those of the recording


cdef inline void measure(
    Measurement* m, const Cell* w, double fold, const Return* returns, vector[Index]& rows
) nogil:
    """Fill in what a cell says, which is made of those `rows` of `returns`."""
    cdef Index k, n = min(<Index>rows.size(), <Index>SAMPLED)
    rates = unfolded(w, fold)
    m.count, m.mean, m.noise, m.speed_noise = w.count, w.mean, w.noise, w.speed_noise
    m.ray_ray, m.ray, m.ray_speed, m.speed = rates.ray_ray, rates.ray, rates.ray_speed, rates.speed
    m.moving = 1.0 if fold else w.moving
    for k in range(n):
        offset = minus(returns[rows[k * <Index>rows.size() // n]].position, w.mean)
        m.sample[k][0], m.sample[k][1] = offset.x, offset.y


cdef inline void* rows_of(array, size_t size) except? NULL:
    """The memory of a contiguous array with rows of that size, to be changed in place."""
    cdef Py_buffer view
    if array.itemsize != size:
        raise ValueError("the array has other rows")
    PyObject_GetBuffer(array, &view, PyBUF_WRITABLE)
    cdef void* first = view.buf
    PyBuffer_Release(&view)
    return first
