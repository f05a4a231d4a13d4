"""The terms of the update: each component with each cell that it may have made (III-C)."""

from libc.math cimport INFINITY, ceil, exp, fabs, floor, log, sqrt

from gtphd_ros.filter.cells cimport Cell
from gtphd_ros.filter.gate cimport Lineup, Near, gate, line_up
from gtphd_ros.filter.likelihood cimport Prior, log_count_step, log_no_returns, meet, prior_of
from gtphd_ros.filter.sym2 cimport dot, trace_of_product

cdef double MOST_FOLDS = 8  # either way, in which one cell is born; this bounds the work


cdef class Terms:
    """The components meet the cells in their gates, and the births meet all.

    `births` is the intensity of one second. Unless `placed`, it is centred on each cell in turn.
    """

    def __init__(
        self, Mixture mixture, Mixture births, bint placed, Scan scan, Partitions partitions,
        double threshold,
    ):
        self.mixture, self.births, self.births_placed = mixture, births, placed
        self.scan, self.partitions = scan, partitions
        cdef Lineup lineup
        cdef vector[Near] found
        cdef Index j
        cdef double period = scan.period
        with nogil:
            line_up(partitions.cells, &lineup)
            for j in range(mixture.components.size()):
                c = &mixture.components[j]
                prior = prior_of(c, scan, True)
                gate(&prior, partitions.cells, &lineup, period, threshold, found)
                add_terms(self, &prior, c.log_weight + log(c.visible * detection(c, scan)), found)
                silent = exp(log_no_returns(c.a, c.b)) if c.extended else 0.0
                self.missed.push_back(
                    exp(c.log_weight) * (1 - c.visible * detection(c, scan) * (1 - silent))
                )
            for j in range(births.components.size()):
                c = &births.components[j]
                prior = prior_of(c, scan, placed)
                birth_candidates(&prior, partitions.cells, period, threshold, found)
                log_detected = c.log_weight + log(scan.interval * detection(c, scan))
                add_terms(self, &prior, log_detected, found)
            self.begin.push_back(self.terms.size())

    def log_values(self):
        """For each term: its component, with the births last, its cell, and ln(ω pD q / λ^w)."""
        return [
            (j, self.terms[k].cell, self.terms[k].log_value)
            for j in range(<Index>self.begin.size() - 1)
            for k in range(self.begin[j], self.begin[j + 1])
        ]


cdef void birth_candidates(
    const Prior* birth, vector[Cell]& cells, double period, double threshold, vector[Near]& found
) nogil:
    """Find the cells in which a target may be born, each in every fold that its speed allows.

    `distance2` holds -2 ln of the cell's birth weight.
    """
    cdef Index c
    cdef int k
    found.clear()
    for c in range(cells.size()):
        w = &cells[c]
        if w.count > 1 and not birth.extended:
            continue
        if not w.birth_weight:
            continue
        error = (dot(w.rates.ray, birth.velocity) - w.rates.speed) / w.count
        reach = sqrt(threshold * trace_of_product(birth.P_velocity, w.rates.ray_ray) / w.count)
        if w.moving and fabs(error) <= reach + sqrt(threshold * w.speed_noise):
            found.push_back(Near(c, 0, -2 * log(w.birth_weight * w.moving)))
        if period:
            lowest = max(ceil((error - reach) / period), -MOST_FOLDS)
            highest = min(floor((error + reach) / period), MOST_FOLDS)
            if lowest <= highest:
                for k in range(<int>lowest, <int>highest + 1):
                    if k:
                        found.push_back(Near(c, k * period, -2 * log(w.birth_weight)))


cdef void add_terms(Terms self, const Prior* prior, double log_detected, vector[Near]& found) nogil:
    cdef vector[double] by_count  # the gamma functions of ln q_e
    cdef bint is_birth = self.begin.size() >= self.mixture.components.size()
    self.begin.push_back(self.terms.size())
    for near in found:
        w = &self.partitions.cells[near.cell]
        log_value = log_detected + meet(prior, w, near.fold).log_q - w.log_clutter
        if is_birth:
            log_value -= near.distance2 / 2
        if prior.extended:
            if by_count.empty():
                by_count.push_back(log_no_returns(prior.a, prior.b))
            while by_count.size() <= w.count:
                by_count.push_back(by_count.back() + log_count_step(prior, by_count.size() - 1))
            log_value += by_count[<Index>w.count]
        if log_value > -INFINITY:  # and no NaN, as from returns that rounding cannot tell apart
            self.terms.push_back(Term(near.cell, near.fold, log_value, 0))
