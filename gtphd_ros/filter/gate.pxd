# Which components and cells are near enough to be worth a likelihood.

from libc.math cimport INFINITY, fabs, sqrt
from libcpp.algorithm cimport lower_bound
from libcpp.vector cimport vector

from gtphd_ros.filter.cells cimport Cell, misfit, nearest_fold, unfolded
from gtphd_ros.filter.likelihood cimport Prior
from gtphd_ros.filter.sym2 cimport (
    Vec, add, adjugate, det, minus, quadratic, squared, trace_of_product,
)
from gtphd_ros.filter.vectors cimport Index, Keyed, rank


cdef struct Place:
    # What a first look needs of a cell, packed so that thousands are passed over quickly.
    Vec mean, noise

cdef struct Lineup:
    # The cells in about √n strips of y, each sorted by x, so that a gate finds its own in √n steps.
    vector[Keyed] by_x
    vector[Place] places  # in that order
    vector[Index] ends  # of each strip
    vector[Vec] noisiest  # largest variances in each
    double low, height

cdef struct Near:
    Index cell
    double fold  # to add to its range rates
    double distance2


cdef inline void line_up(vector[Cell]& cells, Lineup* lineup) nogil:
    cdef vector[Keyed] by_x
    cdef Index c, s, strips = 1 + <Index>sqrt(cells.size() / 64.0)
    cdef double high = -INFINITY
    lineup.low = INFINITY
    for c in range(cells.size()):
        by_x.push_back(Keyed(cells[c].mean.x, c))
        lineup.low, high = min(lineup.low, cells[c].mean.y), max(high, cells[c].mean.y)
    rank(by_x)
    lineup.height = (high - lineup.low) / strips
    lineup.ends.resize(strips + 1)
    lineup.noisiest.resize(strips)
    for c in range(cells.size()):
        lineup.ends[strip_of(lineup, cells[c].mean.y) + 1] += 1
    for s in range(strips):  # for now, where each begins
        lineup.ends[s + 1] += lineup.ends[s]
    lineup.by_x.resize(cells.size())
    lineup.places.resize(cells.size())
    for keyed in by_x:
        w = &cells[keyed.second]
        s = strip_of(lineup, w.mean.y)
        most, noise = &lineup.noisiest[s], Vec(w.noise.xx, w.noise.yy)
        most.x, most.y = max(most.x, noise.x), max(most.y, noise.y)
        lineup.by_x[lineup.ends[s]], lineup.places[lineup.ends[s]] = keyed, Place(w.mean, noise)
        lineup.ends[s] += 1


cdef inline Index strip_of(const Lineup* lineup, double y) nogil:
    place = (y - lineup.low) / lineup.height
    return <Index>min(place, lineup.noisiest.size() - 1.0) if place > 0 else 0


cdef inline void gate(
    const Prior* prior, vector[Cell]& cells, Lineup* lineup, double period, double threshold,
    vector[Near]& found,
) nogil:
    """Find the cells whose position and range rate both pass a squared Mahalanobis distance."""
    cdef Index s, begin, end
    found.clear()
    spread, centre, first = add(prior.P_position, prior.extent), prior.position, lineup.by_x.begin()
    for s in range(lineup.noisiest.size()):
        beside = fabs(lineup.low + (s + 0.5) * lineup.height - centre.y) - lineup.height / 2
        if beside > 0 and squared(beside) > threshold * (spread.yy + lineup.noisiest[s].y):
            continue
        reach = sqrt(threshold * (spread.xx + lineup.noisiest[s].x))
        begin, end = lineup.ends[s - 1] if s else 0, lineup.ends[s]
        begin = lower_bound(first + begin, first + end, Keyed(centre.x - reach, -1)) - first
        end = lower_bound(first + begin, first + end, Keyed(centre.x + reach, -1)) - first
        gate_run(prior, cells, lineup, begin, end, period, threshold, found)


cdef inline void gate_run(
    const Prior* prior, vector[Cell]& cells, Lineup* lineup, Index begin, Index end, double period,
    double threshold, vector[Near]& found,
) nogil:
    cdef Index k
    spread, centre = add(prior.P_position, prior.extent), prior.position
    for k in range(begin, end):
        place = &lineup.places[k]
        if squared(place.mean.y - centre.y) >= threshold * (spread.yy + place.noise.y):
            continue
        w = &cells[lineup.by_x[k].second]
        if w.count > 1 and not prior.extended:
            continue
        S = add(spread, w.noise) if prior.noisy else spread  # H P Hᵀ + X̃ + R
        distance2 = quadratic(adjugate(S), minus(w.mean, centre))
        if not distance2 < threshold * det(S):
            continue
        near = Near(lineup.by_x[k].second, 0, distance2 / det(S))
        if prior.has_doppler:
            near.fold = nearest_fold(w, prior.velocity, period)
            variance = w.count * (w.speed_noise + prior.doppler_spread)
            variance += trace_of_product(prior.P_velocity, w.rates.ray_ray)
            slip2 = misfit(unfolded(w, near.fold), prior.velocity) / variance
            if not slip2 < threshold:
                continue
            near.distance2 += slip2
        found.push_back(near)
