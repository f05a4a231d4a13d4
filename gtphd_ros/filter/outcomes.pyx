"""The posterior: what becomes of a component that is missed, or that takes a cell (III-C)."""

from libc.math cimport exp, log
from libcpp.vector cimport vector

from gtphd_ros.filter.cells cimport Cell
from gtphd_ros.filter.likelihood cimport Gain, Prior, log_no_returns, meet, prior_of, whitened_error
from gtphd_ros.filter.mixture cimport STATES, TURN, VX, VY, X, Y, Component, Mixture
from gtphd_ros.filter.sym2 cimport (
    Vec, add, apply, dot, inverse, minus, plus, root, sandwich, squared, times,
)
from gtphd_ros.filter.terms cimport Terms, detection
from gtphd_ros.filter.vectors cimport Index, Keyed, rank


def posterior(Terms terms, double prune, Index most):
    """The missed components, then those that took a cell. Births that took none are dropped.

    Those lighter than `prune` are never formed, nor more than the `most` heaviest detected ones.
    """
    cdef Mixture mixture = terms.mixture, after = mixture.emptied()
    cdef Index j, k, J = mixture.components.size()
    with nogil:
        least = threshold(terms, prune, most)
        after.components.reserve(4 * J)
        after.past.reserve(4 * J * after.depth)
        for j in range(J):
            if terms.missed[j] > prune:
                c = after.adopt(mixture, j)
                c.log_weight, c.cell = log(terms.missed[j]), -1
                miss(c, detection(c, terms.scan))
        for j in range(<Index>terms.begin.size() - 1):
            for k in range(terms.begin[j], terms.begin[j + 1]):
                term = terms.terms[k]
                if not term.weight > least:
                    continue
                w = &terms.partitions.cells[term.cell]
                c = after.adopt(mixture, j) if j < J else after.adopt(terms.births, j - J)
                prior = prior_of(c, terms.scan, j < J or terms.births_placed)
                if j >= J:  # The components born from one cell share a fresh track.
                    c.track, c.born = mixture.newest + 1 + term.cell, terms.scan.t
                if not prior.placed:
                    c.position = w.mean
                c.log_weight, c.cell, c.seen = log(term.weight), term.cell, terms.scan.t
                detect(after, &prior, w, term.fold)
        after.newest += terms.partitions.cells.size()
    return after


cdef double threshold(Terms terms, double prune, Index most) nogil:
    """`prune`, or more if that bounds the work that a scan of noise can cause."""
    cdef vector[Keyed] kept
    cdef Index k
    for k in range(terms.terms.size()):
        if terms.terms[k].weight > prune:
            kept.push_back(Keyed(-terms.terms[k].weight, k))
    if <Index>kept.size() <= most:
        return prune
    rank(kept)
    return -kept[most].first


cdef void miss(Component* c, double pD) nogil:
    """An extended target is either not detected, or detected with zero returns.

    The two gamma densities that result share all else, and are merged by their moments.
    """
    silent = pD * exp(log_no_returns(c.a, c.b)) if c.extended else 0.0
    unseen = 1 - c.visible * (pD - silent)
    share = c.visible * silent / unseen
    if share:
        mean = c.a * ((1 - share) / c.b + share / (c.b + 1))
        variance = c.a * (c.a + 1) * ((1 - share) / squared(c.b) + share / squared(c.b + 1))
        variance -= squared(mean)
        c.a, c.b = squared(mean) / variance, mean / variance
    c.visible *= (1 - pD + silent) / unseen


cdef void detect(Mixture mixture, const Prior* prior, const Cell* w, double fold) nogil:
    """Update the mixture's last component by a cell."""
    c, m = &mixture.components.back(), meet(prior, w, fold)
    if c.extended:
        if w.count == 1:
            error = minus(w.mean, prior.position) if prior.placed else Vec(0, 0)
            m.surprise = whitened_error(inverse(m.by_position.G), error)
        c.a, c.b, c.v = c.a + w.count, c.b + 1, c.v + w.count
        c.V = add(c.V, sandwich(root(prior.extent), m.surprise))
    correct(mixture, m.by_position, X, Vec(0, 0))
    if prior.has_doppler:
        correct(mixture, m.by_doppler, VX, prior.lever)
    c.visible = 1


cdef inline void correct(Mixture mixture, Gain gain, int first, Vec lever) nogil:
    """Kalman's update of the last component and its window.

    What was measured is the two states from `first`, plus the turn rate times `lever`.
    """
    cdef Vec C[STATES]  # each current state's covariance with that
    cdef Vec K[STATES]  # C G
    cdef double step[STATES]
    cdef Index k
    c = &mixture.components.back()
    for i in range(<int>STATES):
        C[i] = measured(c.P[i], first, lever)
        K[i], step[i] = apply(gain.G, C[i]), dot(C[i], gain.g)
    for i in range(<int>STATES):
        for j in range(i + 1):
            c.P[i][j] -= dot(C[i], K[j])
            c.P[j][i] = c.P[i][j]  # rounding would make it lopsided over time
    c.position = plus(c.position, Vec(step[X], step[Y]))
    c.velocity = plus(c.velocity, Vec(step[VX], step[VY]))
    c.turn_rate += step[TURN]

    for k in range(<Index>mixture.past.size() - mixture.depth, mixture.past.size()):
        past = &mixture.past[k]
        for i in range(<int>TURN):
            earlier = measured(past.cross[i], first, lever)
            step[i] = dot(earlier, gain.g)
            for j in range(<int>STATES):
                past.cross[i][j] -= dot(earlier, K[j])
        past.position = plus(past.position, Vec(step[X], step[Y]))
        past.velocity = plus(past.velocity, Vec(step[VX], step[VY]))


cdef inline Vec measured(const double* row, int first, Vec lever) nogil:
    return plus(Vec(row[first], row[first + 1]), times(lever, row[TURN]))
