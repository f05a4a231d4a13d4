# cython: auto_pickle=True
"""How many moving returns a radar gives that no track explains, learnt as it runs."""

from libc.math cimport M_PI, fabs, floor

from gtphd_ros.filter.sym2 cimport clamp, squared
from gtphd_ros.filter.vectors cimport Keyed, rank
from gtphd_ros.radar.prepared_scan cimport Detection, sector

# They are counted in patches of range and bearing, and apart from that in bands of range rate.
cdef enum:
    SECTORS = 18
    RINGS = 11
    PATCHES = SECTORS * RINGS
    BANDS = 7
cdef double[RINGS + 1] RING = [0, 5, 10, 20, 30, 45, 60, 80, 110, 150, 220, 400]  # m
cdef double[BANDS + 1] BAND = [0, 1, 2, 4, 8, 16, 32, 64]  # m/s, either way

cdef double MEMORY = 20  # s; longer than a target stays in one patch
cdef double LONGEST_SCAN = 0.2  # s that one counts for
cdef double QUIET_SCANS = 20  # with none are assumed, so that the first targets are not learnt away
cdef double FLOOD = 50  # so many at once cannot be targets, and are believed at once


cdef class FalseAlarms:
    """For each scan call `density`, and after the update `learn`."""

    def __init__(self):
        self.by_patch.resize(PATCHES)
        self.explained.resize(PATCHES)
        self.by_band.resize(BANDS)

    cdef vector[double] density(self, PreparedScan scan, vector[Index]& rows) nogil:
        """Expected per m², and per m/s with Doppler, at the scan's moving returns `rows`."""
        cdef vector[double] found
        cdef bint many = rows.size() > FLOOD
        self.shares.assign(scan.detections.size(), 0.0)
        for i in rows:
            self.shares[i] = 1
        if many:
            share_voxels(scan, rows, self.shares)
            believe_flood(self, scan, rows)
        scan.false_alarms = total(self.by_patch)
        in_bands = total(self.by_band) + 1e-3 * 2 * BAND[<int>BANDS]
        for i in rows:
            patch, band = patch_of(&scan.detections[i]), band_of(&scan.detections[i])
            value = without_edges(self, patch) if many else per_area(self, patch)
            if scan.has_doppler:
                span = 2 * (BAND[band + 1] - BAND[band])
                value *= (self.by_band[band] / span + 1e-3) / in_bands
            found.push_back(value)
        return found

    cdef void learn(self, PreparedScan scan) nogil:
        """Count those returns, each by the probability that no track made it."""
        cdef double count = 0
        cdef Index i
        for i in range(self.shares.size()):
            count += self.shares[i] * (1 - scan.detections[i].explained)
        self.scans += 1
        gain = 1 / (self.scans + (QUIET_SCANS if count < FLOOD else 0.0))
        gain = max(gain, min(scan.interval, LONGEST_SCAN) / MEMORY)
        self.explained.assign(PATCHES, 0.0)
        for i in range(PATCHES):
            self.by_patch[i] *= 1 - gain
        for i in range(BANDS):
            self.by_band[i] *= 1 - gain
        for i in range(self.shares.size()):
            if self.shares[i]:
                patch, taken = patch_of(&scan.detections[i]), scan.detections[i].explained
                self.explained[patch] += self.shares[i] * taken
                self.by_patch[patch] += gain * self.shares[i] * (1 - taken)
                self.by_band[band_of(&scan.detections[i])] += gain * self.shares[i] * (1 - taken)


cdef inline int patch_of(const Detection* detection) nogil:
    cdef int ring = 0
    while ring < RINGS - 1 and detection.at.distance >= RING[ring + 1]:
        ring += 1
    return ring * SECTORS + sector(detection.at.bearing, SECTORS)


cdef inline int band_of(const Detection* detection) nogil:
    cdef int band = 0
    while band < BANDS - 1 and fabs(detection.speed) >= BAND[band + 1]:
        band += 1
    return band


cdef inline double total(vector[double]& values) nogil:
    cdef double sum = 0
    for value in values:
        sum += value
    return sum


cdef inline double per_area(FalseAlarms self, int patch) nogil:
    if not 0 <= patch < PATCHES:
        return 0
    ring = patch // SECTORS
    area = M_PI * (squared(RING[ring + 1]) - squared(RING[ring]))
    return self.by_patch[patch] * <double>SECTORS / area


cdef double without_edges(FalseAlarms self, int patch) nogil:
    """A patch's density raised towards its neighbours', since clutter may fill only part of it."""
    first, own = patch - patch % SECTORS, per_area(self, patch)
    around = max(
        per_area(self, patch - SECTORS),
        per_area(self, patch + SECTORS),
        per_area(self, first + (patch + 1) % SECTORS),
        per_area(self, first + (patch + SECTORS - 1) % SECTORS),
    )
    return clamp(around, own, 4 * own)


cdef void share_voxels(PreparedScan scan, vector[Index]& rows, vector[double]& shares) nogil:
    """Let all returns in one m² and m/s count as one. Noise does not clump."""
    cdef vector[Keyed] order
    cdef Index k, end, begin = 0
    for i in rows:
        one = &scan.detections[i]
        voxel = floor(one.offset.x) + 1e4 * floor(one.offset.y) + 1e8 * floor(fabs(one.speed))
        order.push_back(Keyed(voxel, i))
    rank(order)
    for end in range(1, order.size() + 1):
        if end == <Index>order.size() or order[end].first != order[begin].first:
            for k in range(begin, end):
                shares[order[k].second] = 1.0 / (end - begin)
            begin = end


cdef void believe_flood(FalseAlarms self, PreparedScan scan, vector[Index]& rows) nogil:
    """Start anew from this scan if it has far more than expected: the first, or a downpour."""
    cdef vector[double] surplus
    cdef Index patch
    surplus.resize(PATCHES)
    for i in rows:
        surplus[patch_of(&scan.detections[i])] += self.shares[i]
    for patch in range(PATCHES):
        surplus[patch] = max(surplus[patch] - self.explained[patch], 0.0)
    if total(surplus) > 3 * total(self.by_patch) + FLOOD:
        self.by_patch, self.scans = surplus, 0
        self.by_band.assign(BANDS, 0.0)
        for i in rows:
            self.by_band[band_of(&scan.detections[i])] += self.shares[i]
