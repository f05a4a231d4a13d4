"""One class and one size for a road user, from all views of it.

The shapes, the classes and how each moves are those of `road/`. Here they are given the smoothed
path, along which a body's returns fall into place, and nothing is forgotten.
"""

from libc.math cimport INFINITY, cos, sin, sqrt
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport VX, VY, X, Y, Component, Mixture
from gtphd_ros.filter.sym2 cimport (
    Sym, Vec, left, local, minus, norm, plus, quadratic, rotated, times, turned, unit,
)
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.hindsight.rows cimport SAMPLED, Measurement, rows_of
from gtphd_ros.road.body cimport class_likelihoods
from gtphd_ros.road.sample cimport KEPT, Point
from gtphd_ros.road.shapes cimport Aspect, Catalogue, to_returns
from gtphd_ros.road.user cimport CLASSES, SHAPES, Body, RoadUser
from gtphd_ros.road.users cimport RoadUsers

import numpy as np

from gtphd_ros.filter.births import with_no_past
from gtphd_ros.filter.mixture import COMPONENT
from gtphd_ros.road import motion

cdef double CORRELATION = 0.15  # s after which a scan shows other parts of a body
cdef double VIEW = 1.5  # s for which the aspect counts as one
cdef double ASKEW = 0.5  # rad², of a heading that is not known


cdef class Views:
    """`add` a life's smoothed measurements, in any number of parts, and then `infer` its body."""

    cdef Catalogue catalogue
    cdef RoadUser user  # whose features are sums until then
    cdef Component fastest
    cdef Aspect nearest
    cdef double weight, returns
    cdef Body body

    def __init__(self, Catalogue catalogue):
        self.catalogue, self.nearest.eye = catalogue, Vec(INFINITY, 0)

    def add(self, measurements):
        cdef Measurement* rows = <Measurement*>rows_of(measurements, sizeof(Measurement))
        cdef vector[Point] points
        cdef Index i, k, first = 0, count = len(measurements)
        for k in range(count):
            m, n = &rows[k], min(<Index>rows[k].count, <Index>SAMPLED)
            self.note(m)
            for i in range(n if m.worth else 0):
                place = plus(minus(m.mean, centre(m)), Vec(m.sample[i][0], m.sample[i][1]))
                weight = m.worth / CORRELATION * m.count / n
                points.push_back(Point(local(place, heading(m)), weight, m.t))
            if k == count - 1 or m.t > rows[first].t + VIEW or <Index>points.size() > <Index>KEPT:
                self.fit(points, &rows[(first + k) // 2])
                points.clear()
                first = k + 1

    cdef void note(self, const Measurement* m):
        features, velocity = &self.user.features, Vec(m.state[VX], m.state[VY])
        self.user.sighted += m.worth
        features.returns += m.worth * m.count
        features.rcs += m.worth * m.rcs
        features.doppler_variance += m.worth * m.doppler_variance
        P = Sym(m.covariance[VX][VX], m.covariance[VX][VY], m.covariance[VY][VY])
        surely = norm(velocity) - 2 * sqrt(max(quadratic(P, unit(velocity)), 0.0))
        if surely > features.top_speed or not self.fastest.P[VX][VX]:
            features.top_speed, self.fastest.velocity = max(surely, 0.0), velocity
            self.fastest.P[VX][VX], self.fastest.P[VY][VY] = P.xx, P.yy

    cdef void fit(self, vector[Point]& points, const Measurement* m):
        cdef double fits[SHAPES]
        cdef Index h
        way = heading(m)
        noise = Vec(quadratic(m.noise, way), quadratic(m.noise, left(way)))
        aspect = Aspect(eye(m), noise, min(m.heading_variance, ASKEW))
        if norm(aspect.eye) < norm(self.nearest.eye):
            self.nearest = aspect
        if points.size() > 1:
            self.catalogue.fit(points.data(), points.size(), &aspect, fits)
            for h in range(<Index>SHAPES):
                self.user.fit[h] += fits[h]
            for point in points:
                self.weight += point.weight

    def infer(self, double sparse, double saturated):
        """The (4,) probabilities of the classes, and the length and width given the likeliest."""
        cdef double classes[CLASSES]
        cdef RoadUser user = self.user
        features, sighted = &user.features, max(user.sighted, 1e-9)
        features.returns, features.rcs = max(features.returns / sighted, 1.0), features.rcs / sighted
        features.doppler_variance /= sighted
        class_likelihoods(&user, &self.fastest, classes)
        independent = features.returns / (features.returns + sparse)
        temper = independent / (1 + independent * self.weight / saturated)
        self.catalogue.infer(user.fit, temper, classes, features.returns, &self.nearest, &self.body)
        self.returns = features.returns
        return np.array(self.body.classes), self.body.size.x, self.body.size.y

    def apply(self, measurements, target, births):
        """Give measurements the model of that body: where its returns lie, and how it moves."""
        cdef Measurement* rows = <Measurement*>rows_of(measurements, sizeof(Measurement))
        cdef Index k, n = len(measurements)
        components = np.zeros(n, COMPONENT)
        components["track"], components["velocity"] = np.arange(n), measurements["state"][:, 2:4]
        components["extended"], components["a"], components["b"] = True, self.returns, 1
        cdef Mixture mixture = with_no_past(components, 1)
        cdef RoadUsers users = RoadUsers(mixture)
        for k in range(n):
            m, user = &rows[k], users.of[k]
            user.body, user.heading, user.heading_variance = self.body, heading(m), m.heading_variance
        motion.expect(users, target, births.small, births.vehicles)
        spread = self.body.spread
        for k in range(n):
            m, c = &rows[k], &mixture.components[k]
            m.acceleration, m.turning = c.acceleration, c.turning
            askew = min(m.heading_variance, ASKEW) * spread.x
            m.spread = rotated(Sym(spread.x, 0, spread.y + askew), heading(m))
            m.to_centre = times(turned(to_returns(&self.body, eye(m)), heading(m)), -1)


cdef inline Vec centre(const Measurement* m):
    return Vec(m.state[X], m.state[Y])

cdef inline Vec heading(const Measurement* m):
    return Vec(cos(m.heading), sin(m.heading))

cdef inline Vec eye(const Measurement* m):
    return local(minus(m.origin, centre(m)), heading(m))


def class_shares(Catalogue catalogue):
    """(4,) the prior of each class."""
    return np.array(catalogue.shares)
