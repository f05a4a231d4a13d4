# The acceleration along a road user's heading, from the speeds that the filter gives it.
#
# An interacting multiple model of two Singer processes: one for driving along, and one for
# stepping on a pedal. It feeds nothing back, so tracks are the same with it and without.

from libc.math cimport exp, expm1, sqrt

from gtphd_ros.filter.sym2 cimport (
    Sym, Vec, add, blend, minus, outer, plus, project, scale, squared, times,
)

cdef extern from *:
    const double USUAL_ACCELERATION "0.7"  # m/s², 1 sigma, in town
    const double ACCELERATION_MEMORY "3.0"  # s: about as long as it takes to stop or get going
    const double PEDAL_JERK "4.0"  # m/s², 1 sigma, of its change in a second on a pedal
    const double PEDAL_BEGINS "0.03"  # 1/s
    const double PEDAL_ENDS "2.0"  # 1/s


cdef struct Mode:
    Vec mean  # speed and acceleration
    Sym P

cdef struct Pace:
    Mode steady, pedal
    double on_pedal  # probability


cdef inline Pace first_pace(double speed, double variance) nogil:
    mode = Mode(Vec(speed, 0), Sym(variance, 0, squared(USUAL_ACCELERATION)))
    return Pace(mode, mode, PEDAL_BEGINS / PEDAL_ENDS)


cdef inline Mode mixed(Mode a, Mode b, double share) nogil:
    apart = minus(b.mean, a.mean)
    spread = scale(outer(apart), share * (1 - share))
    return Mode(plus(a.mean, times(apart, share)), add(blend(a.P, b.P, share), spread))


cdef inline Mode overall(const Pace* pace) nogil:
    return mixed(pace.steady, pace.pedal, pace.on_pedal)


cdef inline void advance_pace(Pace* pace, double dt) nogil:
    begin = (1 - pace.on_pedal) * -expm1(-PEDAL_BEGINS * dt)
    end = pace.on_pedal * -expm1(-PEDAL_ENDS * dt)
    pace.on_pedal += begin - end
    steady = mixed(pace.steady, pace.pedal, end / (1 - pace.on_pedal))
    pedal = mixed(pace.pedal, pace.steady, begin / pace.on_pedal)
    pace.steady = advanced(steady, dt, 2 * squared(USUAL_ACCELERATION) / ACCELERATION_MEMORY)
    pace.pedal = advanced(pedal, dt, squared(PEDAL_JERK))


cdef inline Mode advanced(Mode mode, double dt, double jerk) nogil:
    kept = exp(-dt / ACCELERATION_MEMORY)
    lever = (1 - kept) * ACCELERATION_MEMORY
    noise = scale(Sym(squared(lever) / 3, lever / 2, 1), jerk * lever)
    mean = Vec(mode.mean.x + lever * mode.mean.y, kept * mode.mean.y)
    return Mode(mean, add(project(Vec(1, lever), Vec(0, kept), mode.P), noise))


cdef inline void measure_pace(Pace* pace, double speed, double variance) nogil:
    steady = (1 - pace.on_pedal) * corrected(&pace.steady, speed, variance)
    pedal = pace.on_pedal * corrected(&pace.pedal, speed, variance)
    pace.on_pedal = min(max(pedal / (steady + pedal), 1e-6), 1 - 1e-6)


cdef inline double corrected(Mode* mode, double speed, double variance) nogil:
    """Kalman's update. Gives the likelihood, as Student's t: a track's speed sometimes jumps."""
    error, S, C = speed - mode.mean.x, mode.P.xx + variance, Vec(mode.P.xx, mode.P.xy)
    mode.mean, mode.P = plus(mode.mean, times(C, error / S)), add(mode.P, scale(outer(C), -1 / S))
    return 1 / (sqrt(S) * squared(squared(1 + squared(error) / (7 * S))))
