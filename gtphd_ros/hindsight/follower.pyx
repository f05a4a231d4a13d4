"""Follows a trajectory past one of its ends, through returns that no road user has.

The filter cannot start a track on a return that seems static, and is slow to believe a faint one.
Once it is known where to look, both count. Returns are Poisson about the body, against the clutter
that the filter had for each, and misses come in runs.
"""

from libc.math cimport M_PI, cos, exp, fabs, log, log1p, sin, sqrt
from libc.string cimport memcpy
from libcpp.algorithm cimport binary_search
from libcpp.vector cimport vector

from gtphd_ros.filter.cells cimport Cell, alone, together
from gtphd_ros.filter.likelihood cimport AT_REST
from gtphd_ros.filter.mixture cimport TURN, VX, VY, X, Y
from gtphd_ros.filter.scan cimport Return
from gtphd_ros.filter.sym2 cimport (
    Sym, Vec, add, centred, det, dot, inverse, left, minus, plus, quadratic, rotated, squared,
    times, trace, turned,
)
from gtphd_ros.filter.vectors cimport Index, copy_out
from gtphd_ros.hindsight.kalman cimport SCALARS, Gaussian, Scalar, predict, scalars, update
from gtphd_ros.hindsight.rows cimport Measurement, StoredReturn, StoredScan, measure, rows_of
from gtphd_ros.road.user cimport sighting

cdef double HIDING = 0.5  # s for which a target stays hidden, as in the filter's prediction
cdef double GATE = 11  # squared sigmas, which hold 99% of three dimensions


cdef class Follower:
    """From the (1,) measurement at an `end`, of a target that gives `rate` returns a second.

    `score` is the ln likelihood ratio that it was there for all scans so far, and `best` that of
    the likeliest place to end.
    """

    cdef Gaussian g
    cdef Measurement last
    cdef object dtype
    cdef double rate, visibility, visible, log_survival, t, score
    cdef vector[Measurement] found
    cdef vector[Index] taken  # returns, by their place in the recording
    cdef Index kept, kept_returns  # of those, up to the likeliest end
    cdef readonly double best

    def __init__(self, end, double rate, target):
        self.last, self.dtype = (<Measurement*>rows_of(end, sizeof(Measurement)))[0], end.dtype
        memcpy(self.g.x, self.last.state, sizeof(self.g.x))
        memcpy(self.g.P, self.last.covariance, sizeof(self.g.P))
        self.t, self.rate, self.visibility, self.visible = self.last.t, rate, target.visibility, 1
        self.log_survival = log(target.survival)

    def follow(self, scans, Index first, returns, owners, bint backwards, double doubt):
        """Go through scans, numbered from `first`, and their returns. Those of the sorted tracks
        `owners` are not free. Gives False once the score has fallen by `doubt` from its best."""
        cdef StoredScan* scan = <StoredScan*>rows_of(scans, sizeof(StoredScan))
        cdef StoredReturn* stored = <StoredReturn*>rows_of(returns, sizeof(StoredReturn))
        cdef Index* tracks = <Index*>rows_of(owners, sizeof(Index))
        cdef Index j, k, n = len(scans), owner_count = len(owners)
        for j in range(n):
            k = n - 1 - j if backwards else j
            self.move(scan[k].t)
            self.look(&scan[k], first + k, stored + (scan[k].first - scan[0].first), tracks,
                      tracks + owner_count)
            if self.score < self.best - doubt:
                return False
        return True

    def result(self):
        """The measurements up to the likeliest end, in the order found, and their returns."""
        return (
            copy_out(self.found.data(), self.kept * sizeof(Measurement), self.dtype),
            copy_out(self.taken.data(), self.kept_returns * sizeof(Index), "p"),
        )

    cdef void move(self, double t) nogil:
        before, m, dt = self.g, &self.last, t - self.t
        predict(&self.g, before.x, dt, m.acceleration, m.turning)
        angle = before.x[TURN] * dt
        by = Vec(cos(angle), sin(angle))
        m.spread, m.acceleration = rotated(m.spread, by), rotated(m.acceleration, by)
        m.to_centre, m.heading = turned(m.to_centre, by), m.heading + angle
        self.visible += (self.visibility - self.visible) * (1 - exp(-fabs(dt) / HIDING))
        self.t, self.score = t, self.score + fabs(dt) * self.log_survival
        self.weigh(-self.rate * fabs(dt))

    cdef void weigh(self, double log_ratio) nogil:
        """Take in something that is so much likelier if the target is there and not hidden."""
        seen = self.visible * exp(min(log_ratio, 50.0))
        total = max(seen + 1 - self.visible, 1e-300)
        self.score, self.visible = self.score + log(total), seen / total

    cdef void look(
        self, const StoredScan* scan, Index number, const StoredReturn* stored, Index* owners,
        Index* owners_end,
    ) nogil:
        cdef vector[Return] returns
        cdef vector[Index] rows
        cdef Scalar parts[SCALARS]
        cdef Cell cell, one
        cdef Index i
        cdef double log_ratio = 0
        g, m = &self.g, &self.last
        centre = Vec(g.x[X], g.x[Y])
        expected = minus(minus(centre, m.to_centre), scan.origin)
        spread = add(m.spread, Sym(g.P[X][X], g.P[X][Y], g.P[Y][Y]))
        velocity = plus(Vec(g.x[VX], g.x[VY]), times(left(minus(scan.origin, centre)), g.x[TURN]))
        for i in range(scan.count):
            s = &stored[i]
            error, noise = minus(Vec(s.x, s.y), expected), Sym(s.xx, s.xy, s.yy)
            S = add(spread, noise)
            if dot(error, error) > GATE * trace(S) or binary_search(owners, owners_end, s.track):
                continue
            distance, volume = quadratic(inverse(S), error), squared(2 * M_PI) * det(S)
            ray, speed = Vec(s.ray_x, s.ray_y), dot(Vec(s.ray_x, s.ray_y), velocity)
            slip = centred(s.speed - speed, scan.period)
            if scan.has_doppler:
                variance = quadratic(Sym(g.P[VX][VX], g.P[VX][VY], g.P[VY][VY]), ray)
                variance += s.speed_noise + m.doppler_spread * max(<double>s.moving, AT_REST)
                distance, volume = distance + squared(slip) / variance, volume * 2 * M_PI * variance
            if distance > GATE:
                continue
            odds = self.rate * scan.interval * exp(-distance / 2 - s.log_clutter) / sqrt(volume)
            log_ratio += log1p(odds)
            if odds > 1:
                rows.push_back(returns.size())
                returns.push_back(Return(
                    plus(scan.origin, Vec(s.x, s.y)), noise, s.log_clutter, 1, ray, speed + slip,
                    s.speed_noise, s.moving,
                ))
                one = alone(&returns.back())
                cell = together(&cell, &one) if rows.size() > 1 else one
                self.taken.push_back(scan.first + i)
        self.weigh(log_ratio)
        if rows.empty():
            return
        measure(m, &cell, 0, returns.data(), rows)
        m.scan, m.t, m.origin = number, scan.t, scan.origin
        m.worth, m.followed = sighting(scan.interval), True
        for i in range(scalars(m, centre, parts)):
            update(g, &parts[i])
        memcpy(m.state, g.x, sizeof(g.x))
        self.found.push_back(m[0])
        if self.score > self.best:
            self.best, self.kept = self.score, self.found.size()
            self.kept_returns = self.taken.size()
