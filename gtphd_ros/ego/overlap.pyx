"""How much later one radar stamps than another, from the scenery that both see.

A scan that is stamped late is placed too far along the road, by the speed times the delay.
"""

from libc.math cimport INFINITY, NAN, fabs, sqrt

from gtphd_ros.filter.sym2 cimport local, minus, norm, unit

cdef enum:
    BINS = 61
cdef double LONGEST = 0.3  # s of delay either way, and between two scans that are compared
cdef double BLUR = 0.6  # m by which two radars differ on where one thing is
cdef double ASIDE = 20  # m from the course, past which an error in yaw passes for a delay
cdef double CLEAR = 3  # standard deviations by which the votes' peak must lead any other


cdef class Overlap:
    """Each pair of returns, side by side along the course, votes for a delay."""

    cdef void add(self, Index radar, double t, vector[Vec]& places, Vec origin, Vec velocity) nogil:
        """Take in the `places` of a scan's scenery, from a radar at `origin`."""
        cdef Index other, k, n = max(radar + 1, <Index>self.times.size())
        cdef vector[Vec] mine
        self.times.resize(n, -INFINITY)
        self.places.resize(n)
        self.votes.resize(n * n)
        speed, course = norm(velocity), unit(velocity)
        self.times[radar], self.places[radar] = t, places
        if speed * LONGEST < 2 * BLUR or n == 1:
            return
        for place in places:
            place = local(minus(place, origin), course)
            if fabs(place.y) < ASIDE:
                mine.push_back(place)
        for other in range(radar):
            votes = &self.votes[radar * (radar - 1) // 2 + other]
            votes.resize(BINS)
            if not 0 <= t - self.times[other] < LONGEST:
                continue
            for place in self.places[other]:
                place = local(minus(place, origin), course)
                for k in range(mine.size() if fabs(place.y) < ASIDE else 0):
                    gap = minus(mine[k], place)
                    if fabs(gap.y) < BLUR and fabs(gap.x) < speed * LONGEST:
                        votes[0][<Index>((gap.x / speed / LONGEST + 1) / 2 * BINS)] += 1

    cdef double difference(self, Index radar, Index other, double speed) nogil:
        """The s by which `radar` is later than an earlier `other`. NaN until the votes are clear.

        Votes that have given an answer are spent.
        """
        cdef vector[double] sums
        cdef Index i, k, best = 0
        cdef double rival = 0, moment = 0
        votes = &self.votes[radar * (radar - 1) // 2 + other]
        if votes.empty() or speed * LONGEST < 2 * BLUR:
            return NAN
        half = <Index>(BLUR / speed / LONGEST * BINS / 2)
        sums.resize(BINS)
        for i in range(BINS):
            for k in range(max(i - half, 0), min(i + half + 1, <Index>BINS)):
                sums[i] += votes[0][k]
            best = i if sums[i] > sums[best] else best
        for i in range(BINS):
            rival = max(rival, sums[i]) if fabs(i - best) > 2 * half + 1 else rival
        if sums[best] - rival <= CLEAR * sqrt(sums[best] + rival):
            return NAN
        for k in range(max(best - half, 0), min(best + half + 1, <Index>BINS)):
            moment += votes[0][k] * (k + 0.5)
        votes.assign(<size_t>BINS, 0.0)
        return (2 * moment / sums[best] / BINS - 1) * LONGEST
