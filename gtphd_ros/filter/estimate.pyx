"""From the intensity to the components that stand for targets, each with its existence."""

from libc.math cimport exp
from libcpp.set cimport set
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport Mixture, Track
from gtphd_ros.filter.vectors cimport Index, Keyed, rank


cdef class Estimate:
    """Rows of a mixture, which hold until that changes."""

    def tolist(self):
        return [(target.heaviest, target.existence) for target in self.targets]


def by_count(Mixture mixture):
    """Appendix E: of each kind, as many of the heaviest components as its weights round to."""
    cdef Estimate estimate = Estimate()
    cdef vector[Keyed] order
    cdef set[Index] used
    cdef Index j
    cdef double[2] count = [0.5, 0.5]
    for j in range(mixture.components.size()):
        c = &mixture.components[j]
        order.push_back(Keyed(-c.log_weight, j))
        count[1 if c.extended else 0] += exp(c.log_weight)
    rank(order)
    for keyed in order:
        c = &mixture.components[keyed.second]
        count[1 if c.extended else 0] -= 1
        if count[1 if c.extended else 0] < 0:
            continue
        if used.count(c.track):  # the lighter of two on one track gets a fresh one
            mixture.newest += 1
            c.track = mixture.newest
        used.insert(c.track)
        estimate.targets.push_back(Track(exp(c.log_weight), keyed.second))
    return estimate


def by_track(Mixture mixture):
    """With continuity: the heaviest component of each track, and the weight of them all."""
    cdef Estimate estimate = Estimate()
    cdef vector[Index] track_of
    mixture.group(track_of, estimate.targets)
    return estimate
