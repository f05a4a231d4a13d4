# Cells: subsets w of a scan that one target may have made, each reduced to its statistics.

from libc.math cimport floor

from gtphd_ros.filter.scan cimport Return
from gtphd_ros.filter.sym2 cimport (
    Sym, Vec, add, blend, dot, isotropic, minus, outer, plus, quadratic, scale, times,
)


cdef struct Rates:
    # Sums over rays u and range rates d.
    Vec ray  # Σ u
    double speed  # Σ d
    Sym ray_ray  # Σ u uᵀ
    Vec ray_speed  # Σ u d
    double speed_speed  # Σ d²

cdef struct Cell:
    double count  # |w|
    Vec mean  # z̄
    Sym scatter  # Z
    double log_clutter  # Σ ln λ
    Rates rates
    # Means over its returns.
    Sym noise
    double speed_noise, moving, birth_weight


cdef inline Cell alone(const Return* z) nogil:
    rates = Rates(z.ray, z.speed, outer(z.ray), times(z.ray, z.speed), z.speed * z.speed)
    return Cell(
        1, z.position, isotropic(0), z.log_clutter, rates,
        z.noise, z.speed_noise, z.moving, z.birth_weight,
    )


cdef inline Cell together(const Cell* p, const Cell* q) nogil:
    cdef Cell w
    w.count = p.count + q.count
    share, apart = q.count / w.count, minus(q.mean, p.mean)
    w.mean = plus(p.mean, times(apart, share))
    w.scatter = add(add(p.scatter, q.scatter), scale(outer(apart), p.count * share))
    w.log_clutter = p.log_clutter + q.log_clutter
    w.rates = Rates(
        plus(p.rates.ray, q.rates.ray),
        p.rates.speed + q.rates.speed,
        add(p.rates.ray_ray, q.rates.ray_ray),
        plus(p.rates.ray_speed, q.rates.ray_speed),
        p.rates.speed_speed + q.rates.speed_speed,
    )
    w.noise = blend(p.noise, q.noise, share)
    w.speed_noise = p.speed_noise + share * (q.speed_noise - p.speed_noise)
    w.moving = p.moving + share * (q.moving - p.moving)
    w.birth_weight = p.birth_weight + share * (q.birth_weight - p.birth_weight)
    return w


cdef inline double nearest_fold(const Cell* w, Vec velocity, double period) nogil:
    """The multiple of `period` that brings the cell's range rates closest to a velocity's."""
    if not period:
        return 0
    return period * floor((dot(w.rates.ray, velocity) - w.rates.speed) / (w.count * period) + 0.5)


cdef inline Rates unfolded(const Cell* w, double fold) nogil:
    """The sums, with `fold` added to each range rate."""
    cdef Rates rates = w.rates
    rates.speed_speed += fold * (2 * rates.speed + w.count * fold)
    rates.ray_speed = plus(rates.ray_speed, times(rates.ray, fold))
    rates.speed += w.count * fold
    return rates


cdef inline double misfit(Rates rates, Vec velocity) nogil:
    """Σ (d - u · velocity)²."""
    predicted = quadratic(rates.ray_ray, velocity)
    return rates.speed_speed - 2 * dot(velocity, rates.ray_speed) + predicted
