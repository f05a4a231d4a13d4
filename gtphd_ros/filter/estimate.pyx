"""From the intensity to the components that are reported."""

from libc.math cimport exp, log
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport Mixture, Track
from gtphd_ros.filter.vectors cimport Index, Keyed, rank


def by_count(Mixture mixture, double since, labels):
    """Appendix E: of each kind, as many of the heaviest components as its weights round to.

    Of those, the ones that are marked as reported or `ready`, and were seen `since` that time.
    New ids are drawn from `labels`.
    """
    cdef vector[Keyed] order, chosen
    cdef Index j, newest = 0
    cdef double[2] count = [0.5, 0.5]
    for j in range(mixture.components.size()):
        c = &mixture.components[j]
        order.push_back(Keyed(-c.log_weight, j))
        count[1 if c.extended else 0] += exp(c.log_weight)
        newest = max(newest, c.track)
    rank(order)
    used = set()
    for keyed in order:
        c = &mixture.components[keyed.second]
        count[1 if c.extended else 0] -= 1
        if count[1 if c.extended else 0] < 0 or not (c.reported or c.ready):
            continue
        if c.track in used:  # the lighter of two with one id gets a fresh one
            newest += 1
            c.track, c.label = newest, 0
        used.add(c.track)
        if not c.label:
            name(mixture, c.track, next(labels))
        if c.seen >= since:
            chosen.push_back(Keyed(min(exp(c.log_weight), 1.0), keyed.second))
    return in_order(mixture, chosen)


def by_existence(Mixture mixture, double since, labels, double sure):
    """The heaviest component of each reported track that is likelier than not, and seen `since`.

    A track gets an id from `labels` once it is `ready` and its existence passes `sure`.
    """
    cdef vector[Index] track_of
    cdef vector[Track] tracks
    cdef vector[Keyed] chosen
    mixture.group(track_of, tracks)
    for track in tracks:
        c = &mixture.components[track.heaviest]
        if not c.label and c.ready and track.existence > sure:
            name(mixture, c.track, next(labels))
            c.reported = True
        if c.reported and track.existence > min(0.5, sure) and c.seen >= since:
            chosen.push_back(Keyed(min(track.existence, 1.0), track.heaviest))
    return in_order(mixture, chosen)


cdef void name(Mixture mixture, Index track, Index label):
    cdef Index j
    for j in range(mixture.components.size()):
        if mixture.components[j].track == track:
            mixture.components[j].label = label


cdef Mixture in_order(Mixture mixture, vector[Keyed]& chosen):
    """Copies in order of id, whose weights are the existences that `chosen` is keyed by."""
    cdef Mixture estimate = mixture.emptied()
    cdef vector[Keyed] order
    cdef Index k
    for k in range(chosen.size()):
        order.push_back(Keyed(mixture.components[chosen[k].second].label, k))
    rank(order)
    for keyed in order:
        one = chosen[keyed.second]
        estimate.adopt(mixture, one.second).log_weight = log(one.first)
    return estimate
