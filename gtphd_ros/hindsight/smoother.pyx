"""Each state of a trajectory, given all of its measurements.

The smoother is Bryson and Frazier's, which equals Rauch, Tung and Striebel's and inverts nothing.
It is run again about its own result, with Student's t for the errors: a stray return counts less.
"""

from libc.math cimport floor
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport STATES, TURN, VX, VY, X, Y
from gtphd_ros.filter.sym2 cimport dot, plus, quadratic, squared, times, trace
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.hindsight.aspect cimport centre, velocity, velocity_covariance
from gtphd_ros.hindsight.kalman cimport (
    SCALARS, TURN_MEMORY, Gaussian, Innovation, Matrix, Scalar, inner, predict, scalars, transform,
    update,
)
from gtphd_ros.hindsight.rows cimport Measurement, rows_of

cdef double ANYWHERE = 1e4  # m², of the first position
cdef Index SWEEPS = 2  # the first about the filter's states; more gain little
cdef double UNAMBIGUOUS = 6  # sigmas of a speed in a period, from which its fold is known


cdef struct Stage:
    Matrix F  # from the stage before
    int count
    Scalar parts[SCALARS]
    Innovation innovations[SCALARS]
    Gaussian filtered


def smooth(measurements, double speed, double dof):
    """Put the smoothed states in place of those that (n,) measurements have, in order of time.

    The first velocity is taken to be within `speed`, 1 sigma, of the one that it has. `dof` are the
    degrees of freedom of the errors, which may be infinite.
    """
    cdef Measurement* rows = <Measurement*>rows_of(measurements, sizeof(Measurement))
    cdef vector[Stage] stages
    cdef Gaussian first
    cdef Index k
    stages.resize(len(measurements))
    if stages.empty():
        return
    memset(&first, 0, sizeof(Gaussian))
    memcpy(first.x, rows[0].state, <int>TURN * sizeof(double))
    first.P[X][X] = first.P[Y][Y] = ANYWHERE
    first.P[VX][VX] = first.P[VY][VY] = squared(speed)
    first.P[TURN][TURN] = rows[0].turning * TURN_MEMORY / 2
    with nogil:
        if rows[0].period or rows[stages.size() - 1].period:
            forwards(rows, stages, first, dof, False)
            backwards(rows, stages, True)
            for k in range(stages.size()):
                refold(&rows[k])
        for k in range(SWEEPS):
            forwards(rows, stages, first, dof, True)
            backwards(rows, stages, k == SWEEPS - 1)


cdef void refold(Measurement* m) nogil:
    """Where Doppler wraps, positions alone say how often. A young track had to guess."""
    ray = times(m.ray, 1 / m.count)
    if squared(m.period) > squared(UNAMBIGUOUS) * quadratic(velocity_covariance(m), ray):
        fold = m.period * floor((dot(ray, velocity(m)) - m.speed / m.count) / m.period + 0.5)
        m.ray_speed, m.speed = plus(m.ray_speed, times(m.ray, fold)), m.speed + m.count * fold


cdef void forwards(
    const Measurement* rows, vector[Stage]& stages, Gaussian g, double dof, bint with_doppler
) nogil:
    cdef Index k
    cdef int i
    cdef const Measurement* model
    for k in range(stages.size()):
        m, stage = &rows[k], &stages[k]
        if k:
            # A track's first measurement has no motion model.
            model = m if trace(m.acceleration) else m - 1
            dt = m.t - rows[k - 1].t
            stage.F = predict(&g, rows[k - 1].state, dt, model.acceleration, model.turning)
        stage.count = scalars(m, centre(m), stage.parts)
        if not with_doppler:
            stage.count = 2
        for i in range(stage.count):
            part = &stage.parts[i]
            surprise = squared(part.z - inner(part.h, m.state)) / part.variance
            part.variance *= 1 + (surprise - 1) / (dof + 1)
            stage.innovations[i] = update(&g, part)
        stage.filtered = g


cdef void backwards(Measurement* rows, vector[Stage]& stages, bint with_covariance) nogil:
    """`later` holds the gradient and the curvature of the later measurements' ln likelihood."""
    cdef Gaussian later, shrinkage
    cdef Matrix M
    cdef Index k
    cdef int i, j, n
    memset(&later, 0, sizeof(Gaussian))
    for k in range(<Index>stages.size() - 1, -1, -1):
        m, stage = &rows[k], &stages[k]
        for i in range(<int>STATES):
            m.state[i] = stage.filtered.x[i] + inner(stage.filtered.P[i], later.x)
        if with_covariance:
            shrinkage = later
            transform(shrinkage.P, <Matrix*>stage.filtered.P)
            for i in range(<int>STATES):
                for j in range(<int>STATES):
                    m.covariance[i][j] = stage.filtered.P[i][j] - shrinkage.P[i][j]
        for n in range(stage.count - 1, -1, -1):
            take_back(&later, stage.parts[n].h, &stage.innovations[n])
        for i in range(<int>STATES):
            for j in range(<int>STATES):
                M.at[i][j] = stage.F.at[j][i]
        shrinkage = later
        for i in range(<int>STATES):
            later.x[i] = inner(M.at[i], shrinkage.x)
        transform(later.P, &M)


cdef inline void take_back(Gaussian* later, const double* h, const Innovation* v) nogil:
    cdef double bent[STATES]
    cdef int i, j
    for i in range(<int>STATES):
        bent[i] = inner(later.P[i], v.gain)
    pull = v.error / v.variance - inner(v.gain, later.x)
    curvature = 1 / v.variance + inner(v.gain, bent)
    for i in range(<int>STATES):
        later.x[i] += h[i] * pull
        for j in range(<int>STATES):
            later.P[i][j] += h[i] * h[j] * curvature - h[i] * bent[j] - bent[i] * h[j]
