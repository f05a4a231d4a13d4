# Which components and cells are near enough to be worth a likelihood.

from libc.math cimport sqrt
from libcpp.vector cimport vector

from gtphd_ros.filter.cells cimport Cell, misfit, nearest_fold, unfolded
from gtphd_ros.filter.likelihood cimport Prior
from gtphd_ros.filter.sym2 cimport (
    Vec, add, adjugate, det, minus, quadratic, squared, trace_of_product,
)
from gtphd_ros.filter.vectors cimport Index, Keyed, first_from, rank


cdef struct Place:
    # What a first look needs of a cell, packed so that thousands are passed over quickly.
    Vec mean, noise

cdef struct Near:
    Index cell
    double fold  # to add to its range rates
    double distance2


cdef inline double line_up(vector[Cell]& cells, vector[Keyed]& order, vector[Place]& places) nogil:
    """Sort the cells by x. Gives the largest variance of their noise along it."""
    cdef Index c
    cdef double noisiest = 0
    for c in range(cells.size()):
        order.push_back(Keyed(cells[c].mean.x, c))
        noisiest = max(noisiest, cells[c].noise.xx)
    rank(order)
    for c in range(cells.size()):
        w = &cells[order[c].second]
        places.push_back(Place(w.mean, Vec(w.noise.xx, w.noise.yy)))
    return noisiest


cdef inline void gate(
    const Prior* prior, vector[Cell]& cells, vector[Keyed]& order, vector[Place]& places,
    double noisiest, double period, double threshold, vector[Near]& found,
) nogil:
    """Find the cells whose position and range rate both pass a squared Mahalanobis distance."""
    cdef Index k
    found.clear()
    spread, centre = add(prior.P_position, prior.extent), prior.position
    reach = sqrt(threshold * (spread.xx + noisiest))
    for k in range(first_from(order, centre.x - reach), first_from(order, centre.x + reach)):
        if squared(places[k].mean.y - centre.y) >= threshold * (spread.yy + places[k].noise.y):
            continue
        w = &cells[order[k].second]
        if w.count > 1 and not prior.extended:
            continue
        S = add(spread, w.noise) if prior.noisy else spread  # H P Hᵀ + X̃ + R
        distance2 = quadratic(adjugate(S), minus(w.mean, centre))
        if not distance2 < threshold * det(S):
            continue
        near = Near(order[k].second, 0, distance2 / det(S))
        if prior.has_doppler:
            near.fold = nearest_fold(w, prior.velocity, period)
            variance = w.count * (w.speed_noise + prior.doppler_spread)
            variance += trace_of_product(prior.P_velocity, w.rates.ray_ray)
            slip2 = misfit(unfolded(w, near.fold), prior.velocity) / variance
            if not slip2 < threshold:
                continue
            near.distance2 += slip2
        found.push_back(near)
