# cython: auto_pickle=True
"""How much later one radar stamps than another, from the scenery that both see.

A scan that is stamped late is placed too far along the road, by the speed times the delay.
"""

from libc.math cimport INFINITY, NAN, atan2, cos, exp, fabs, sin, sqrt

from gtphd_ros.filter.sym2 cimport dot, local, minus, norm, plus, turned, unit

cdef enum:
    BINS = 61
cdef double LONGEST = 0.3  # s of delay either way, and between two scans that are compared
cdef double BLUR = 0.6  # m by which two radars differ on where one thing is
cdef double ASIDE = 20  # m from the course, past which an error in yaw passes for a delay
cdef double MEMORY = 15  # s, of votes
cdef double CLEAR = 2  # standard deviations of the votes by which a peak must stand out


cdef class Overlap:
    """Each pair of returns, side by side along the course, votes for a delay."""

    cdef void add(self, Index radar, double t, vector[Vec]& places, Vec origin, Vec velocity) nogil:
        """Take in the `places` of a scan's scenery, from a radar at `origin`."""
        cdef Index other, k, n = max(radar + 1, <Index>self.views.size())
        cdef vector[Vec] mine, theirs
        self.views.resize(n, View(-INFINITY, origin, origin, 1))
        self.places.resize(n)
        self.votes.resize(n * n)
        kept, speed = exp((self.views[radar].t - t) / MEMORY), norm(velocity)
        if speed * LONGEST < 2 * BLUR:
            return
        self.views[radar], self.places[radar] = view_of(t, places, origin), places
        for other in range(radar):
            votes = &self.votes[radar * (radar - 1) // 2 + other]
            votes.resize(BINS)
            for k in range(BINS):
                votes[0][k] *= kept
            if t - self.views[other].t > LONGEST:
                continue
            # Where only one of them looks, a row of posts would vote for its own spacing.
            mine = in_view(places, self.views[other], origin, unit(velocity))
            theirs = in_view(self.places[other], self.views[radar], origin, unit(velocity))
            for place in theirs:
                for k in range(mine.size()):
                    gap = minus(mine[k], place)
                    if fabs(gap.y) < BLUR and fabs(gap.x) < speed * LONGEST:
                        votes[0][<Index>((gap.x / speed / LONGEST + 1) / 2 * (BINS - 1e-9))] += 1

    cdef double difference(self, Index radar, Index other, double speed) nogil:
        """The s by which `radar` is later than an earlier `other`. NaN until the votes are clear.

        Votes that have given an answer are spent.
        """
        cdef vector[double] sums, peaks, bumps
        cdef Index i, k, best = 0
        cdef double rival = 0, moment = 0
        votes = &self.votes[radar * (radar - 1) // 2 + other]
        if votes.empty() or speed * LONGEST < 2 * BLUR:
            return NAN
        half = <Index>(BLUR / speed / LONGEST * BINS / 2)
        width = 2 * half + 1
        sums.resize(BINS)
        for i in range(BINS):
            for k in range(max(i - half, 0), min(i + half + 1, <Index>BINS)):
                sums[i] += votes[0][k]
        # Walls vote for every delay, and more for some, by where the two views end.
        for i in range(BINS):
            before, after = sums[max(i - width, half)], sums[min(i + width, BINS - 1 - half)]
            peaks.push_back(sums[i] - max(before, after))
            bumps.push_back(sums[i] - (before + after) / 2)
            best = i if peaks[i] > peaks[best] else best
        for i in range(BINS):
            rival = max(rival, bumps[i]) if fabs(i - best) > width else rival
        # Posts at even gaps give several peaks.
        if peaks[best] <= max(2 * rival, CLEAR * sqrt(2 * sums[best])):
            return NAN
        for k in range(max(best - half, 0), min(best + half + 1, <Index>BINS)):
            moment += votes[0][k] * (k + 0.5)
        votes.assign(<size_t>BINS, 0.0)
        return (2 * moment / sums[best] / BINS - 1) * LONGEST


cdef View view_of(double t, vector[Vec]& places, Vec origin) nogil:
    """The fan of bearings in which the places lie."""
    cdef Vec mean = Vec(0, 0)
    cdef double low = INFINITY, high = -INFINITY
    for place in places:
        mean = plus(mean, unit(minus(place, origin)))
    for place in places:
        seen = local(minus(place, origin), unit(mean))
        low, high = min(low, atan2(seen.y, seen.x)), max(high, atan2(seen.y, seen.x))
    middle = Vec(cos((low + high) / 2), sin((low + high) / 2))
    return View(t, origin, turned(unit(mean), middle), cos((high - low) / 2))


cdef vector[Vec] in_view(vector[Vec]& places, View view, Vec origin, Vec course) nogil:
    """Those that are also near the course, along it and to its left."""
    cdef vector[Vec] kept
    for place in places:
        seen, offset = local(minus(place, origin), course), minus(place, view.origin)
        if fabs(seen.y) < ASIDE and dot(view.axis, offset) > view.edge * norm(offset):
            kept.push_back(seen)
    return kept
