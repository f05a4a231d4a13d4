# The filter's motion and measurement models for one target, forwards or backwards in time.

from libc.math cimport atan2, cos, exp, fabs, sin
from libc.string cimport memset

from gtphd_ros.filter.likelihood cimport AT_REST
from gtphd_ros.filter.mixture cimport STATES, TURN, VX, VY, X, Y
from gtphd_ros.filter.sym2 cimport (
    Sym, Vec, add, dot, left, minus, outer, plus, quadratic, scale, times, turned,
)
from gtphd_ros.hindsight.rows cimport Measurement

cdef extern from *:
    const double TURN_MEMORY "6.0"  # s, as in the filter's prediction

cdef enum:
    SCALARS = 4  # in a measurement: two of position, and up to two of velocity


cdef struct Gaussian:
    double x[STATES]
    double P[STATES][STATES]

cdef struct Matrix:
    double at[STATES][STATES]

cdef struct Scalar:
    # One independent part of a measurement: z = h · state, with that variance.
    double h[STATES]
    double z, variance

cdef struct Innovation:
    double gain[STATES]
    double error, variance


cdef inline Matrix predict(
    Gaussian* g, const double* about, double dt, Sym acceleration, double turning
) nogil:
    """A constant turn, made linear `about` a state. Gives its Jacobian."""
    cdef Matrix F
    cdef double off[STATES]
    cdef int i
    half, velocity, span = about[<int>TURN] * dt / 2, Vec(about[<int>VX], about[<int>VY]), fabs(dt)
    midway = Vec(cos(half), sin(half))
    chord, turn = times(midway, dt * (midway.y / half if half else 1.0)), turned(midway, midway)
    step, after = turned(velocity, chord), turned(velocity, turn)
    fade = exp(-span / TURN_MEMORY)
    fill(F.at[0], 1, 0, chord.x, -chord.y, -step.y * dt / 2)
    fill(F.at[1], 0, 1, chord.y, chord.x, step.x * dt / 2)
    fill(F.at[2], 0, 0, turn.x, -turn.y, -after.y * dt)
    fill(F.at[3], 0, 0, turn.y, turn.x, after.x * dt)
    fill(F.at[4], 0, 0, 0, 0, fade)
    for i in range(<int>STATES):
        off[i] = g.x[i] - about[i]
    fill(g.x, about[0] + step.x, about[1] + step.y, after.x, after.y, fade * about[4])
    for i in range(<int>STATES):
        g.x[i] += inner(F.at[i], off)
    transform(g.P, &F)

    # White noise in the acceleration, and in the change of the turn rate.
    side = left(after)
    swerve = scale(outer(side), turning * dt * dt)
    add_block(g, X, X, scale(add(scale(acceleration, 1 / 3.0), scale(swerve, 1 / 20.0)), span**3))
    add_block(g, VX, VX, scale(add(acceleration, scale(swerve, 1 / 3.0)), span))
    both = scale(add(scale(acceleration, 1 / 2.0), scale(swerve, 1 / 8.0)), span * dt)
    add_block(g, X, VX, both)
    add_block(g, VX, X, both)
    fill(off, side.x * dt * dt / 6, side.y * dt * dt / 6, side.x * dt / 2, side.y * dt / 2, 0.5)
    for i in range(<int>STATES):
        g.P[i][<int>TURN] += turning * span * off[i]
        g.P[<int>TURN][i] += turning * span * off[i]
    return F


cdef inline int scalars(const Measurement* m, Vec centre, Scalar* parts) nogil:
    """The two parts of the position, and then those of the range rates. Gives how many in all."""
    cdef int k, n = 2
    memset(parts, 0, <int>SCALARS * sizeof(Scalar))
    R = add(scale(add(m.spread, m.noise), 1 / m.count), scale(m.spread, m.lumpy))
    z = plus(m.mean, m.to_centre)
    axis = long_axis(R)
    for k in range(2):
        parts[k].h[<int>X], parts[k].h[<int>Y] = axis.x, axis.y
        parts[k].z, parts[k].variance = dot(axis, z), quadratic(R, axis)
        axis = left(axis)
    axis, lever = long_axis(m.ray_ray), left(minus(m.origin, centre))
    for _ in range(2):
        rays = quadratic(m.ray_ray, axis)
        if rays > 1e-9:
            fill(parts[n].h, 0, 0, axis.x, axis.y, dot(axis, lever))
            parts[n].z = dot(axis, m.ray_speed) / rays
            parts[n].variance = (m.speed_noise + m.doppler_spread * max(m.moving, AT_REST)) / rays
            n += 1
        axis = left(axis)
    return n


cdef inline Innovation update(Gaussian* g, const Scalar* part) nogil:
    cdef Innovation v
    cdef int i, j
    for i in range(<int>STATES):
        v.gain[i] = inner(g.P[i], part.h)
    v.error, v.variance = part.z - inner(part.h, g.x), part.variance + inner(part.h, v.gain)
    for i in range(<int>STATES):
        v.gain[i] /= v.variance
        g.x[i] += v.gain[i] * v.error
        for j in range(i + 1):
            g.P[i][j] -= v.gain[i] * v.gain[j] * v.variance
            g.P[j][i] = g.P[i][j]
    return v


cdef inline void fill(double* row, double x, double y, double vx, double vy, double turn) nogil:
    """Cython 0.29 assigns to a slice only with the GIL."""
    row[0], row[1], row[2], row[3], row[4] = x, y, vx, vy, turn


cdef inline double inner(const double* a, const double* b) nogil:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3] + a[4] * b[4]


cdef inline void transform(double[STATES]* P, const Matrix* F) nogil:
    """P = F P Fᵀ, for a symmetric P."""
    cdef Matrix half
    cdef int i, j
    for i in range(<int>STATES):
        for j in range(<int>STATES):
            half.at[i][j] = inner(F.at[i], P[j])
    for i in range(<int>STATES):
        for j in range(i + 1):
            P[i][j] = inner(half.at[i], F.at[j])
            P[j][i] = P[i][j]


cdef inline void add_block(Gaussian* g, int row, int column, Sym block) nogil:
    g.P[row][column] += block.xx
    g.P[row][column + 1] += block.xy
    g.P[row + 1][column] += block.xy
    g.P[row + 1][column + 1] += block.yy


cdef inline Vec long_axis(Sym A) nogil:
    angle = atan2(2 * A.xy, A.xx - A.yy) / 2
    return Vec(cos(angle), sin(angle))
