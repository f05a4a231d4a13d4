"""Making two tracks of one that is no single body: too wide, or with a gap along it."""

from libc.math cimport ceil, log, sqrt
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport DOF_OFFSET, X, Y, Mixture, Track
from gtphd_ros.filter.sym2 cimport Sym, Vec, add, isotropic, rotated, scale, squared, turned
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.road.profile cimport METRES, copy_into, fade, find_gap, stretch
from gtphd_ros.road.user cimport PEDESTRIAN, RoadUser, user_of

# Variances of returns across the heading, in m², that one body does not reach.
cdef double VEHICLE = 1.1  # as if all came from the two sides of a lorry
cdef double PERSON = 0.08  # beyond the variance along it: a stride is longer than a body is wide
cdef double ASKEW = 0.1  # share of a vehicle's variance along it that a wrong heading puts across
cdef double SEEN = 0.3  # s of sightings before the width is believed
cdef double SEVERAL = 1.35  # returns in a scan: one that wanders is noise, and not two bodies
cdef double SURE = 0.6  # that it is people, and not a slow car
cdef double MOVING = 0.5  # m/s from which it has a heading
cdef double BETWEEN = 0.85  # of the variance lies between the halves: 1 for two, 0.75 for many

cdef double MISSING = 12  # returns that a gap must lack: by chance, once in thousands
cdef double STRAY = 0.2  # share of them that noise may put there all the same
cdef double VAGUE = 10  # degrees of freedom of a half's extent, so that the returns soon correct it


cdef struct Half:
    # Along and across the heading, from the mean of all returns.
    double share
    Vec mean
    Sym spread
    int begin, end  # its metres of the profile


def part(Mixture mixture, double t, double crowding, double max_gap):
    """Part tracks in place. The larger half keeps the id."""
    cdef vector[Index] track_of, kept
    cdef vector[Track] tracks
    cdef vector[bint] parted
    cdef Half halves[2]
    cdef Index j, k, n = mixture.components.size()
    with nogil:
        mixture.group(track_of, tracks)
        parted.resize(tracks.size())
        for k in range(tracks.size()):
            j = tracks[k].heaviest
            user = user_of(&mixture.components[j])
            parted[k] = tracks[k].existence > 0.5 and (
                abreast(user, crowding, halves) or in_line(user, <int>ceil(max_gap) + 1, halves)
            )
            if parted[k]:
                mixture.components[j].log_weight = log(min(tracks[k].existence, 1.0))
                newest = mixture.components[tracks.back().heaviest].track
                other = mixture.adopt(mixture, j)
                other.track, other.label, other.born = newest + 1 + k, 0, t
                become(mixture, j, halves[0])
                become(mixture, mixture.components.size() - 1, halves[1])
        for j in range(mixture.components.size()):
            if j >= n or not parted[track_of[j]] or j == tracks[track_of[j]].heaviest:
                kept.push_back(j)
        mixture.keep(kept)


cdef bint abreast(const RoadUser* user, double crowding, Half* halves) nogil:
    """Whether it is wider than one road user, and then its halves."""
    along, across = max(user.spread.xx, 0.0), user.spread.yy
    if user.sightings < SEEN or user.count * crowding < SEVERAL or user.top_speed < MOVING:
        return False
    spread, aside = Sym(along, 0, (1 - BETWEEN) * across), sqrt(BETWEEN * max(across, 0.0))
    halves[0] = Half(0.5, Vec(0, aside), spread, 0, 0)
    halves[1] = Half(0.5, Vec(0, -aside), spread, 0, 0)
    if user.length:
        return across > VEHICLE + ASKEW * along
    return user.chance[<int>PEDESTRIAN] > SURE and across > PERSON + along


cdef bint in_line(const RoadUser* user, int gap, Half* halves) nogil:
    """Whether a stretch of `gap` metres is far emptier than both sides of it, and then those."""
    if user.profile.total < 2 * MISSING or user.spread.xx < squared(gap / 2.0):
        return False
    first = find_gap(&user.profile, gap, MISSING, STRAY)
    if first:
        halves[0], halves[1] = cut(user, 0, first + gap // 2), cut(user, first + gap // 2, METRES)
        if halves[1].share > halves[0].share:
            halves[0], halves[1] = halves[1], halves[0]
    return first


cdef Half cut(const RoadUser* user, int begin, int end) nogil:
    along = stretch(&user.profile, begin, end)
    spread = Sym(along.variance, 0, max(user.spread.yy, 0.0))
    return Half(along.share, Vec(along.mean, 0), spread, begin, end)


cdef void become(Mixture mixture, Index row, Half half) nogil:
    c = &mixture.components[row]
    user = user_of(c)
    mixture.shift(row, turned(half.mean, user.heading))
    extent = rotated(add(half.spread, isotropic(0.01)), user.heading)
    if c.extended:
        c.v, c.V, c.b = <double>DOF_OFFSET + VAGUE, scale(extent, VAGUE), c.b / half.share
    c.P[X][X] += extent.xx
    c.P[X][Y] += extent.xy
    c.P[Y][X] += extent.xy
    c.P[Y][Y] += extent.yy
    user.spread, user.count, user.sightings = half.spread, user.count * half.share, SEEN / 4
    whole = user.profile
    fade(&user.profile, 0)
    copy_into(&user.profile, &whole, half.begin, half.end, -half.mean.x)
