"""Making two tracks of one that is wider than a road user: cars or people abreast."""

from libc.math cimport log, sqrt
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport DOF_OFFSET, X, Y, Component, Mixture, Track, extent
from gtphd_ros.filter.sym2 cimport Sym, Vec, left, outer, quadratic, rotated, scale, times
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.road.user cimport RoadUser, user_of

# Variances of returns across the heading, in m², that one body does not reach.
cdef double VEHICLE = 1.8  # as if all came from the two sides of a lorry
cdef double PERSON = 0.08  # beyond the variance along it: a stride is longer than shoulders are wide
cdef double STRIDE = 1
cdef double ASKEW = 0.1  # share of a vehicle's variance along it that an error of heading puts across
cdef double SEEN = 0.3  # s of sightings before the width is believed
cdef double SEVERAL = 1.35  # returns in a scan: one that wanders is noise, and not two bodies
cdef double MOVING = 0.5  # m/s from which it has a heading
cdef double BETWEEN = 0.85  # share of the variance that lies between the halves: 1 for two, 0.75 for many
cdef double VAGUE = 10  # degrees of freedom of each half's extent, so that the returns soon correct it


def part(Mixture mixture, double t, double crowding):
    """Part tracks in place. One half keeps the id."""
    cdef vector[Index] track_of, kept
    cdef vector[Track] tracks
    cdef vector[bint] parted
    cdef Index j, k, newest
    with nogil:
        mixture.group(track_of, tracks)
        parted.resize(tracks.size())
        for k in range(tracks.size()):
            j = tracks[k].heaviest
            if tracks[k].existence > 0.5 and is_several(user_of(&mixture.components[j]), crowding):
                parted[k] = True
                mixture.components[j].log_weight = log(min(tracks[k].existence, 1.0))
                aside = halve(&mixture.components[j])
                newest = mixture.components[tracks.back().heaviest].track
                half = mixture.adopt(mixture, j)
                half.track, half.label, half.born = newest + 1 + k, 0, t
                mixture.shift(j, aside)
                mixture.shift(mixture.components.size() - 1, times(aside, -1))
        for j in range(mixture.components.size()):
            if j >= <Index>track_of.size() or not parted[track_of[j]] or j == tracks[track_of[j]].heaviest:
                kept.push_back(j)
        mixture.keep(kept)


cdef bint is_several(const RoadUser* user, double crowding) nogil:
    if user.sightings < SEEN or user.count * crowding < SEVERAL or user.top_speed < MOVING:
        return False
    along = max(user.spread.xx, 0.0)
    return user.spread.yy > (VEHICLE + ASKEW * along if user.length else PERSON + STRIDE * along)


cdef Vec halve(Component* c) nogil:
    """Make a component one of its halves, but for its place. Gives how far to the left that is."""
    user, axis = user_of(c), user_of(c).heading
    within, doubt = (1 - BETWEEN) * user.spread.yy, outer(left(axis))
    aside = times(left(axis), sqrt(BETWEEN * user.spread.yy))
    if c.extended:
        c.V = scale(rotated(Sym(quadratic(extent(c), axis), 0, within), axis), VAGUE)
        c.v, c.b = <double>DOF_OFFSET + VAGUE, 2 * c.b
    c.P[X][X] += within * doubt.xx
    c.P[X][Y] += within * doubt.xy
    c.P[Y][X] += within * doubt.xy
    c.P[Y][Y] += within * doubt.yy
    user.spread.yy, user.count, user.sightings = within, user.count / 2, SEEN / 4
    return aside
