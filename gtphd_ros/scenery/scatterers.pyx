# cython: auto_pickle=True
"""The spots from which static returns keep coming: a post, a wheel, a metre of a wall.

Each is a Bernoulli component at rest, which may fade for a while. See docs/objects.md.
"""

from libc.math cimport INFINITY, M_PI, cos, erfc, exp, isnan, pow, sqrt

from gtphd_ros.filter.sym2 cimport (
    add, apply, blend, clamp, det, dot, inverse, isotropic, minus, norm, outer, plus, quadratic,
    sandwich, scale, squared, trace,
)
from gtphd_ros.radar.heights cimport add_elevation
from gtphd_ros.radar.prepared_scan cimport polar, sector
from gtphd_ros.radar.static_map cimport whole

cdef enum:
    GRID = 128  # cells along a side, after which the grid wraps around
    SECTORS = 360
    MOST = 20000

cdef double CELL = 2  # m
cdef double NEAREST = 0.7  # m; within it a radar hears its own housing
cdef double SIZE = 0.25  # m, 1 sigma, of a scatterer
cdef double GATE = 9  # squared sigmas
cdef double WANDER = 0.1  # m in one second, as the glint moves with the view and odometry drifts
cdef double RECENT = 20  # detections over which means are taken

cdef double BIRTH = 0.05  # probability that a return from a new place is of something that stays
cdef double HIT = 5  # factor on the odds for each further scan with a return
cdef double INDEPENDENT = 0.07  # s from which two scans are
cdef double BLIND = 0.4  # what a return proves with no Doppler to say that it stands
cdef double USUAL_DETECTION = 0.4, BELIEVED = 3  # pD at first, and the scans that this counts for
cdef double BEST_DETECTION = 0.8
cdef double SHADOW = 0.3  # factor on pD behind another return; radar also sees under and around
cdef double BREADTH = 0.6  # m to either side of a return that it hides
cdef double GLINTING = 0.6, FADING = 1.2  # share of the time, and s for which a fade lasts
cdef double STAYING = 3  # times as long as it has been seen, for which it is likely to stay
cdef double PASSING = 0.2  # s for which someone who crosses the beam seems to stand
cdef double LIFE = 60  # s in which something leaves unseen
cdef double DRIFT = 100  # m driven in which odometry loses it
cdef double PRUNED = 0.005

cdef double OVERHEAD = 3  # m above `radar.max_height` over which signs and bridges are spread
cdef double BULK = 1  # m, the mean height of what stands on the ground, and 1 sigma of it
cdef double TALL = 0.25  # share of its returns that come from any height, as a pole's do
cdef double LEVEL = 0.3  # m, 1 sigma, of the ground's height
cdef double SURE = 0.998  # so that a few returns can change its mind


cdef class Scatterers:
    def __init__(self):
        self.t = -INFINITY
        self.prune()

    cdef void update(
        self, PreparedScan scan, View view, vector[bint]& static, vector[Elevation]& elevations,
        double ceiling,
    ) nogil:
        """Take in the `static` returns of a scan. What lies above `ceiling` is no obstacle."""
        cdef vector[double] support  # of each scatterer, by this scan
        cdef vector[int] found
        cdef Index i, j, before = self.all.size()
        worth = min(scan.interval / INDEPENDENT, 1.0) * (1.0 if scan.has_doppler else BLIND)
        support.resize(before)
        for i in range(scan.returns.size()):
            z, one = &scan.returns[i], &scan.detections[i]
            if not static[i] or one.at.distance < NEAREST:
                continue
            j = likeliest(self, z.position, z.noise, found)
            if j >= 0:
                locate(&self.all[j], z.position, z.noise, scan.t)
            elif self.all.size() < MOST:
                j = begin(self, z.position, z.noise, BIRTH * one.confidence, scan.t)
            else:
                continue
            if j < before:
                support[j] = max(support[j], one.confidence)
            if elevations.size():
                raise_to(&self.all[j], &elevations[i], ceiling)
        weigh(self, scan, view, support, worth)

    cdef void prune(self) nogil:
        cdef Index j, kept = 0
        self.first.assign(GRID * GRID, -1)
        self.next.clear()
        for j in range(self.all.size()):
            if self.all[j].existence > PRUNED:
                self.all[kept] = self.all[j]
                enter(self, kept)
                kept += 1
        self.all.resize(kept)

    cdef void near(self, Vec place, double reach, vector[int]& found) nogil:
        """Those within `reach`, and some more."""
        cdef Index column, row
        cdef int j
        found.clear()
        for row in range(whole((place.y - reach) / CELL), whole((place.y + reach) / CELL) + 1):
            for column in range(
                whole((place.x - reach) / CELL), whole((place.x + reach) / CELL) + 1
            ):
                j = self.first[cell(column, row)]
                while j >= 0:
                    found.push_back(j)
                    j = self.next[j]


cdef inline size_t cell(size_t column, size_t row) nogil:
    return row % GRID * GRID + column % GRID


cdef void enter(Scatterers self, Index j) nogil:
    place = self.all[j].position
    k = cell(whole(place.x / CELL), whole(place.y / CELL))
    self.next.push_back(self.first[k])
    self.first[k] = j


cdef Index likeliest(Scatterers self, Vec place, Sym noise, vector[int]& found) nogil:
    """Of those in whose gate a return is, or -1."""
    cdef Index best = -1
    cdef double most = 0
    blur = add(noise, isotropic(squared(SIZE)))
    self.near(place, min(sqrt(GATE * trace(blur)), 2 * CELL), found)
    for j in found:
        s = &self.all[j]
        S = add(s.P, blur)
        distance = quadratic(inverse(S), minus(place, s.position))
        if distance < GATE:
            density = s.existence * exp(-distance / 2) / sqrt(det(S))
            if density > most:
                best, most = j, density
    return best


cdef Index begin(Scatterers self, Vec place, Sym noise, double existence, double t) nogil:
    self.all.resize(self.all.size() + 1)
    s = &self.all.back()
    s.position, s.P, s.noise = place, add(noise, isotropic(squared(SIZE))), noise
    s.existence, s.glinting, s.low, s.born, s.seen, s.cluster = existence, 1, 1, t, t, -1
    s.pause = PASSING
    enter(self, self.all.size() - 1)
    return self.all.size() - 1


cdef void locate(Scatterer* s, Vec place, Sym noise, double t) nogil:
    """Kalman's update."""
    s.P = add(s.P, isotropic(squared(WANDER) * (t - s.seen)))
    s.pause += (min(t - s.seen, FADING) - s.pause) * 4 / RECENT
    error, G = minus(place, s.position), inverse(add(add(s.P, noise), isotropic(squared(SIZE))))
    s.spread = blend(s.spread, add(outer(error), scale(add(noise, s.P), -1)), 1 / RECENT)
    s.position = plus(s.position, apply(s.P, apply(G, error)))
    s.P, s.seen = add(s.P, scale(sandwich(s.P, G), -1)), t
    s.noise = blend(s.noise, noise, 4 / RECENT)


cdef void raise_to(Scatterer* s, const Elevation* e, double ceiling) nogil:
    """Weigh whether it stands on the ground or hangs overhead, by one return's height."""
    add_elevation(&s.heights, e)
    if isnan(e.above):
        return
    variance = squared(e.noise) + squared(LEVEL)
    over = 0.5 * erfc((ceiling - e.above) / sqrt(2 * variance))
    variance += squared(BULK)
    bulk = exp(-squared(e.above - BULK) / (2 * variance)) / sqrt(2 * M_PI * variance)
    standing = (1 - TALL) * bulk + TALL / (max(ceiling, BULK) + OVERHEAD)
    hanging = over / OVERHEAD + (1 - SURE)
    prior = clamp(s.low, 1 - SURE, SURE) if s.heights.count > 1 else 0.5
    s.low = prior * standing / (prior * standing + (1 - prior) * hanging)


cdef void weigh(
    Scatterers self, PreparedScan scan, View view, vector[double]& support, double worth
) nogil:
    """Bayes' rule on the existence of each that was there before this scan."""
    cdef double nearest[SECTORS]
    cdef Index j
    dt, self.t = min(scan.t - self.t, LIFE), scan.t
    survival, faded = exp(-dt / LIFE - dt * norm(scan.velocity) / DRIFT), exp(-dt / FADING)
    # Most lie behind any one radar, and a cosine finds them sooner than a bearing.
    widest = cos(min(max(view.most.bearing, view.width / 2) + 0.2, M_PI))
    find_nearest(scan, nearest)
    for j in range(support.size()):
        s = &self.all[j]
        s.existence *= survival
        s.glinting = GLINTING + (s.glinting - GLINTING) * faded
        if support[j]:
            ratio = pow(1 + (HIT - 1) * support[j], worth)
            s.glinting, s.hits, chance = 1, s.hits + 1, 1.0
        else:
            offset = minus(s.position, scan.origin)
            if dot(offset, scan.forward) < widest * norm(offset):
                continue
            at = polar(scan, offset)
            chance = view.covers(at)
            if nearest[sector(at.bearing, SECTORS)] < at.distance + BREADTH:
                chance *= SHADOW
            else:  # With nothing in the way, what has not been there for long may have passed by.
                s.existence /= 1 + chance * scan.interval / (STAYING * (s.seen - s.born + PASSING))
            usual = (s.hits + BELIEVED * USUAL_DETECTION) / (s.chances + BELIEVED)
            detection = worth * chance * min(usual, BEST_DETECTION)
            ratio = 1 - s.glinting * detection
            s.glinting *= (1 - detection) / ratio
            chance *= s.glinting
        s.existence *= ratio / (1 + s.existence * (ratio - 1))
        kept = 1 - chance / RECENT
        s.hits, s.chances = kept * s.hits, kept * (s.chances + chance)


cdef void find_nearest(PreparedScan scan, double* nearest) nogil:
    """The range in each sector from which a return hides what lies behind it."""
    cdef Index i, k, half
    for k in range(<Index>SECTORS):
        nearest[k] = INFINITY
    for i in range(scan.detections.size()):
        at = scan.detections[i].at
        if at.distance > NEAREST:
            half = <Index>(BREADTH / at.distance * <double>SECTORS / (2 * M_PI) + 0.5)
            middle = sector(at.bearing, SECTORS) + <Index>SECTORS
            for k in range(middle - half, middle + half + 1):
                nearest[k % SECTORS] = min(nearest[k % SECTORS], at.distance)
