# cython: auto_pickle=True
"""Where the ground is before one radar: a Kalman filter on the lower edge of its returns."""

from libc.math cimport INFINITY, exp, fabs, sqrt
from libcpp.vector cimport vector

from gtphd_ros.ego.kalman cimport Numbers, Row, append, correct, fade, variance_of
from gtphd_ros.filter.sym2 cimport clamp, squared
from gtphd_ros.filter.vectors cimport Index, Keyed, copy_out, doubles, rank

# The state: the edge's height at the radar, the radar's pitch, the vehicle's passing tilt, and
# a change of grade at each of some ranges.
cdef enum:
    HEIGHT, PITCH, TILT, GRADES
cdef enum:
    KNOTS = 6
    SAMPLE = 256  # returns of a scan that are taken in

cdef double SPACING = 20  # m between those ranges
cdef double PITCH_PRIOR = 0.05, TILT_PRIOR = 0.01, GRADE_PRIOR = 0.03  # rad, 1 sigma
cdef double SWAYING = 1, SETTLING = 300  # s in which the tilt changes, and height and pitch
cdef double EDGE = 0.4  # m above the ground of the returns' lower edge, and their spread about it
cdef double ABOVE = 0.7, BELOW = 2  # sigmas past which a return pulls no harder
cdef double ELEVATION_NOISE = 0.01  # rad, from which learning starts
cdef double OUTSIDE = 2  # sigmas beyond the band from which a return is dropped


cdef class Ground:
    """Things stand on the ground and may be of any height, so those above it pull weakly."""

    cdef Numbers x, P
    cdef double t, height_prior, pitch_mean, depths, ranges
    cdef readonly object heights  # of the last scan, as in `RawScan`

    def __init__(self, double height_sigma, double pitch):
        """Heights are given from a level that is the ground to within `height_sigma`."""
        self.t, self.height_prior, self.pitch_mean = -INFINITY, height_sigma, pitch
        append(self.x, self.P, EDGE, squared(height_sigma))
        append(self.x, self.P, pitch, squared(PITCH_PRIOR))
        append(self.x, self.P, 0, squared(TILT_PRIOR))
        for _ in range(KNOTS):
            append(self.x, self.P, 0, squared(GRADE_PRIOR))
        self.ranges = SAMPLE * SPACING / 4
        self.depths = ELEVATION_NOISE * self.ranges

    @property
    def level(self):
        """The mean and sigma of the ground's height at the radar, in m."""
        return self.x[<Index>HEIGHT] - EDGE, sqrt(self.P[0])

    @property
    def pitch(self):
        """The mean and sigma of the rad by which the radar looks further up than is given."""
        return self.x[<Index>PITCH], sqrt(self.P[PITCH * (self.x.size() + 1)])

    def update(self, double t, double speed, points, up, double base, double low, double high):
        """Take in a scan, and give (n,) how likely each return is to be within the band.

        Heights are `points` · `up` + `base`. It is 1 for those inside, and 0 for those to drop.
        """
        cdef Index i, k, n = len(points)
        cdef vector[double] heights, levels, aheads, weights, above
        cdef vector[vector[Keyed]] rings  # of range, each of which gets one vote
        cdef Row h
        p, u = doubles(points, 3 * n), doubles(up, 3)
        for i in range(n):
            x, y, z = p[3 * i], p[3 * i + 1], p[3 * i + 2]
            rise = u[0] * x + u[1] * y + u[2] * z
            heights.push_back(rise + base)
            levels.push_back(sqrt(fabs(x * x + y * y + z * z - rise * rise)))
            aheads.push_back(x)
        dt, self.t = clamp(t - self.t, 0, SETTLING) if self.t > -INFINITY else 0.0, t
        self.predict(dt, speed * dt)
        noise = self.depths / self.ranges
        rings.resize(2 * (KNOTS + 2))
        for k in range(min(n, <Index>SAMPLE)):
            i = k * n // min(n, <Index>SAMPLE)
            error = heights[i] - self.edge(levels[i], aheads[i], h)
            ring = <Index>min(2 * levels[i] / SPACING, rings.size() - 1.0)
            rings[ring].push_back(Keyed(error, i))
            # Only noise puts a return under the edge, and a side lobe far under it.
            if -2 * OUTSIDE * (EDGE + noise * levels[i]) < error < 0:
                self.depths, self.ranges = self.depths - error, self.ranges + levels[i]
        for k in range(rings.size()):
            if rings[k].empty():
                continue
            rank(rings[k])
            i = rings[k][rings[k].size() // 4].second
            error = heights[i] - self.edge(levels[i], aheads[i], h)
            scatter = squared(EDGE) + squared(noise * levels[i])
            sigma = sqrt(scatter + variance_of(self.x, self.P, h))
            correct(self.x, self.P, h, clamp(error, -BELOW * sigma, ABOVE * sigma), scatter)
        kept = exp(-dt / SWAYING / KNOTS) if self.ranges > SAMPLE * SPACING else 1.0
        self.depths, self.ranges = kept * self.depths, kept * self.ranges

        weights.resize(n, 1)
        for i in range(n):
            height = heights[i] - self.edge(levels[i], aheads[i], h) + EDGE
            above.push_back(height)
            above.push_back(noise * levels[i])
            beyond = max(low - height, height - high)
            if beyond > 0:
                sigma = sqrt(squared(noise * levels[i]) + variance_of(self.x, self.P, h))
                weights[i] = exp(-squared(beyond / sigma) / 2) if beyond < OUTSIDE * sigma else 0
        self.heights = copy_out(above.data(), 2 * n * sizeof(double), "d").reshape(n, 2)
        return copy_out(weights.data(), n * sizeof(double), "d")

    cdef void predict(self, double dt, double driven):
        """What was the grade at one range is that at the next nearer, once we have driven on."""
        cdef Index i
        fade(self.x, self.P, HEIGHT, 1, squared(self.height_prior) * dt / SETTLING)
        fade(self.x, self.P, PITCH, 1, squared(PITCH_PRIOR) * dt / SETTLING)
        kept = exp(-dt / SWAYING)
        fade(self.x, self.P, TILT, kept, squared(TILT_PRIOR) * (1 - kept * kept))
        kept = exp(-driven / SPACING - dt / SETTLING)
        for i in range(GRADES, GRADES + KNOTS):
            fade(self.x, self.P, i, kept, squared(GRADE_PRIOR) * (1 - kept * kept))

    cdef double edge(self, double level, double ahead, Row& h):
        """Its height at a level range, of which `ahead` is along the radar's axis, and in `h` the
        Jacobian of that."""
        cdef double height = 0
        cdef Index k
        h.assign(1, Keyed(1, HEIGHT))
        h.push_back(Keyed(-ahead, PITCH))
        h.push_back(Keyed(level, TILT))
        for k in range(KNOTS):
            if level > (k + 1) * SPACING:
                h.push_back(Keyed(level - (k + 1) * SPACING, GRADES + k))
        for entry in h:
            height += entry.first * self.x[entry.second]
        return height
