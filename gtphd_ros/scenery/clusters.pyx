# cython: auto_pickle=True
"""Scatterers that make one standing object: those with no free gap between, up to a car's size.

A scatterer stays in its cluster for as long as that holds together, which keeps ids steady.
"""

from libc.math cimport INFINITY, M_PI, cos, sin, sqrt
from libc.string cimport memset
from libcpp.set cimport set

from gtphd_ros.filter.sym2 cimport (
    add, clamp, dot, left, local, minus, norm, plus, quadratic, scale, squared, times, turned, unit,
)
from gtphd_ros.filter.vectors cimport Keyed, rank
from gtphd_ros.radar.heights cimport pool
from gtphd_ros.scenery.scatterers cimport Scatterer, obstacle

cdef enum:
    ANGLES = 30  # that a box is tried at, over a quarter turn
    COARSE = 3  # only every so many of them decide whether it fits

cdef double JOINS = 0.4, LEAVES = 0.05  # a scatterer's probability
cdef Vec GAP = Vec(0.8, 0.65)  # of the largest length along the line of sight, and width across it
cdef double SLACK = 1.25  # times the largest size, at which a cluster comes apart
cdef double SAME = 0.3  # m within which two scatterers are one
cdef double THINNEST = 0.15, THICKEST = 0.6  # m that a scatterer reaches from its middle
cdef double ALIGNED = 12  # how much a box at 45° to the road must save: most things line it
cdef double DRIVING = 2  # m/s from which our course shows the road's
cdef double SHARED = 0.25  # share of the noise's variance that does not average out

cdef Vec[ANGLES] AXES
for _k in range(<int>ANGLES):
    AXES[_k] = Vec(cos(M_PI / 2 * _k / <int>ANGLES), sin(M_PI / 2 * _k / <int>ANGLES))


cdef struct Link:
    int a, b


cdef class Clusters:
    """Call `revise` some times a second. Between calls they hold still."""

    def __init__(self, Scatterers scatterers, double length, double width):
        self.scatterers, self.largest, self.t = scatterers, Vec(length, width), -INFINITY

    cdef void revise(self, Vec origin, Vec velocity, double turn_rate, double t) nogil:
        """As seen by a radar at `origin`, which moves so."""
        cdef Index k, kept = 0
        self.scatterers.prune()
        enrol(self)
        for k in range(self.all.size()):
            if self.all[k].changed and self.all[k].first >= 0:
                split(self, k)
        merge(self, origin)
        for k in range(self.all.size()):
            if self.all[k].first >= 0:
                self.all[kept] = self.all[k]
                offset = minus(self.scatterers.all[self.all[k].first].position, origin)
                describe(self, kept, unit(offset), road_at(offset, velocity, turn_rate))
                kept += 1
        self.all.resize(kept)
        self.t = t

    cdef void doubt(self, Cluster* cluster, double factor) nogil:
        """Make it, and all of its scatterers, less likely."""
        j = cluster.first
        cluster.existence = factor * cluster.existence
        while j >= 0:
            s = &self.scatterers.all[j]
            s.existence *= factor
            j = self.next[j]


cdef void enrol(Clusters self) nogil:
    """List each cluster's scatterers. One that has become likely begins its own."""
    cdef Index j
    for j in range(self.all.size()):
        self.all[j].first = -1
        self.all[j].changed = self.all[j].shrunk = False
    self.next.resize(self.scatterers.all.size())
    for j in range(self.scatterers.all.size()):
        s = &self.scatterers.all[j]
        if s.cluster >= 0 and obstacle(s) < LEAVES:
            self.all[s.cluster].changed = self.all[s.cluster].shrunk = True
            s.cluster = -1
        if s.cluster >= 0:
            join(self, j, s.cluster)
        elif obstacle(s) > JOINS:
            begin(self, j)


cdef void begin(Clusters self, int j) nogil:
    self.all.resize(self.all.size() + 1)
    cluster = &self.all.back()
    cluster.first, cluster.born, cluster.changed = -1, self.scatterers.all[j].born, True
    join(self, j, self.all.size() - 1)


cdef inline void join(Clusters self, int j, Index k) nogil:
    s, cluster = &self.scatterers.all[j], &self.all[k]
    s.cluster, self.next[j], cluster.first = k, cluster.first, j
    cluster.changed |= s.seen > self.t


cdef void members(Clusters self, Index k, vector[Scatterer*]& found) nogil:
    j = self.all[k].first
    while j >= 0:
        found.push_back(&self.scatterers.all[j])
        j = self.next[j]


cdef void split(Clusters self, Index k) nogil:
    """If it has outgrown its box or lost a link, build it again from its strongest scatterer."""
    cdef vector[Scatterer*] rest, kept
    cdef Index i, best
    cdef double least
    members(self, k, rest)
    largest = times(self.largest, SLACK)
    if not self.all[k].shrunk and fits(rest, largest):
        return
    self.all[k].first = -1
    while rest.size():
        best, least = 0, INFINITY
        for i in range(rest.size()):
            gap = INFINITY if kept.size() else -rest[i].hits
            for s in kept:
                gap = min(gap, norm(minus(s.position, rest[i].position)))
            if gap < least:
                best, least = i, gap
        j = rest[best] - self.scatterers.all.data()
        kept.push_back(rest[best])
        rest.erase(rest.begin() + best)
        if least < GAP.x * self.largest.x and fits(kept, self.largest):
            join(self, j, k)
        else:
            kept.pop_back()
            begin(self, j)


cdef void merge(Clusters self, Vec origin) nogil:
    """Join neighbours, the nearest first. A gap may be longer along the line of sight, where the
    radar cannot see that it is free."""
    cdef vector[int] found
    cdef vector[Link] links
    cdef vector[Keyed] order
    cdef vector[Scatterer*] both
    cdef set[Index] refused
    cdef Index i, a, b
    every = self.scatterers.all.data()
    for i in range(self.scatterers.all.size()):
        s = &every[i]
        if s.cluster < 0 or s.seen <= self.t:
            continue
        sight = unit(minus(s.position, origin))
        blur = sqrt(quadratic(s.noise, left(sight)))
        gap = Vec(GAP.x * self.largest.x, GAP.y * self.largest.y + blur)
        self.scatterers.near(s.position, gap.x, found)
        for j in found:
            apart = local(minus(every[j].position, s.position), sight)
            distance = squared(apart.x / gap.x) + squared(apart.y / gap.y)
            if j == i or every[j].cluster < 0 or distance > 1:
                continue
            if every[j].cluster != s.cluster:
                order.push_back(Keyed(distance, links.size()))
                links.push_back(Link(i, j))
            elif norm(apart) < SAME and every[j].hits < s.hits:
                every[j].existence = 0
    rank(order)
    for keyed in order:
        a, b = every[links[keyed.second].a].cluster, every[links[keyed.second].b].cluster
        if precedes(&self.all[b], &self.all[a]):
            a, b = b, a
        if a == b or not refused.insert(a * self.all.size() + b).second:
            continue
        older, younger = &self.all[a], &self.all[b]
        if older.host != younger.host and (younger.host or younger.id):
            continue
        both.clear()
        members(self, a, both)
        members(self, b, both)
        if fits(both, self.largest):
            older.first, younger.first, older.changed = -1, -1, True
            for s in both:
                join(self, s - every, a)


cdef inline bint precedes(const Cluster* a, const Cluster* b) nogil:
    if a.id and b.id:
        return a.id < b.id
    return a.id or (not b.id and (a.host > b.host or (a.host == b.host and a.born < b.born)))


cdef bint fits(vector[Scatterer*]& group, Vec largest) nogil:
    """Whether some box of that size holds them, as far as their noise lets one tell."""
    cdef int k
    for k in range(<int>ANGLES // <int>COARSE):
        size = times(bounds(group, AXES[k * <int>COARSE], -1).half, 2)
        if max(size.x, size.y) <= largest.x and min(size.x, size.y) <= largest.y:
            return True
    return False


cdef inline Box bounds(vector[Scatterer*]& group, Vec axis, int side) nogil:
    """The box along `axis`: around their middles, or on the `side` 1 their extents, or on the
    side -1 less their noise."""
    low, high, margin = Vec(INFINITY, INFINITY), Vec(-INFINITY, -INFINITY), Vec(0, 0)
    for s in group:
        at = local(s.position, axis)
        if side > 0:
            margin = Vec(reach(s, axis), reach(s, left(axis)))
        elif side < 0:
            margin = Vec(-sqrt(quadratic(s.noise, axis)), -sqrt(quadratic(s.noise, left(axis))))
        low = Vec(min(low.x, at.x - margin.x), min(low.y, at.y - margin.y))
        high = Vec(max(high.x, at.x + margin.x), max(high.y, at.y + margin.y))
    return Box(turned(times(plus(low, high), 0.5), axis), axis, times(minus(high, low), 0.5))


cdef inline double reach(const Scatterer* s, Vec axis) nogil:
    return sqrt(clamp(3 * quadratic(s.spread, axis), squared(THINNEST), squared(THICKEST)))


cdef double overhang(vector[Scatterer*]& group, Box box) nogil:
    """The squared distances from corners to scatterers. One corner may lie unseen behind them."""
    cdef double gaps[4]
    cdef int k
    for k in range(4):
        gaps[k] = INFINITY
    for s in group:
        at = local(minus(s.position, box.centre), box.axis)
        for k in range(4):
            gap = minus(at, Vec((2 * (k % 2) - 1) * box.half.x, (2 * (k // 2) - 1) * box.half.y))
            gaps[k] = min(gaps[k], dot(gap, gap))
    return gaps[0] + gaps[1] + gaps[2] + gaps[3] - max(gaps[0], gaps[1], gaps[2], gaps[3])


cdef Vec road_at(Vec offset, Vec velocity, double turn_rate) nogil:
    """The way that our course runs beside a place. It is shorter the less that tells."""
    speed = max(norm(velocity), DRIVING)
    at, curvature = local(offset, unit(velocity)), turn_rate / speed
    return turned(times(velocity, 1 / speed), unit(Vec(1 - curvature * at.y, curvature * at.x)))


cdef Box tightest(vector[Scatterer*]& group, Vec sight, Vec road) nogil:
    """The box that claims the least free ground, long side first. A lone one faces the radar."""
    cdef double least = INFINITY
    cdef int k
    axis = sight
    for k in range(<int>ANGLES if group.size() > 1 else 0):
        box = bounds(group, AXES[k], 0)
        area = (box.half.x + THICKEST) * (box.half.y + THICKEST) + overhang(group, box)
        askew = local(road, AXES[k])
        area *= 1 + ALIGNED * squared(2 * askew.x * askew.y)
        if area < least:
            axis, least = AXES[k], area
    box = bounds(group, axis, 1)
    if box.half.y > box.half.x:
        box.axis, box.half = left(axis), Vec(box.half.y, box.half.x)
    return box


cdef void describe(Clusters self, Index k, Vec sight, Vec road) nogil:
    cdef vector[Scatterer*] group
    cdef double absent = 1
    cluster = &self.all[k]
    cluster.hits, cluster.rate, cluster.seen, j = 0, 0, -INFINITY, cluster.first
    while j >= 0:
        s, j = &self.scatterers.all[j], self.next[j]
        s.cluster, absent = k, absent * (1 - obstacle(s))
        cluster.hits, cluster.rate = cluster.hits + s.hits, cluster.rate + obstacle(s) / s.pause
        cluster.seen = max(cluster.seen, s.seen)
    cluster.existence = 1 - absent
    if not cluster.changed:
        return
    members(self, k, group)
    cluster.sight, cluster.P = sight, Sym(0, 0, 0)
    cluster.box = tightest(group, sight, road)
    memset(&cluster.heights, 0, sizeof(Heights))
    for s in group:
        cluster.P = add(cluster.P, scale(add(s.P, scale(s.noise, SHARED)), 1.0 / group.size()))
        pool(&cluster.heights, &s.heights, 1)
