# cython: auto_pickle=True
"""The range rates of moving things, from how their ranges change through four scans.

A tracker that is fed the wrong Doppler holds no track for long, so it cannot do this.
"""

from libc.math cimport fabs, sqrt
from libcpp.vector cimport vector

from gtphd_ros.filter.sym2 cimport Vec, centred, dot, left, minus, norm, squared, times
from gtphd_ros.filter.vectors cimport Index, copy_out, doubles

# Bounds on the cost: returns of a scan, movers of an earlier one, and movers that are followed.
cdef Index RETURNS = 2500, MATES = 120, SEEDS = 12
cdef Index SCANS = 3  # earlier ones in which a mover must be found; one more may miss it
cdef double BRISK = 6  # m/s under which movers are followed for twice as long,
cdef double LONGEST = 1.3  # s, unless that is more than this, in which they may turn
cdef double FASTEST = 80  # m/s, as when two cars meet on a motorway
cdef double CORRIDOR = 1.2  # m either side of a ray in which a mover is sought: half a vehicle
cdef double DRIFT = 3  # m/s at which it may leave the ray
cdef double BRAKING = 1  # m/s² at which its Doppler may change
cdef double IN_LINE = 0.3  # m by which its range may stray from a steady change
cdef double LIMBS = 0.3  # m/s by which one return's range rate differs from its body's
cdef double CLOCK = 0.04  # share by which the time between two scans may be off
cdef double BODY = 8  # m within which two returns with one Doppler are likely one vehicle's
cdef double FIT = 2.5  # standard deviations within which Doppler fits a range rate


cdef struct Mover:
    Vec place  # level, from the radar
    double range
    double field  # Doppler as sent
    double scenery  # m/s that something at rest would have there
    double believed  # m/s, by the encoding that is held


cdef struct Mate:  # a mover of an earlier scan that may be the one that is followed
    double rate, field


cdef struct Reference:
    double field, rate, scenery, sigma


cdef class Movers:
    """Keeps what seemed to move in the last few scans of one radar."""

    cdef vector[vector[Mover]] scans  # the newest first
    cdef vector[double] times
    cdef bint passing  # the newest is not to be kept
    cdef readonly double worst  # m/s by which a reference's Doppler was furthest off
    cdef readonly Index agreeing, opposed  # references that it fitted, and fitted only if negated

    def follow(self, scan, own, held, double noise, bint keep=True):
        """Take in a scan from a radar with the velocity `own`, whose Doppler is read as `held`.

        Gives (n, 4) field, range rate, scenery's range rate and sigma, or None if there are none.
        Later scans are compared with this one only if asked to `keep` it.
        """
        cdef vector[vector[Mover]] past, samples
        cdef vector[double] ages, supports
        cdef vector[Reference] found, references
        cdef Index i, back, stride = 1
        cdef double period = 2 * held.limit, speed = 0
        if self.passing:
            self.scans.erase(self.scans.begin())
            self.times.erase(self.times.begin())
        self.passing = not keep
        self.scans.insert(self.scans.begin(), movers_of(scan, own, held, noise))
        self.times.insert(self.times.begin(), <double>scan.t)
        cdef Index kept = min(<Index>self.times.size(), 2 * SCANS + 1)
        self.scans.resize(kept)
        self.times.resize(kept)
        self.worst = self.agreeing = self.opposed = 0
        seeds = apart(self.scans[0])
        if seeds.empty() or kept <= SCANS:
            return None
        for i in range(seeds.size()):
            speed += fabs(centred(seeds[i].believed - seeds[i].scenery, period)) / seeds.size()
        if speed < BRISK and kept > 2 * SCANS and self.times[0] - self.times.back() < LONGEST:
            stride = 2
        for back in range(1, min((kept - 1) // stride, SCANS + 1) + 1):
            past.push_back(self.scans[stride * back])
            samples.push_back(thinned(past.back(), MATES))
            ages.push_back(self.times[0] - self.times[stride * back])
        found.resize(seeds.size())
        for i in range(seeds.size()):
            supports.push_back(support(&seeds[i], past, samples, ages, period, noise, &found[i]))
        for i in range(seeds.size()):
            if supports[i] and not is_outdone(i, seeds, supports):
                references.push_back(found[i])
                off = fabs(centred(seeds[i].believed - found[i].rate, period))
                negated = fabs(centred(seeds[i].believed + found[i].rate, period))
                self.worst = max(self.worst, off)
                self.agreeing += off < FIT * found[i].sigma
                self.opposed += negated < FIT * found[i].sigma <= off
        if references.empty():
            return None
        size = references.size() * sizeof(Reference)
        return copy_out(references.data(), size, "d").reshape(-1, 4)


cdef vector[Mover] movers_of(scan, own, held, double noise) except *:
    """The returns that do not seem to be at rest."""
    cdef vector[Mover] movers
    cdef Mover it
    cdef Index i = 0, n = len(scan.points)
    cdef double scale = held.scale, over_ground = held.over_ground, period = 2 * held.limit
    cdef Vec velocity = Vec(own.real, own.imag)
    points, pose = doubles(scan.points, 3 * n), doubles(scan.pose, 16)
    field, least = doubles(scan.doppler, n), LIMBS + noise + CLOCK * norm(velocity)
    while i < n:
        x, y, z = points[3 * i], points[3 * i + 1], points[3 * i + 2]
        it.place.x = pose[0] * x + pose[1] * y + pose[2] * z
        it.place.y = pose[4] * x + pose[5] * y + pose[6] * z
        it.range, it.field = sqrt(x * x + y * y + z * z) + 1e-9, field[i]
        it.scenery = -dot(it.place, velocity) / it.range
        it.believed = it.field / scale + over_ground * it.scenery
        if fabs(centred(it.believed - it.scenery, period)) > least:
            movers.push_back(it)
        i += n // RETURNS + 1
    return movers


cdef vector[Mover] apart(vector[Mover] movers) nogil:
    """A few of them, of which no two are at one spot."""
    cdef vector[Mover] kept
    cdef Index i, j
    movers = thinned(movers, MATES)
    for i in range(movers.size()):
        for j in range(kept.size()):
            if norm(minus(movers[i].place, kept[j].place)) < CORRIDOR / 2:
                break
        else:
            kept.push_back(movers[i])
    return thinned(kept, SEEDS)


cdef vector[Mover] thinned(vector[Mover] movers, Index most) nogil:
    cdef Index i, n = movers.size()
    if n > most:
        for i in range(most):
            movers[i] = movers[i * n // most]
        movers.resize(most)
    return movers


cdef bint is_outdone(Index i, vector[Mover]& seeds, vector[double]& supports) nogil:
    """Whether another return of the same body is on a far better line, as one on its face is."""
    cdef Index j
    for j in range(seeds.size()):
        if supports[j] > 3 * supports[i] and fabs(seeds[i].field - seeds[j].field) < LIMBS:
            if norm(minus(seeds[i].place, seeds[j].place)) < BODY:
                return True
    return False


cdef double support(
    Mover* seed, vector[vector[Mover]]& past, vector[vector[Mover]]& samples,
    vector[double]& times_ago, double period, double noise, Reference* reference,
) nogil:
    """On how many lines through all scans the seed lies, or 0 if it is no `reference`.

    Each mate in the oldest scan proposes a rate, which every scan since must second.
    """
    cdef vector[vector[Mate]] mates  # by scan, the oldest first
    cdef vector[double] ages
    cdef vector[Index] scans
    cdef double weight, total = 0, mean = 0, square = 0, was = 0
    cdef Index i, k
    for k in range(past.size()):
        some = mates_of(seed, samples[k], times_ago[k], noise)
        if some.size() and <Index>mates.size() < SCANS:
            mates.insert(mates.begin(), some)
            ages.insert(ages.begin(), times_ago[k])
            scans.insert(scans.begin(), k)
    if <Index>mates.size() < SCANS:
        return 0
    for i in range(mates[0].size()):
        rate, weight = mates[0][i].rate, 1
        for k in range(mates.size()):
            weight *= count_near(mates[k], rate, IN_LINE / ages[k], 0)
        total, mean, square = total + weight, mean + weight * rate, square + weight * rate * rate
        was += weight * mates[0][i].field
    if not total:
        return 0
    mean /= total
    unsure = sqrt(fabs(square / total - squared(mean)) + squared(IN_LINE / 2 / ages[0]))
    # A fan or a swaying tree has Doppler and goes nowhere, so what stays in place proves nothing.
    if max(fabs(mean), fabs(mean - seed.scenery)) <= 3 * unsure or unsure >= 1 + 0.1 * fabs(mean):
        return 0
    unsure = sqrt(squared(unsure) + by_chance(mates, ages, mean, total))
    sigma = sqrt(squared(unsure) + squared(LIMBS) + squared(noise) + squared(CLOCK * mean))
    reference[0] = Reference((seed.field + was / total) / 2, mean, seed.scenery, sigma)

    # In a column of cars, each can pass for the next. So what is also where its Doppler says that
    # it was, in every scan, is no evidence against the encoding that is held. That is asked of
    # all movers, since the sample of a full road misses most cars.
    off = fabs(centred(seed.believed - mean, period))
    if off < FIT * sigma:
        return total
    for k in range(mates.size()):
        some = mates_of(seed, past[scans[k]], ages[k], noise)
        if not count_near(some, seed.believed, off / (SCANS + 1), period):
            return total
    return 0


cdef double by_chance(
    vector[vector[Mate]]& mates, vector[double]& ages, double rate, double lines
) nogil:
    """The variance that a `rate` gains since returns from all over a body also fall on `lines`."""
    cdef double variance = 0, count = 0, expected
    cdef Index i, k
    for i in range(mates[0].size()):
        if fabs(mates[0][i].rate - rate) * ages[0] < BODY / 2:
            variance, count = variance + squared(mates[0][i].rate - rate), count + 1
    expected = count
    for k in range(1, mates.size()):
        expected *= count_near(mates[k], rate, BODY / 2 / ages[k], 0) * 4 * IN_LINE / BODY
    return min(2 * expected / lines, 1.0) * variance / max(count, 1.0)


cdef vector[Mate] mates_of(Mover* seed, vector[Mover]& movers, double age, double noise) nogil:
    """Those that may be the seed as it was: near its ray, with much the same Doppler."""
    cdef vector[Mate] mates
    cdef Index i
    across = left(times(seed.place, 1 / seed.range))
    alike = LIMBS + 3 * noise + 0.1 * fabs(seed.field) + BRAKING * age
    for i in range(movers.size()):
        rate = (seed.range - movers[i].range) / age
        if fabs(movers[i].field - seed.field) < alike and fabs(rate) < FASTEST:
            if fabs(dot(movers[i].place, across)) < CORRIDOR + DRIFT * age:
                mates.push_back(Mate(rate, movers[i].field))
    return mates


cdef Index count_near(vector[Mate]& mates, double rate, double tolerance, double period) nogil:
    cdef Index i, count = 0
    for i in range(mates.size()):
        count += fabs(centred(mates[i].rate - rate, period)) < tolerance
    return count
