"""One class and one size for a road user, from all views of it.

The shapes, the classes and how each moves are those of `road/`. Here they are given the smoothed
path, along which a body's returns fall into place, and nothing is forgotten.
"""

from libc.math cimport INFINITY, copysign, exp, fabs, log, sqrt
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport VX, VY, Component, Mixture
from gtphd_ros.filter.sym2 cimport Sym, Vec, norm, quadratic, rotated, squared, times, turned, unit
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.hindsight.aspect cimport (
    aspect, carried, centre, gather, heading, velocity, velocity_covariance,
)
from gtphd_ros.hindsight.rows cimport Measurement, rows_of
from gtphd_ros.road.body cimport class_likelihoods, temper
from gtphd_ros.road.sample cimport CORRELATION, KEPT, RECENT, Point
from gtphd_ros.road.shapes cimport Aspect, Catalogue, to_returns
from gtphd_ros.road.user cimport CAR, CLASSES, SHAPES, TWO_WHEELER, Body, RoadUser
from gtphd_ros.road.users cimport RoadUsers

import numpy as np

from gtphd_ros.filter.births import with_no_past
from gtphd_ros.filter.mixture import COMPONENT
from gtphd_ros.road import motion

cdef double CLUMPED = 0.5  # Returns crowd at a few wheels and lamps, so many are worth about two.
cdef double PARTLY = 0.5  # chance that a view of one return a scan shows only a part of a car
cdef double FILLING = 1.5  # further returns in a scan with which that falls by a factor of e
cdef double REVEALING = 6  # returns in a scan from which they mostly reach a body's ends
cdef double AT_FACE = 0.75  # quantile of the returns, towards the radar, that marks the near end
cdef double CATALOGUED = 5  # independent returns for which the catalogue's reach counts


cdef struct NearEnd:
    # Of one view.
    Vec eye
    double distance  # m, from the mean of the returns
    double weight


cdef class Views:
    """`add` a life's smoothed measurements, in any number of parts, and then `infer` its body."""

    cdef Catalogue catalogue
    cdef RoadUser user  # whose features are sums until then
    cdef Component fastest
    cdef Aspect nearest
    cdef vector[NearEnd] ends
    cdef Body body
    cdef readonly double returns  # in a scan
    cdef readonly object likelihoods  # (4,) of the classes, by all but the shape

    def __init__(self, Catalogue catalogue):
        self.catalogue, self.nearest.eye = catalogue, Vec(INFINITY, 0)

    def add(self, measurements):
        cdef Measurement* rows = <Measurement*>rows_of(measurements, sizeof(Measurement))
        cdef vector[Point] points
        cdef Index k, first = 0, count = len(measurements)
        cdef Vec anchor
        cdef double seconds = 0, returns = 0
        for k in range(count):
            m = &rows[k]
            anchor = carried(anchor, m) if k > first else centre(m)
            if not m.followed:  # whose returns were chosen to fit
                gather(m, anchor, heading(m), points)
                self.note(m)
                seconds, returns = seconds + m.worth, returns + m.worth * m.count
            if k == count - 1 or m.t > rows[first].t + RECENT or <Index>points.size() > <Index>KEPT:
                seen = aspect(&rows[(first + k) // 2])
                if norm(seen.eye) < norm(self.nearest.eye):
                    self.nearest = seen
                if points.size() > 1:
                    self.fit(points, seen, returns / seconds)
                    self.ends.push_back(near_end(points, seen.eye))
                points.clear()
                first, seconds, returns = k + 1, 0, 0

    cdef void note(self, const Measurement* m):
        features, P = &self.user.features, velocity_covariance(m)
        self.user.sighted += m.worth
        features.returns += m.worth * m.count
        features.rcs += m.worth * m.rcs
        features.doppler_variance += m.worth * m.doppler_variance
        surely = norm(velocity(m)) - 2 * sqrt(max(quadratic(P, unit(velocity(m))), 0.0))
        if surely > features.top_speed or not self.fastest.P[VX][VX]:
            features.top_speed, self.fastest.velocity = max(surely, 0.0), velocity(m)
            self.fastest.P[VX][VX], self.fastest.P[VY][VY] = P.xx, P.yy

    cdef void fit(self, vector[Point]& points, Aspect seen, double returns):
        """Weigh the shapes by one view, of so many `returns` in a scan.

        A sparse radar may see only one spot of a car, for seconds. So a view that fits a smaller
        vehicle, which comes earlier in the catalogue, says little against it.
        """
        cdef double fits[SHAPES]
        cdef double smaller = -INFINITY
        cdef Index h
        self.catalogue.fit(points.data(), points.size(), &seen, fits)
        partly = PARTLY * exp((1 - returns) / FILLING) + 1e-300
        for h in range(<Index>SHAPES):
            fit, kind = temper(returns, 0) * fits[h], self.catalogue.shapes[h].kind
            if kind >= TWO_WHEELER:
                smaller = max(smaller, fit)
            if kind == CAR:
                fit = smaller + log(partly + (1 - partly) * exp(fit - smaller))
            self.user.fit[h] += fit

    def infer(self):
        """The (4,) probabilities of the classes, and the length and width given the likeliest."""
        cdef double classes[CLASSES]
        cdef RoadUser user = self.user
        features, sighted = &user.features, max(user.sighted, 1e-9)
        features.returns = self.returns = max(features.returns / sighted, 1.0)
        features.rcs /= sighted
        features.doppler_variance /= sighted
        class_likelihoods(&user, &self.fastest, classes)
        weight = features.returns * user.sighted / CORRELATION
        power = temper(self.returns, weight) / temper(self.returns, 0)  # as each view has had that
        self.catalogue.infer(user.fit, power, classes, self.returns, &self.nearest, &self.body)
        self.measure_reach()
        self.likelihoods = np.array(classes)
        return np.array(self.body.classes), self.body.size.x, self.body.size.y

    cdef void measure_reach(self):
        """The centre lies half a length behind the near end, however the returns crowd there."""
        cdef double total = CATALOGUED, excess = 0
        body = &self.body
        for end in self.ends:
            expected = fabs(to_returns(body, end.eye).x)
            end_on = expected / (body.reach.x + 1e-9)  # Only then do enough returns mark the end.
            excess += end.weight * end_on**3 * (body.size.x / 2 - end.distance - expected)
            total += end.weight * squared(squared(end_on))
        body.reach.x += excess / total * self.returns / (self.returns + REVEALING)

    def apply(self, measurements, target, births):
        """Give measurements the model of that body: where its returns lie, and how it moves."""
        cdef Measurement* rows = <Measurement*>rows_of(measurements, sizeof(Measurement))
        cdef Index k, n = len(measurements)
        components = np.zeros(n, COMPONENT)  # one for each, to ask the filter's own motion model
        components["track"], components["velocity"] = np.arange(n), measurements["state"][:, 2:4]
        components["extended"], components["a"], components["b"] = True, self.returns, 1
        cdef Mixture mixture = with_no_past(components, 1)
        cdef RoadUsers users = RoadUsers(mixture)
        for k in range(n):
            m, user = &rows[k], users.of[k]
            user.body, user.heading = self.body, heading(m)
            user.heading_variance = m.heading_variance
        motion.expect(users, target, births.small, births.vehicles)
        spread = self.body.spread
        for k in range(n):
            m, c = &rows[k], &mixture.components[k]
            m.acceleration, m.turning, m.lumpy = c.acceleration, c.turning, CLUMPED
            askew = m.heading_variance * spread.x
            m.spread = rotated(Sym(spread.x, 0, spread.y + askew), heading(m))
            m.to_centre = times(turned(to_returns(&self.body, aspect(m).eye), heading(m)), -1)


cdef NearEnd near_end(vector[Point]& points, Vec eye) nogil:
    cdef vector[double] along
    cdef double mean = 0, weight = 0
    for point in points:
        along.push_back(copysign(1, eye.x) * point.place.x)
        mean, weight = mean + along.back() / points.size(), weight + point.weight
    sort(along.begin(), along.end())
    return NearEnd(eye, along[<Index>(AT_FACE * (along.size() - 1) + 0.5)] - mean, weight)


def class_shares(Catalogue catalogue):
    """(4,) the prior of each class."""
    return np.array(catalogue.shares)
