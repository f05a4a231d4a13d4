"""The weights of the update: which component made which cell, summed over partitions (III-C)."""

from libc.math cimport INFINITY, exp, fabs, log
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport Track
from gtphd_ros.filter.terms cimport Terms
from gtphd_ros.filter.vectors cimport Index, Keyed, rank

cdef int ROUNDS = 5  # of belief propagation, at most
cdef double SETTLED = 1e-3  # relative change of its messages at which it stops sooner
cdef double SUREST = 1 - 1e-9  # or one sure cell would drive a track's other messages to infinity
cdef double TINY = 1e-300


cdef struct Link:
    # A track and a cell.
    Index track, cell
    double psi  # the track's terms in the cell's d
    double k  # the track's odds of being elsewhere
    double odds  # of this cell against a miss


def poisson_weights(Terms terms):
    """The weights as printed: a term, times ω_P / d_w summed over the partitions with its cell."""
    cdef vector[double] log_unit, d, log_d
    cdef Index c, k
    with nogil:
        rescale(terms, log_unit, d)
        for k in range(terms.terms.size()):
            d[terms.terms[k].cell] += terms.terms[k].weight
        for c in range(d.size()):
            log_d.push_back(log(d[c]) + log_unit[c])
        probability = terms.partitions.weigh(log_d)
        for k in range(terms.terms.size()):
            term = &terms.terms[k]
            term.weight *= probability[term.cell] / (d[term.cell] + TINY)


def track_weights(Terms terms):
    """The weights if a track is one object or none, and so takes at most one cell.

    Belief propagation finds them. Births stay Poisson.
    """
    cdef Index J = terms.mixture.components.size(), births = terms.begin.at(J), j, k
    cdef vector[Index] track_of, link_of
    cdef vector[Track] tracks
    cdef vector[Link] links
    cdef vector[double] nothing, log_unit, unowned, total, share
    with nogil:
        terms.mixture.group(track_of, tracks)
        nothing.assign(tracks.size(), 1.0)  # probability that the track gives no return: 1 - r + M
        for j in range(J):
            nothing[track_of[j]] -= exp(terms.mixture.components[j].log_weight) - terms.missed[j]
        for j in range(J):
            nothing[track_of[j]] = max(nothing[track_of[j]], TINY)
            log_nothing = log(nothing[track_of[j]])
            for k in range(terms.begin[j], terms.begin[j + 1]):
                terms.terms[k].log_value -= log_nothing
        rescale(terms, log_unit, unowned)
        for k in range(births, terms.terms.size()):
            unowned[terms.terms[k].cell] += terms.terms[k].weight

        link(terms, track_of, links, link_of)
        total.resize(tracks.size())
        share = propagate(terms, links, unowned, log_unit, total)

        for k in range(births):
            one = &links[link_of[k]]
            terms.terms[k].weight *= one.odds / total[one.track] / (one.psi + TINY)
        for k in range(births, terms.terms.size()):
            terms.terms[k].weight *= share[terms.terms[k].cell]
        for j in range(J):
            terms.missed[j] /= total[track_of[j]] * nothing[track_of[j]]


cdef void rescale(Terms terms, vector[double]& log_unit, vector[double]& clutter) nogil:
    """Put each term's value in its weight, and clutter's δ₁ in `clutter`, in units of their cell's
    largest. A cell of many returns has terms far beyond what a float can hold."""
    cdef Index c, k, singles = terms.partitions.rows.size()
    log_unit.assign(singles, 0.0)
    log_unit.resize(terms.partitions.cells.size(), -INFINITY)
    for k in range(terms.terms.size()):
        term = &terms.terms[k]
        log_unit[term.cell] = max(log_unit[term.cell], term.log_value)
    for k in range(terms.terms.size()):
        term = &terms.terms[k]
        below = term.log_value - log_unit[term.cell]
        term.weight = exp(below) if below > -700 else 0.0  # an underflow is slow
    clutter.resize(log_unit.size())
    for c in range(singles):
        clutter[c] = exp(-log_unit[c])


cdef void link(
    Terms terms, vector[Index]& track_of, vector[Link]& links, vector[Index]& link_of
) nogil:
    """Sum the terms of each track and cell into one link."""
    cdef vector[Keyed] order
    cdef vector[Index] latest  # link of each cell
    cdef Index j, k
    for j in range(track_of.size()):
        order.push_back(Keyed(track_of[j], j))
    rank(order)
    latest.assign(terms.partitions.cells.size(), -1)
    link_of.resize(terms.begin[track_of.size()])
    for keyed in order:
        j = keyed.second
        for k in range(terms.begin[j], terms.begin[j + 1]):
            c = terms.terms[k].cell
            if latest[c] < 0 or links[latest[c]].track != track_of[j]:
                latest[c] = links.size()
                links.push_back(Link(track_of[j], c, 0, 1, 0))
            link_of[k] = latest[c]
            links[latest[c]].psi += terms.terms[k].weight


cdef vector[double] propagate(
    Terms terms, vector[Link]& links, vector[double]& unowned, vector[double]& log_unit,
    vector[double]& total,
) nogil:
    """Find each link's odds and each track's `total` of them. Gives each cell's ω / d."""
    cdef vector[double] d, log_d, share
    cdef Index c, i
    cdef bint settled
    log_d.resize(unowned.size())
    for _ in range(ROUNDS):
        d = unowned
        for i in range(links.size()):
            d[links[i].cell] += links[i].psi / links[i].k
        for c in range(d.size()):
            log_d[c] = log(d[c]) + log_unit[c]
        share = terms.partitions.weigh(log_d)
        for c in range(d.size()):
            share[c] /= d[c] + TINY

        total.assign(total.size(), 1.0)
        for i in range(links.size()):
            one = &links[i]
            p = min(share[one.cell] * one.psi / one.k, SUREST)
            one.odds = one.k * p / (1 - p)
            total[one.track] += one.odds
        settled = True
        for i in range(links.size()):
            one = &links[i]
            k = max(total[one.track] - one.odds, 1.0)
            settled &= fabs(k - one.k) < SETTLED * one.k
            one.k = k
        if settled:
            break
    return share
