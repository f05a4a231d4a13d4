"""The radar's own velocity, from the range rates of the static world."""

from libcpp.vector cimport vector

from gtphd_ros.filter.sym2 cimport (
    Vec, add, apply, centred, dot, inverse, isotropic, minus, outer, scale, squared, times,
)
from gtphd_ros.filter.vectors cimport Index, copy_out, doubles

cdef Index SAMPLE = 300  # returns are plenty to fit three numbers


cdef struct Row:
    Vec level  # of the unit ray
    double up
    double residual  # m/s at the prior
    double weight


def refit(rays, doppler, prior, double sigma, double period=0):
    """(3,) velocity that best explains the returns that are nearly static at `prior` ± `sigma`.

    It is reweighted least squares on (n, 3) unit rays, with a tolerance that narrows. Level and
    vertical take turns. Range rates may repeat after `period`.
    """
    cdef Index i = 0, n = len(rays)
    cdef vector[Row] rows
    cdef double[3] tolerances = [2 * sigma + 0.1, sigma + 0.1, 0.15]
    cdef double climb = 0, pull_up, weight_up
    u, d, velocity = doubles(rays, 3 * n), doubles(doppler, n), doubles(prior, 3)
    while i < n:
        level, up = Vec(u[3 * i], u[3 * i + 1]), u[3 * i + 2]
        residual = d[i] + dot(level, Vec(velocity[0], velocity[1])) + up * velocity[2]
        residual = centred(residual, period)
        rows.push_back(Row(level, up, residual, 0))
        i += n // SAMPLE + 1

    change = Vec(0, 0)
    for round in range(3):
        normal, pull, tolerance = isotropic(1 / squared(sigma)), Vec(0, 0), tolerances[round]
        for i in range(rows.size()):
            row = &rows[i]
            residual = row.residual + row.up * climb
            error = residual + dot(row.level, change)
            row.weight = 1 / squared(tolerance + squared(error) / tolerance)
            normal = add(normal, scale(outer(row.level), row.weight))
            pull = minus(pull, times(row.level, row.weight * residual))
        change, pull_up, weight_up = apply(inverse(normal), pull), 0, 1 / squared(sigma)
        for i in range(rows.size()):
            row = &rows[i]
            pull_up -= row.weight * row.up * (row.residual + dot(row.level, change))
            weight_up += row.weight * squared(row.up)
        climb = pull_up / weight_up
    velocity[0] += change.x
    velocity[1] += change.y
    velocity[2] += climb
    return copy_out(velocity.data(), 3 * sizeof(double), "d")
