"""One class and one size for a road user, from all views of it.

The shapes, the classes and how each moves are those of `road/`. Here they are given the smoothed
path, along which a body's returns fall into place, and nothing is forgotten.
"""

from libc.math cimport INFINITY, sqrt
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport VX, VY, Component, Mixture
from gtphd_ros.filter.sym2 cimport Sym, Vec, norm, quadratic, rotated, times, turned, unit
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.hindsight.aspect cimport (
    aspect, carried, centre, gather, heading, velocity, velocity_covariance,
)
from gtphd_ros.hindsight.rows cimport Measurement, rows_of
from gtphd_ros.road.body cimport class_likelihoods, temper
from gtphd_ros.road.sample cimport KEPT, RECENT, Point
from gtphd_ros.road.shapes cimport Aspect, Catalogue, to_returns
from gtphd_ros.road.user cimport CLASSES, SHAPES, Body, RoadUser
from gtphd_ros.road.users cimport RoadUsers

import numpy as np

from gtphd_ros.filter.births import with_no_past
from gtphd_ros.filter.mixture import COMPONENT
from gtphd_ros.road import motion

cdef double LUMPY = 0.5  # Returns crowd at a few wheels and lamps, so many are worth about two.


cdef class Views:
    """`add` a life's smoothed measurements, in any number of parts, and then `infer` its body."""

    cdef Catalogue catalogue
    cdef RoadUser user  # whose features are sums until then
    cdef Component fastest
    cdef Aspect nearest
    cdef double weight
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
        for k in range(count):
            m = &rows[k]
            anchor = carried(anchor, m) if k > first else centre(m)
            if not m.followed:  # whose returns were chosen to fit
                gather(m, anchor, heading(m), points)
                self.note(m)
            if k == count - 1 or m.t > rows[first].t + RECENT or <Index>points.size() > <Index>KEPT:
                self.fit(points, aspect(&rows[(first + k) // 2]))
                points.clear()
                first = k + 1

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

    cdef void fit(self, vector[Point]& points, Aspect seen):
        cdef double fits[SHAPES]
        cdef Index h
        if norm(seen.eye) < norm(self.nearest.eye):
            self.nearest = seen
        if points.size() > 1:
            self.catalogue.fit(points.data(), points.size(), &seen, fits)
            for h in range(<Index>SHAPES):
                self.user.fit[h] += fits[h]
            for point in points:
                self.weight += point.weight

    def infer(self):
        """The (4,) probabilities of the classes, and the length and width given the likeliest."""
        cdef double classes[CLASSES]
        cdef RoadUser user = self.user
        features, sighted = &user.features, max(user.sighted, 1e-9)
        features.returns = self.returns = max(features.returns / sighted, 1.0)
        features.rcs /= sighted
        features.doppler_variance /= sighted
        class_likelihoods(&user, &self.fastest, classes)
        power = temper(self.returns, self.weight)
        self.catalogue.infer(user.fit, power, classes, self.returns, &self.nearest, &self.body)
        self.likelihoods = np.array(classes)
        return np.array(self.body.classes), self.body.size.x, self.body.size.y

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
            m.acceleration, m.turning, m.lumpy = c.acceleration, c.turning, LUMPY
            askew = m.heading_variance * spread.x
            m.spread = rotated(Sym(spread.x, 0, spread.y + askew), heading(m))
            m.to_centre = times(turned(to_returns(&self.body, aspect(m).eye), heading(m)), -1)


def class_shares(Catalogue catalogue):
    """(4,) the prior of each class."""
    return np.array(catalogue.shares)
