"""Which returns of a scan are at rest, and the radar's velocity by them: d = -u · v."""

from libc.math cimport fabs, floor, sqrt
from libc.stdint cimport int64_t, uint64_t

from gtphd_ros.filter.sym2 cimport (
    add, apply, centred, det, dot, inverse, isotropic, left, minus, norm, outer, plus, scale,
    squared, times, trace,
)
from gtphd_ros.filter.vectors cimport doubles, median

cdef enum:
    SAMPLE = 512  # returns that are looked at, and a quarter as many patches, to bound the cost
    TRIALS = 48  # velocities that a search tries

cdef double PATCH = 2  # m; returns this near each other may be one object, and get one vote
cdef double LORRY = 20, PASSING = 4  # m of the longest thing that moves as one, and s that it takes
cdef double WIDE = 0.1  # rad of spread in bearing, under which traffic can pass for scenery
cdef double BEARING_ERROR = 0.015  # rad; it leaks the radar's speed into a static range rate
cdef double FIT = 2.5  # standard deviations of Doppler within which a patch is at rest
cdef Index FEWEST = 8  # patches that chance does not put on one curve


cdef class Scenery:
    """A sample of a scan with one return from each patch of ground and range rate."""

    def __init__(self, raw, double noise, double speed):
        """Of a radar whose Doppler has that `noise`, and whose `speed` was that of late."""
        cdef Index i = 0, n = len(raw.points)
        cdef vector[uint64_t] seen
        cdef vector[double] doppler
        cdef uint64_t key
        cdef Patch it
        points, pose = doubles(raw.points, 3 * n), doubles(raw.pose, 16)
        if raw.doppler is None:
            doppler.resize(n)
        else:
            doppler = doubles(raw.doppler, n)
        self.noise = noise
        seen.resize(2 * min(n, <Index>SAMPLE) + 1)
        while i < n:
            x, y, z = points[3 * i], points[3 * i + 1], points[3 * i + 2]
            slant = sqrt(x * x + y * y + z * z) + 1e-12
            it.offset.x = pose[0] * x + pose[1] * y + pose[2] * z
            it.offset.y = pose[4] * x + pose[5] * y + pose[6] * z
            it.ray, it.doppler = times(it.offset, 1 / slant), doppler[i]
            it.up = (pose[8] * x + pose[9] * y + pose[10] * z) / slant
            key = mixed(mixed(mixed(1, it.offset.x / PATCH), it.offset.y / PATCH), it.doppler + 0.5)
            if seen[key % seen.size()] != key:
                seen[key % seen.size()] = key
                self.patches.push_back(it)
            self.reach, self.peak = max(self.reach, slant), max(self.peak, fabs(it.doppler))
            i += n // SAMPLE + 1
        self.body, n = max(self.reach / 3, PASSING * speed), self.patches.size()
        if n > SAMPLE // 4:
            for i in range(SAMPLE // 4):
                self.patches[i] = self.patches[i * n // (SAMPLE // 4)]
            self.patches.resize(SAMPLE // 4)

    def __len__(self):
        return self.patches.size()

    @property
    def velocity(self):
        """The radar's by the fit, as x + iy."""
        return complex(self.fit.velocity.x, self.fit.velocity.y)

    @property
    def is_conclusive(self):
        """Whether the fit puts most patches at rest, and too far apart to be one vehicle."""
        return self.fit.conclusive

    @property
    def is_wide(self):
        """Whether it puts enough at rest, at bearings far enough apart to fix a velocity."""
        return is_wide(&self.fit)

    def beyond(self, double distance):
        """How many patches lie beyond `distance`, and how many of those are at rest."""
        cdef Index i, count = 0, at_rest = 0
        for i in range(self.patches.size()):
            if dot(self.patches[i].offset, self.patches[i].offset) > squared(distance):
                count, at_rest = count + 1, at_rest + self.rests(i, &self.fit)
        return count, at_rest

    def is_aliased(self, double limit):
        """Whether most patches where scenery is faster than `limit` show it at the other end."""
        cdef Index i, beyond = 0, count = 0
        cdef Fit wrapped = self.fit
        wrapped.period = 2 * limit
        for i in range(self.patches.size() if norm(wrapped.velocity) > limit else 0):
            rate = dot(self.patches[i].ray, wrapped.velocity)
            if fabs(rate) > limit and not self.rests(i, &self.fit):
                beyond, count = beyond + 1, count + self.rests(i, &wrapped)
        return count > 1 and 2 * count > beyond

    def scatter(self):
        """m/s, 1 sigma, of the range rates about the fit, by the half of them that fit best."""
        cdef vector[double] errors
        cdef Index i
        for i in range(self.patches.size()):
            errors.push_back(fabs(residual(&self.patches[i], &self.fit)))
        median(errors)
        errors.resize(errors.size() // 2 + 1)
        return median(errors) / 0.32  # the lower quartile of |N(0, 1)|

    cdef double tolerance(self, Fit* fit) nogil:
        return FIT * self.noise + BEARING_ERROR * norm(fit.velocity)

    cdef bint rests(self, Index i, Fit* fit) nogil:
        return fabs(residual(&self.patches[i], fit)) < self.tolerance(fit)

    cdef Fit assess(self, Fit fit, Fit* rival) nogil:
        """Count the patches that `fit` puts at rest, leaving out those that a `rival` does too."""
        cdef vector[double] xs, ys
        cdef Index i, apart = 0, n = self.patches.size()
        fit.information, tolerance = isotropic(0), self.tolerance(&fit)
        xs.reserve(n)
        ys.reserve(n)
        for i in range(n):
            it = &self.patches[i]
            if fabs(residual(it, &fit)) < tolerance and not (rival and self.rests(i, rival)):
                fit.information = add(fit.information, outer(it.ray))
                xs.push_back(it.offset.x)
                ys.push_back(it.offset.y)
        fit.support, fit.conclusive = xs.size(), False
        if not is_wide(&fit):
            return fit
        # A room holds no lorry, and what moves at a walk is small.
        body = min(LORRY, max(self.body, PASSING * norm(fit.velocity)))
        if not in_three_places(xs, ys, body / 2):
            return fit
        middle = Vec(median(xs), median(ys))
        for i in range(n):
            place = minus(self.patches[i].offset, middle)
            if dot(place, place) > squared(body / 2):
                apart += fabs(residual(&self.patches[i], &fit)) < tolerance
        chance = min(2 * tolerance / fit.period, 1.0) if fit.period else 0.0
        fit.conclusive = 2 * apart >= FEWEST and (rival or 2 * fit.support > n * (1 + chance))
        return fit

    cdef Fit refine(self, Fit start, double sigma) nogil:
        """The mode near `start` ± `sigma`, by least squares with weights that narrow.

        Level and vertical take turns.
        """
        cdef Fit fit = start
        cdef vector[double] weights
        cdef Index i, n = self.patches.size()
        weights.resize(n)
        for round in range(2, -1, -1):
            normal, width = isotropic(1 / squared(sigma)), FIT * self.noise + round * sigma
            pull = times(minus(start.velocity, fit.velocity), normal.xx)
            for i in range(n):
                it = &self.patches[i]
                error = residual(it, &fit)
                weights[i] = 1 / squared(width + squared(error) / width)
                normal = add(normal, scale(outer(it.ray), weights[i]))
                pull = minus(pull, times(it.ray, weights[i] * error))
            fit.velocity = plus(fit.velocity, apply(inverse(normal), pull))
            lift, stiffness = (start.climb - fit.climb) / squared(sigma), 1 / squared(sigma)
            for i in range(n):
                it = &self.patches[i]
                if it.up:
                    lift -= weights[i] * it.up * residual(it, &fit)
                    stiffness += weights[i] * squared(it.up)
            fit.climb += lift / stiffness
        return self.assess(fit, NULL)

    cdef Fit polish(self, Fit fit) nogil:
        """Plain least squares on the patches at rest, so that no prior is counted twice."""
        cdef Index i
        pull, tolerance = Vec(0, 0), self.tolerance(&fit)
        for i in range(self.patches.size()):
            error = residual(&self.patches[i], &fit)
            if fabs(error) < tolerance:
                pull = minus(pull, times(self.patches[i].ray, error))
        fit.velocity = plus(fit.velocity, apply(inverse(fit.information), pull))
        return self.assess(fit, NULL)

    cdef bint overrules(self, Fit* challenger, Fit* held) nogil:
        """Whether the patches on which two fits differ speak clearly for the challenger.

        Traffic can agree on a velocity too, so numbers do not overrule scenery that is spread out.
        """
        if not challenger.conclusive or challenger.support <= held.support:
            return False
        lost, won = self.assess(held[0], challenger), self.assess(challenger[0], held)
        return not lost.conclusive and won.support >= 2 * lost.support + FEWEST // 2

    cdef Fit search(self, double period, bint wraps) nogil:
        """The best fit anywhere, by RANSAC. If Doppler `wraps`, a `period` of 0 is sought too."""
        cdef Fit best = moving_at(Vec(0, 0), 0, period), trial
        cdef Index i, k, n = self.patches.size()
        cdef double most = 0, support, shift
        for k in range(TRIALS if n >= FEWEST else 0):
            a, b = &self.patches[mixed(k, 1) % n], &self.patches[mixed(k, 2) % n]
            c = &self.patches[mixed(k, 3) % n]
            # Two patches give the velocity, but for whole periods by which both may be shifted.
            velocity, per_shift = solved(a, b, -a.doppler, -b.doppler), solved(a, b, 1, 1)
            shift = (c.doppler + dot(c.ray, velocity)) / (1 - dot(c.ray, per_shift)) if wraps else 0
            shift -= centred(shift, period) if period else 0
            velocity = plus(velocity, times(per_shift, shift))
            trial = moving_at(velocity, 0, period if period else fabs(shift))
            if wraps and not period and not fabs(shift) > self.peak:
                continue
            tolerance = self.tolerance(&trial)
            support = -2 * tolerance / trial.period * n if trial.period else 0.0  # by chance
            if tolerance < FIT * self.noise + 1:  # or it is faster than any vehicle
                for i in range(n):
                    support += fabs(residual(&self.patches[i], &trial)) < tolerance
                if support > most:
                    best, most = trial, support
        return self.refine(best, self.tolerance(&best))


def extremes(raw):
    """A scan's largest range and range rate, at a fraction of NumPy's cost."""
    cdef Index i, n = len(raw.points)
    cdef double square = 0, fastest = 0
    p = doubles(raw.points, 3 * n)
    for i in range(n):
        square = max(square, squared(p[3 * i]) + squared(p[3 * i + 1]) + squared(p[3 * i + 2]))
    if raw.doppler is not None:
        for rate in doubles(raw.doppler, n):
            fastest = max(fastest, fabs(rate))
    return sqrt(square), fastest


cdef inline bint is_wide(const Fit* fit) nogil:
    return fit.support >= FEWEST and det(fit.information) > squared(WIDE * trace(fit.information))


cdef bint in_three_places(const vector[double]& xs, const vector[double]& ys, double apart) nogil:
    """A velocity has two components, so any two moving bodies agree on one."""
    cdef Index i, second = 0, others = 0
    for i in range(xs.size()):
        if norm(Vec(xs[i] - xs[0], ys[i] - ys[0])) > apart:
            second = second or i
            others += norm(Vec(xs[i] - xs[second], ys[i] - ys[second])) > apart
    return others > 2  # A false alarm or two may fit by chance.


cdef inline double residual(const Patch* it, const Fit* fit) nogil:
    return centred(it.doppler + dot(it.ray, fit.velocity) + it.up * fit.climb, fit.period)


cdef inline Vec solved(const Patch* a, const Patch* b, double along_a, double along_b) nogil:
    """The level vector that has these parts along two rays."""
    crossed = minus(times(left(a.ray), along_b), times(left(b.ray), along_a))
    return times(crossed, 1 / dot(left(a.ray), b.ray))


cdef inline uint64_t mixed(uint64_t key, double value) nogil:
    """A hash of a key and the whole part of a value."""
    key = (key * <uint64_t>0x9E3779B97F4A7C15ULL) ^ <uint64_t><int64_t>floor(value)
    key *= <uint64_t>0x9E3779B97F4A7C15ULL
    return key ^ (key >> 32)
