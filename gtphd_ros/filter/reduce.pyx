"""Keeping the mixture small (III-E), in place: absorption after the update, merging before it."""

from libc.math cimport exp, log, sqrt
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport (
    DOF_OFFSET, STATES, TURN, VX, VY, X, Y, Mixture, Track, position_covariance,
    velocity_covariance,
)
from gtphd_ros.filter.sym2 cimport (
    Vec, add, apply, blend, dot, inverse, minus, plus, project, quadratic, scale, squared, times,
)
from gtphd_ros.filter.vectors cimport Index, Keyed, first_from, rank


cdef struct Brief:
    # What a first look needs of a component, packed so that many are passed over quickly.
    double y
    Index kin  # the same for all that may come together


def absorb(Mixture mixture, double threshold, Index most):
    """Table I: the heaviest component takes the weight of those near it, within its kind.

    The `most` heaviest of each kind remain.
    """
    cdef vector[double] weight
    cdef vector[Keyed] order
    cdef vector[Index] kept
    cdef Index j
    cdef Index[2] count = [0, 0]
    with nogil:
        leader = leaders(mixture, threshold, False)
        weight.resize(leader.size())
        for j in range(leader.size()):
            weight[leader[j]] += exp(mixture.components[j].log_weight)
        for j in range(leader.size()):
            if weight[j]:
                order.push_back(Keyed(-weight[j], j))
        if <Index>order.size() > most:
            rank(order)
            for keyed in order:
                kind = 1 if mixture.components[keyed.second].extended else 0
                count[kind] += 1
                if count[kind] > most:
                    weight[keyed.second] = 0
        for j in range(leader.size()):
            if weight[j]:
                mixture.components[j].log_weight = log(weight[j])
                kept.push_back(j)
        mixture.keep(kept)


def cap_existence(Mixture mixture):
    """Scale down any track that absorption has left weighing more than one object."""
    cdef vector[Index] track_of
    cdef vector[Track] tracks
    cdef Index j
    mixture.group(track_of, tracks)
    for j in range(track_of.size()):
        if tracks[track_of[j]].existence > 1:
            mixture.components[j].log_weight -= log(tracks[track_of[j]].existence)


def merge(Mixture mixture, double threshold):
    """Replace near components of one track and kind by one with their moments."""
    cdef vector[Index] kept
    cdef Index j
    with nogil:
        leader = leaders(mixture, threshold, True)
        for j in range(leader.size()):
            if leader[j] == j:
                kept.push_back(j)
            else:
                fuse(mixture, leader[j], j)
        mixture.keep(kept)


cdef vector[Index] leaders(Mixture mixture, double threshold, bint within_track) nogil:
    """From the heaviest down, each free component claims the free ones of its kind near it."""
    cdef vector[Keyed] by_weight, by_x
    cdef vector[Index] leader
    cdef vector[Brief] briefs
    cdef Index i, j, k
    for j in range(mixture.components.size()):
        by_weight.push_back(Keyed(-mixture.components[j].log_weight, j))
        by_x.push_back(Keyed(mixture.components[j].position.x, j))
    rank(by_weight)
    rank(by_x)
    for keyed in by_x:
        c = &mixture.components[keyed.second]
        briefs.push_back(Brief(c.position.y, 2 * c.track * within_track + c.extended))
    leader.assign(by_x.size(), -1)
    for keyed in by_weight:
        j = keyed.second
        if leader[j] >= 0:
            continue
        leader[j] = j
        # The distance splits into that of the position, and of the velocity given the position.
        c = &mixture.components[j]
        vx, vy = Vec(c.P[VX][X], c.P[VX][Y]), Vec(c.P[VY][X], c.P[VY][Y])
        position = inverse(position_covariance(c))
        velocity = inverse(add(velocity_covariance(c), scale(project(vx, vy, position), -1)))
        reach, kin = sqrt(threshold * c.P[X][X]), 2 * c.track * within_track + c.extended
        for k in range(first_from(by_x, c.position.x - reach), by_x.size()):
            if by_x[k].first > c.position.x + reach:
                break
            i = by_x[k].second
            aside = squared(briefs[k].y - c.position.y)
            if (briefs[k].kin != kin) | (aside > threshold * c.P[Y][Y]) | (leader[i] >= 0):
                continue
            other = &mixture.components[i]
            if other.priority > c.priority and not within_track:
                continue
            apart = minus(other.position, c.position)
            g = apply(position, apart)
            slip = minus(minus(other.velocity, c.velocity), Vec(dot(vx, g), dot(vy, g)))
            if dot(apart, g) + quadratic(velocity, slip) <= threshold:
                leader[i] = j
    return leader


cdef void fuse(Mixture mixture, Index into, Index row) nogil:
    """Give one component the moments of itself and another."""
    cdef double now[STATES]  # the other's state less its own
    cdef double then[TURN]
    cdef Index k
    c, other = &mixture.components[into], &mixture.components[row]
    odds = exp(other.log_weight - c.log_weight)
    share = odds / (1 + odds)
    c.log_weight += log(1 + odds)

    approach(&c.position, other.position, share, &now[X])
    approach(&c.velocity, other.velocity, share, &now[VX])
    now[TURN] = other.turn_rate - c.turn_rate
    c.turn_rate += share * now[TURN]
    for i in range(<int>STATES):
        mix(c.P[i], other.P[i], share, now[i], now)
    for k in range(mixture.depth):
        own = &mixture.past[into * mixture.depth + k]
        theirs = &mixture.past[row * mixture.depth + k]
        approach(&own.position, theirs.position, share, &then[X])
        approach(&own.velocity, theirs.velocity, share, &then[VX])
        for i in range(<int>TURN):
            mix(own.cross[i], theirs.cross[i], share, then[i], now)

    apart = other.a / other.b - c.a / c.b
    rate = c.a / c.b + share * apart
    variance = (1 - share) * (c.a / squared(c.b) + share * squared(apart))
    variance += share * other.a / squared(other.b)
    c.a, c.b = squared(rate) / variance, rate / variance
    # An inverse Wishart's variance goes as 1 / dof, so it is that which is averaged.
    doubt, other_doubt = 1 / (c.v - <double>DOF_OFFSET), 1 / (other.v - <double>DOF_OFFSET)
    dof = 1 / (doubt + share * (other_doubt - doubt))
    c.V = scale(blend(scale(c.V, doubt), scale(other.V, other_doubt), share), dof)
    c.v = <double>DOF_OFFSET + dof


cdef inline void approach(Vec* mean, Vec other, double share, double* apart) nogil:
    difference = minus(other, mean[0])
    mean[0] = plus(mean[0], times(difference, share))
    apart[0], apart[1] = difference.x, difference.y


cdef inline void mix(
    double* row, const double* other, double share, double apart, double* now
) nogil:
    """One row of the covariance of a mixture of two."""
    for j in range(<int>STATES):
        row[j] += share * (other[j] - row[j] + (1 - share) * apart * now[j])
