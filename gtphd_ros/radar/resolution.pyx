# cython: auto_pickle=True
"""How finely a radar sees, learnt as it runs: its bearing noise, and its returns per target."""

from libc.math cimport exp, fabs, floor

from gtphd_ros.filter.sym2 cimport clamp, dot, left, minus
from gtphd_ros.filter.vectors cimport Index, Keyed, median, rank

cdef enum:
    RINGS = 8  # of range, each twice as wide as the last: up to 4 m, up to 8 m, and so on
    SETTLING = 16  # scans that are all compared with the last, after which one in so many is
    SAMPLE = 24  # returns that are then matched

cdef double MEMORY = 10  # s; longer than a lull in the traffic
cdef double NEAREST = 10  # m; nearer returns say more of the range noise than of the bearing's
cdef double SAME_RANGE = 0.3  # m within which a static return may be the same reflector again
cdef double FINEST = 0.005, COARSEST = 0.05  # rad. A still scene repeats, and hides, its errors.
cdef double GLINT = 1.25  # a body's bearing wanders more than a post's
cdef double OWN = 0.5  # share of its mean strength that is the radar's, and not the street's
cdef double SPARSE = 5  # returns, each alone, that are assumed of every ring


cdef class Resolution:
    """Starts from `azimuth_noise`, and from one return for each small target."""

    def __init__(self, double azimuth_noise):
        self.azimuth_noise, self.crowding = azimuth_noise, 1
        self.returns.resize(RINGS)
        self.pairs.resize(RINGS)

    cdef double crowding_at(self, double distance) nogil:
        k = ring(distance)
        return 1 + self.pairs[k] / (self.returns[k] + SPARSE)

    cdef void learn(self, PreparedScan scan) nogil:
        cdef Index i
        cdef double total = 0
        self.scans += 1
        for i in range(scan.detections.size()):
            total += OWN * clamp(scan.detections[i].rcs, -60, 60) - self.rcs_bias
        gain = max(1.0 / self.scans, min(scan.interval / MEMORY, 1.0))
        self.rcs_bias += gain * total / (scan.detections.size() + 1)
        if scan.has_doppler:
            count_crowds(self, scan)
        if self.scans < SETTLING or self.scans % SETTLING == 0:
            match_scenery(self, scan)
        self.scenery.clear()
        if self.scans < SETTLING or (self.scans + 1) % SETTLING == 0:
            for i in range(scan.returns.size()):
                if not scan.returns[i].moving:
                    self.scenery.push_back(scan.returns[i].position)


cdef inline int ring(double distance) nogil:
    cdef int k = 0
    while k < RINGS - 1 and distance > 4 << k:
        k += 1
    return k


cdef void count_crowds(Resolution self, PreparedScan scan) nogil:
    """How many others share a moving return's square metre, which is about one person's."""
    cdef vector[Keyed] order
    cdef Index i, end, begin = 0
    cdef double returns = SPARSE, pairs = 0
    for i in range(scan.returns.size()):
        if scan.returns[i].moving:
            offset = scan.detections[i].offset
            order.push_back(Keyed(floor(offset.x) + 1e4 * floor(offset.y), i))
    rank(order)
    kept = exp(-scan.interval / MEMORY)
    for i in range(RINGS):
        self.returns[i] *= kept
        self.pairs[i] *= kept
    for end in range(1, order.size() + 1):
        if end == <Index>order.size() or order[end].first != order[begin].first:
            k = ring(scan.detections[order[begin].second].at.distance)
            self.returns[k] += end - begin
            self.pairs[k] += (end - begin) * (end - begin - 1)
            begin = end
    for i in range(RINGS):
        returns += self.returns[i]
        pairs += self.pairs[i]
    self.crowding = 1 + pairs / returns


cdef void match_scenery(Resolution self, PreparedScan scan) nogil:
    """A static reflector jumps across its ray, between scans, by 0.95 sigmas in the median."""
    cdef vector[double] jumps
    cdef Index i = 0
    while i < <Index>scan.returns.size():
        z, distance, least = &scan.returns[i], scan.detections[i].at.distance, 3 * COARSEST
        if distance > NEAREST and not z.moving:
            for before in self.scenery:
                step = minus(before, z.position)
                if fabs(dot(step, z.ray)) < SAME_RANGE:
                    least = min(least, fabs(dot(step, left(z.ray))) / distance)
            if least < 3 * self.azimuth_noise + FINEST:
                jumps.push_back(least)
        i += scan.returns.size() // (2 * SAMPLE) + 1
    if jumps.size() >= 5:
        self.matches += 1
        found = clamp(GLINT * median(jumps) / 0.95, FINEST, COARSEST)
        self.azimuth_noise += (found - self.azimuth_noise) / min(self.matches + 1, <long>SETTLING)
