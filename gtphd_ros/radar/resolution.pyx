# cython: auto_pickle=True
"""What a radar's scenery shows of it: its bearing noise, and how high its RCS reads."""

from libc.math cimport fabs

from gtphd_ros.filter.sym2 cimport clamp, dot, left, minus
from gtphd_ros.filter.vectors cimport Index, median

cdef enum:
    SETTLING = 16  # scans that are all compared with the last, after which one in so many is
    SAMPLE = 24  # returns that are then matched

cdef double MEMORY = 10  # s; longer than a lull in the traffic
cdef double NEAREST = 10  # m; nearer returns say more of the range noise than of the bearing's
cdef double SAME_RANGE = 0.3  # m within which a static return may be the same reflector again
cdef double FINEST = 0.005, COARSEST = 0.05  # rad. A still scene repeats, and hides, its errors.
cdef double GLINT = 1.25  # a body's bearing wanders more than a post's
cdef double OWN = 0.5  # share of its mean strength that is the radar's, and not the street's


cdef class Resolution:
    """Starts from `azimuth_noise`."""

    def __init__(self, double azimuth_noise):
        self.azimuth_noise = azimuth_noise

    cdef void learn(self, PreparedScan scan) nogil:
        cdef Index i
        cdef double total = 0
        self.scans += 1
        for i in range(scan.detections.size()):
            total += OWN * clamp(scan.detections[i].rcs, -60, 60) - self.rcs_bias
        gain = max(1.0 / self.scans, min(scan.interval / MEMORY, 1.0))
        self.rcs_bias += gain * total / (scan.detections.size() + 1)
        if self.scans < SETTLING or self.scans % SETTLING == 0:
            match_scenery(self, scan)
        self.scenery.clear()
        if self.scans < SETTLING or (self.scans + 1) % SETTLING == 0:
            for i in range(scan.returns.size()):
                if not scan.returns[i].moving:
                    self.scenery.push_back(scan.returns[i].position)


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
