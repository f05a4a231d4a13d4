# cython: auto_pickle=True
"""Where a radar sees."""

from libc.math cimport INFINITY, M_PI, exp, fabs, sqrt

from gtphd_ros.filter.mixture cimport Mixture, position_covariance
from gtphd_ros.filter.sym2 cimport centred, clamp, minus, squared, trace
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.radar.prepared_scan cimport PreparedScan, polar, sector

cdef int SECTORS = 72
cdef double MEMORY = 5  # s, of the farthest and the widest return
cdef double ENOUGH = 3  # returns to tell a kind of scan by
cdef double RANGE_EDGE = 5, BEARING_EDGE = 0.1  # m and rad over which the view fades: about a car
cdef double OUTSIDE = 0.02  # never quite 0, or a track could not take a return that proves it wrong
cdef double HALF_RANGE = 120  # m at which detection has fallen to half, as a mid-range radar's does


cdef class View:
    """A radar's field of view: `width` and `max_range`, or with no width wherever it had returns.

    Many radars alternate wide, near scans with narrow, far ones. So scans are of four kinds, by
    whether they reach half as far and half as wide as others have, and each kind learns its own.
    """

    def __init__(self, double width, double max_range):
        self.width, self.max_range = width, max_range
        self.reach.assign(4 * SECTORS, -INFINITY)  # m, of the farthest return in each sector

    def look(self, PreparedScan scan, Mixture mixture):
        """Learn from a scan, and tell each component how far it is in view."""
        cdef Index i, k
        cdef Polar most = Polar(0, 0)
        cdef bint near, narrow
        with nogil:
            for i in range(scan.detections.size()):
                at = scan.detections[i].at
                most = Polar(max(most.distance, at.distance), max(most.bearing, fabs(at.bearing)))
            fade = exp(-scan.interval / MEMORY)
            self.most.distance = max(self.most.distance * fade, most.distance)
            self.most.bearing = max(self.most.bearing * fade, most.bearing)
            if scan.detections.size() >= ENOUGH:
                near = 2 * most.distance < self.most.distance
                narrow = 2 * most.bearing < self.most.bearing
                self.first = SECTORS * ((2 if near else 0) + (1 if narrow else 0))
            for i in range(scan.detections.size()):
                at = scan.detections[i].at
                k = self.first + sector(at.bearing, SECTORS)
                self.reach[k] = max(self.reach[k], at.distance)
            for i in range(mixture.components.size()):
                c = &mixture.components[i]
                at = polar(scan, minus(c.position, scan.origin))
                doubt = min(M_PI, sqrt(trace(position_covariance(c))) / at.distance)
                c.detectability = 0
                for k in range(-1, 2):  # the mean over its doubt of bearing
                    bearing = centred(at.bearing + k * doubt, 2 * M_PI)
                    c.detectability += self.covers(Polar(at.distance, bearing)) / 3

    cdef double covers(self, Polar at) nogil:
        if self.width:
            inside = 0.5 + min(
                (self.width / 2 - fabs(at.bearing)) / BEARING_EDGE,
                (self.max_range - at.distance) / RANGE_EDGE,
            )
        else:
            reach = self.reach[self.first + sector(at.bearing, SECTORS)]
            inside = 1 + (reach - at.distance) / RANGE_EDGE
        return clamp(inside, OUTSIDE, 1) / (1 + squared(at.distance / HALF_RANGE))


def see_all(Mixture mixture):
    """Tell each component that it is in full view."""
    cdef Index j
    for j in range(mixture.components.size()):
        mixture.components[j].detectability = 1
