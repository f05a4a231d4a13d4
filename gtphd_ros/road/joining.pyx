"""Making one track of several that move as one body. A bus is often born in pieces."""

from libc.math cimport INFINITY, exp, log
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport (
    DOF_OFFSET, Component, Mixture, Track, extent, returns_per_scan,
)
from gtphd_ros.filter.sym2 cimport (
    Sym, add, blend, isotropic, local, minus, outer, plus, scale, times,
)
from gtphd_ros.filter.vectors cimport Index, Keyed, rank
from gtphd_ros.road.kinship cimport APART, ONE, Limits, both_profiles, compare
from gtphd_ros.road.user cimport user_of

cdef double FADED = 0.05  # existence below which a track has no id left to hand on
cdef double LATELY = 0.3  # s, a few scans
cdef double POINT = 0.1  # m², the extent that a point counts for: a person's
cdef double UNSURE = 0.2  # share of the scatter between the pieces by which their mean is in doubt
cdef double SUREST = 50  # degrees of freedom, so that the returns to come may correct the extent


def join(Mixture mixture, double t, vehicle, target):
    """Join pieces in place, and mark the tracks that may yet turn out to be pieces."""
    cdef Limits limits = Limits(
        vehicle.max_length, vehicle.max_gap, vehicle.min_speed if vehicle.length else INFINITY,
        target.min_separation, target.doppler_spread,
    )
    cdef vector[Index] track_of, kept
    cdef vector[Track] tracks
    cdef vector[Keyed] order
    cdef vector[Index] into  # for each track, the one that it is joined in, or -1
    cdef Index i, j, k
    with nogil:
        mixture.group(track_of, tracks)
        for k in range(tracks.size()):
            c = &mixture.components[tracks[k].heaviest]
            user_of(c).doubtful = False
            # A reported track that is fading may live on as a new one, which should get its id.
            if tracks[k].existence > (FADED if c.label else 0.5):
                # The track that was reported first keeps its id.
                order.push_back(Keyed(-1.0 / c.label if c.label else 1 / (1 + t - c.born), k))
        rank(order)
        into.assign(tracks.size(), -1)
        for k in range(order.size()):
            i = order[k].second
            old = &mixture.components[tracks[i].heaviest]
            for j in range(k + 1, order.size()):
                j = order[j].second
                young = &mixture.components[tracks[j].heaviest]
                verdict = compare(old, young, &limits)
                if verdict == ONE and into[i] < 0 and into[j] < 0:
                    into[i] = into[j] = i
                elif verdict != APART:
                    user_of(young).doubtful = True
        for j in range(tracks.size()):
            i = into[j]
            if i >= 0 and i != j:
                combine(mixture, tracks[i].heaviest, &mixture.components[tracks[j].heaviest], t)
                c = &mixture.components[tracks[i].heaviest]
                c.log_weight = log(max(tracks[i].existence, tracks[j].existence))
        for j in range(track_of.size()):
            i = into[track_of[j]]
            if i < 0 or j == tracks[i].heaviest:
                kept.push_back(j)
        mixture.keep(kept)


cdef void combine(Mixture mixture, Index row, const Component* young, double t) nogil:
    """Give a component the moments of both. A piece counts by its recent returns."""
    old = &mixture.components[row]
    recent = lately(old, t) + lately(young, t)
    share = lately(young, t) / recent
    spread = share * (1 - share)
    offset, slip = minus(young.position, old.position), minus(young.velocity, old.velocity)
    X = add(blend(bulk(old), bulk(young), share), scale(outer(offset), spread))
    user, theirs = user_of(old), user_of(young)
    if theirs.profile.total:
        user.profile = both_profiles(old, young, share)
    mixture.shift(row, times(offset, share))
    old.velocity = plus(old.velocity, times(slip, share))
    cdef double apart[4]
    apart[0], apart[1], apart[2], apart[3] = offset.x, offset.y, slip.x, slip.y
    for i in range(4):
        for j in range(4):
            old.P[i][j] += UNSURE * spread * apart[i] * apart[j]
    old.v = min(old.v, <double>DOF_OFFSET + SUREST)
    old.V = scale(X, old.v - <double>DOF_OFFSET)
    old.b = old.a / max(recent, 1.0)
    old.extended = True
    between = scale(outer(local(offset, user.heading)), spread)
    user.spread = add(blend(user.spread, theirs.spread, share), between)
    user.count = max(user.count, theirs.count)
    user.skew *= 1 - share
    old.seen = user.sighted = max(old.seen, young.seen)
    user.evidence = max(user.evidence, theirs.evidence)


cdef inline double lately(const Component* c, double t) nogil:
    return returns_per_scan(c) * (exp((c.seen - t) / LATELY) + 1e-9)


cdef inline Sym bulk(const Component* c) nogil:
    return extent(c) if c.extended else isotropic(POINT)
