# cython: auto_pickle=True
"""Every object once: the road users, and what stands. An id passes from one kind to the other."""

from libc.math cimport INFINITY, M_PI, atan2, exp, fabs, sqrt
from libc.string cimport memcpy
from libcpp.map cimport map
from libcpp.vector cimport vector

from gtphd_ros.filter.sym2 cimport (
    Sym, Vec, add, inverse, isotropic, local, minus, norm, plus, quadratic, rotated, squared, times,
    turned, unit,
)
from gtphd_ros.filter.vectors cimport Index, Keyed, copy_in, copy_out, rank
from gtphd_ros.radar.heights cimport Elevation, span_of
from gtphd_ros.radar.prepared_scan cimport PreparedScan
from gtphd_ros.radar.view cimport View
from gtphd_ros.road.movers cimport Movers, Reported
from gtphd_ros.road.objects cimport (
    MOVING, NEVER_MOVED, PATH_POINTS, PATH_STEP, STOPPED, Object, block, seen_from, set_block,
    set_span,
)
from gtphd_ros.road.prediction cimport predict_moving, predict_standing
from gtphd_ros.road.user cimport CAR, CLASSES, LARGE
from gtphd_ros.scenery.clusters cimport Box, Cluster, Clusters
from gtphd_ros.scenery.scatterers cimport Scatterers

from gtphd_ros.filter.records import dtype_of

cdef double REVISION = 0.09  # s between revisions of the clusters
cdef double ROOMY = 1.3  # times the usual car, which a standing object may measure
cdef Vec FURNITURE = Vec(2, 0.8)  # m, the same where there are no vehicles
cdef double REPORTED = 0.9, DROPPED = 0.5  # a standing object's existence
cdef double MARGIN = 0.5  # m around a body from which its returns may come
cdef double DRIVEN_OVER = 5  # 1/s at which what a vehicle passes through turns out not to be there
cdef double GETAWAY = 4  # m/s², the most at which something sets off
cdef double CREEPING = 2  # m/s up to which it may still give static returns, across the beam
cdef double SILENT = 5  # returns that have failed to come, from which they have stopped
cdef double PERSON = 1.1  # m, the longest box that one makes
cdef double SETTING_OFF = 4  # s in which the filter may yet take a slow vehicle for several people
cdef double SLIP = 0.5  # m/s, 1 sigma, between tracks on one body, as its returns wander
cdef double FORGOTTEN = 60  # s after which a trajectory does not come back

cdef double STARTS = 0.003, STARTS_AGAIN = 0.1  # 1/s at which it sets off, if it has not, or has
cdef double AT_REST = 0.05, UNPROVEN = 0.5  # m/s, 1 sigma: at last, and when it is new
cdef double UNSEEN_DEPTH = 1.6, UNSEEN_BREADTH = 1.1  # m, 1 sigma, to the centre of the whole
cdef double UNSEEN_LENGTH = 3.5  # m, 1 sigma: it may be the back of a lorry
cdef double CROOKED = 0.4  # rad, 1 sigma, between a long box and what it is drawn around

cdef Object blank
OBJECT = dtype_of(blank, sizeof(Object))
PATH_TIMES = tuple([k * PATH_STEP for k in range(<int>PATH_POINTS)])


cdef struct Identity:
    # Of a trajectory.
    Index id
    double born, t  # s, of the object and of the last report
    double set_off  # s, when it was last a standing object too large for a person, or -inf
    Box origin  # which that was
    double classes[CLASSES]


cdef class Inventory:
    """Call `update` after every scan. Ids come from the iterator `ids`."""

    cdef object ids
    cdef Movers movers
    cdef Scatterers scatterers
    cdef Clusters clusters
    cdef map[Index, Identity] identities
    cdef double t, level

    def __init__(self, vehicle, ids):
        size = Vec(ROOMY * vehicle.length, ROOMY * vehicle.width) if vehicle.length else FURNITURE
        self.ids, self.movers, self.scatterers = ids, Movers(), Scatterers()
        self.clusters = Clusters(self.scatterers, size.x, size.y)

    def update(
        self, users, PreparedScan scan, tracks, labels, View view, elevations, double level,
        double ceiling, double turn_rate,
    ):
        """Take in a scan, the tracks after it and its returns' (n,) labels.

        `view` is None for a scan that shows no scenery. `elevations` is None, or (n, 3) rows of
        `Elevation`. The radar is at the z of `level`, and `ceiling` is `radar.max_height`.
        `turn_rate` is the vehicle's.
        """
        cdef vector[Elevation] heights
        cdef vector[bint] static
        if elevations is not None:
            heights.resize(scan.returns.size())
            copy_in(heights.data(), heights.size() * sizeof(Elevation), elevations, "d")
        self.movers.update(users, scan, tracks, labels, heights, level)
        before, self.t, self.level = self.t, scan.t, level
        since = scan.t - self.clusters.t
        if view is not None:
            with nogil:
                self.find_static(scan, static)
                self.scatterers.update(scan, view, static, heights, ceiling)
                if since > REVISION:
                    self.clusters.revise(scan.origin, scan.velocity, turn_rate, scan.t)
        for k in range(self.movers.reported.size()):
            self.identify(k)
        self.hand_over(before)
        if view is not None and since > REVISION:
            self.exclude(min(since, 1.0))
            for k in range(self.clusters.all.size()):
                cluster = &self.clusters.all[k]
                if not (cluster.id or cluster.host) and cluster.existence > REPORTED:
                    cluster.id = next(self.ids)

    def read(
        self, double complex origin, double complex axis, double complex velocity, bint of_tracks
    ):
        """(n,) records in order of id, told from a frame with that origin, x axis and velocity.

        Those `of_tracks` are one for each track, and none for what stands.
        """
        cdef vector[Object] found, ordered
        cdef vector[Keyed] order
        cdef Index k
        clusters = &self.clusters.all
        for k in range(self.scatterers.all.size()):
            s = &self.scatterers.all[k]
            if s.cluster >= 0:
                clusters[0][s.cluster].seen = max(clusters[0][s.cluster].seen, s.seen)
        found.reserve(self.movers.reported.size() + clusters.size())
        for k in range(self.movers.reported.size()):
            if of_tracks or self.first_of(self.movers.reported[k].object.id) == k:
                found.push_back(self.movers.reported[k].object)
                if not of_tracks:
                    self.enclose_parts(&found.back(), k)
                predict_moving(&found.back(), &self.movers.reported[k].manner)
        for k in range(0 if of_tracks else clusters.size()):
            cluster = &clusters[0][k]
            if cluster.id and not cluster.host and cluster.existence > DROPPED:
                found.resize(found.size() + 1)
                describe(&found.back(), cluster, self.t, self.level)
        for k in range(found.size()):
            order.push_back(Keyed(found[k].id, k))
        rank(order)
        ordered.reserve(found.size())
        for keyed in order:
            ordered.push_back(found[keyed.second])
            if origin != 0 or axis != 1 or velocity != 0:
                seen_from(&ordered.back(), vec(origin), vec(axis), vec(velocity))
        return copy_out(ordered.data(), ordered.size() * sizeof(Object), OBJECT)

    cdef void find_static(self, PreparedScan scan, vector[bint]& static) nogil:
        """The returns that neither move nor come from a road user that does."""
        cdef Index i, k
        static.resize(scan.returns.size())
        for i in range(scan.returns.size()):
            z = &scan.returns[i]
            static[i] = not (scan.has_doppler and z.moving)
            if not (static[i] and scan.detections[i].explained):
                continue
            for k in range(self.movers.reported.size()):
                one = &self.movers.reported[k]
                if one.object.motion == MOVING and holds(body_of(one), z.position, 2 * MARGIN):
                    static[i] = False

    cdef identify(self, Index row):
        """Give a track its object's id, which it may take from what stood there."""
        cdef Index k
        one, largest = &self.movers.reported[row], self.clusters.largest
        o, identity = &one.object, &self.identities[one.object.trajectory_id]
        k = self.first_of(identity.id) if identity.id else row
        if k < row and not one_body(&self.movers.reported[k].object, o, largest):
            identity.id, identity.born, identity.set_off = next(self.ids), self.t - o.age, -INFINITY
        if not identity.id:
            identity.born, identity.set_off = self.t - o.age, -INFINITY
            self.inherit(one, identity)
            if not identity.id:
                self.join_whole(one, identity)
            identity.id = identity.id or next(self.ids)
        else:
            for k in range(self.clusters.all.size()):  # It may be back, from standing.
                if self.clusters.all[k].id == identity.id:
                    self.clusters.all[k].id, self.clusters.all[k].host = 0, identity.id
        identity.t, o.id, o.age = self.t, identity.id, self.t - identity.born
        memcpy(identity.classes, o.class_probabilities, sizeof(identity.classes))

    cdef void join_whole(self, const Reported* one, Identity* identity) nogil:
        """A body that has just set off from a box may give further tracks, there or beside its
        first. They are its parts, also if the first has faltered."""
        cdef Index k
        cdef bint is_part
        size = Vec(self.clusters.largest.x / ROOMY, self.clusters.largest.y)
        for entry in self.identities:
            whole = &entry.second
            if self.t - whole.set_off > SETTING_OFF:
                continue
            k, is_part = self.first_of(whole.id), holds(whole.origin, one.start, 2 * MARGIN)
            if k < <Index>self.movers.reported.size():
                first = &self.movers.reported[k]
                is_part = is_part or one_body(&first.object, &one.object, size)
                is_part = is_part and go_together(first, one)
            if is_part and not self.stands(whole.id):  # as it does again after a false start
                identity[0] = whole[0]
                return

    cdef bint stands(self, Index id) nogil:
        cdef Index k
        for k in range(self.clusters.all.size()):
            if self.clusters.all[k].id == id:
                return True
        return False

    cdef Index first_of(self, Index id) nogil:
        """The row of the oldest track of an object, or one past the last if it has none."""
        cdef Index k
        for k in range(self.movers.reported.size()):
            if self.movers.reported[k].object.id == id:
                return k
        return self.movers.reported.size()

    cdef void enclose_parts(self, Object* o, Index row) nogil:
        """What stood as one box and set off as several tracks is one box around them all."""
        cdef Index k, parts = 0
        way, low, high = unit(o.velocity), Vec(INFINITY, INFINITY), Vec(-INFINITY, -INFINITY)
        for k in range(row, self.movers.reported.size()):
            part = &self.movers.reported[k].object
            if part.id == o.id:
                at, parts = local(minus(part.position, o.position), way), parts + 1
                low = Vec(min(low.x, at.x - part.length / 2), min(low.y, at.y - part.width / 2))
                high = Vec(max(high.x, at.x + part.length / 2), max(high.y, at.y + part.width / 2))
                o.time_since_seen = min(o.time_since_seen, part.time_since_seen)
        if parts == 1 or is_vehicle(&self.movers.reported[row]):
            return
        o.position = plus(o.position, turned(times(plus(low, high), 0.5), way))
        o.length, o.width, o.yaw = high.x - low.x, high.y - low.y, atan2(way.y, way.x)
        allow_for_unseen(o, block(&o.covariance[0][0], 4), way)
        for k in range(<Index>CLASSES):
            o.class_probabilities[k] = 0

    cdef void inherit(self, const Reported* one, Identity* identity) nogil:
        """What has set off was where the track began, and has fallen silent or lies inside it."""
        cdef vector[Cluster*] left
        cdef Cluster* heir = NULL
        cdef Index k
        for k in range(self.clusters.all.size()):
            cluster = &self.clusters.all[k]
            if cluster.host or not cluster.id:
                continue
            inside = holds(body_of(one), cluster.box.centre, MARGIN)
            if not (inside or holds(cluster.box, one.start, 2 * MARGIN)):
                continue
            silence = self.clusters.t - cluster.seen
            if norm(one.object.velocity) > CREEPING + GETAWAY * silence:
                continue
            if cluster.rate * (silence - REVISION) > SILENT or (inside and is_vehicle(one)):
                left.push_back(cluster)
                if not heir or cluster.hits > heir.hits:
                    heir = cluster
        if not heir:
            return
        for entry in self.identities:  # It may have stopped under another trajectory.
            if entry.second.id == heir.id and self.t - entry.second.set_off > SETTING_OFF:
                self.identities[entry.first].id = 0
        identity.id, identity.born, identity.origin = heir.id, heir.born, heir.box
        for cluster in left:  # It is back if the young track falters.
            cluster.id, cluster.host = 0, identity.id
        identity.set_off = self.t if 2 * heir.box.half.x > PERSON else -INFINITY

    cdef void hand_over(self, double before) nogil:
        """A stopped road user whose track has just ended goes on as the standing object there."""
        cdef vector[Index] ended
        cdef Cluster* heir
        cdef Index k
        for entry in self.identities:
            identity = &entry.second
            heir = NULL
            if self.t - identity.t > FORGOTTEN:
                ended.push_back(entry.first)
            if identity.t != before or identity.t == self.t or not identity.id:
                continue
            if self.first_of(identity.id) < <Index>self.movers.reported.size():
                continue
            for k in range(self.clusters.all.size()):
                cluster = &self.clusters.all[k]
                if cluster.host == identity.id:
                    cluster.host = 0
                    if not heir or cluster.hits > heir.hits:
                        heir = cluster
            if heir:
                heir.id, heir.born, heir.has_moved = identity.id, identity.born, True
                memcpy(heir.classes, identity.classes, sizeof(heir.classes))
        for k in ended:
            self.identities.erase(k)

    cdef void exclude(self, double dt) nogil:
        """Bodies do not overlap. What lies inside a stopped road user is that road user, and goes
        when it does. What a vehicle drives through is no obstacle."""
        cdef Index k, m
        for k in range(self.clusters.all.size()):
            cluster = &self.clusters.all[k]
            host, cluster.host = cluster.host, 0
            for m in range(self.movers.reported.size()):
                one = &self.movers.reported[m]
                o, body = &one.object, body_of(one)
                if o.motion != MOVING:
                    if covers(one, cluster) or (
                        o.id == host and holds(cluster.box, o.position, MARGIN)
                    ):
                        cluster.host = o.id
                elif o.id == host and not cluster.id:
                    if norm(o.velocity) < CREEPING and holds(cluster.box, o.position, 2 * MARGIN):
                        cluster.host = host
                    else:
                        self.clusters.doubt(cluster, 0)
                elif is_vehicle(one) and holds(body, cluster.box.centre, 0):
                    self.clusters.doubt(cluster, exp(-DRIVEN_OVER * dt))


cdef inline Vec vec(double complex z) nogil:
    return Vec(z.real, z.imag)


cdef inline Box body_of(const Reported* one) nogil:
    return Box(one.object.position, one.axis, Vec(one.object.length / 2, one.object.width / 2))


cdef inline bint is_vehicle(const Reported* one) nogil:
    o = &one.object
    return o.class_probabilities[<int>CAR] + o.class_probabilities[<int>LARGE] > 0.5


cdef inline bint holds(Box box, Vec place, double margin) nogil:
    at = local(minus(place, box.centre), box.axis)
    return fabs(at.x) < box.half.x + margin and fabs(at.y) < box.half.y + margin


cdef bint go_together(const Reported* one, const Reported* other) nogil:
    """Whether two tracks move alike, or one is a vehicle with the other inside it."""
    a, b = &one.object, &other.object
    P = add(block(&a.covariance[2][2], 4), block(&b.covariance[2][2], 4))
    return (
        quadratic(inverse(add(P, isotropic(squared(SLIP)))), minus(a.velocity, b.velocity)) < 9
        or (is_vehicle(one) and holds(body_of(one), b.position, 2 * MARGIN))
        or (is_vehicle(other) and holds(body_of(other), a.position, 2 * MARGIN))
    )


cdef bint one_body(const Object* a, const Object* b, Vec size) nogil:
    """Whether two tracks may be parts of a body of that length and width, on either's course."""
    return holds(Box(a.position, unit(a.velocity), size), b.position, 0) or holds(
        Box(b.position, unit(b.velocity), size), a.position, 0
    )


cdef bint covers(const Reported* one, const Cluster* cluster) nogil:
    """Whether a cluster may be all from one body, whose ends are less sure than its sides."""
    body, P = body_of(one), block(&one.object.covariance[0][0], 4)
    body.half.x += min(sqrt(quadratic(P, one.axis)), 2 * MARGIN)
    return holds(body, cluster.box.centre, MARGIN) and cluster.box.half.x < body.half.x + 2 * MARGIN


cdef void allow_for_unseen(Object* o, Sym P, Vec sight) nogil:
    """For a box around the parts that were seen, whose place has the covariance `P`."""
    unseen = rotated(Sym(squared(UNSEEN_DEPTH), 0, squared(UNSEEN_BREADTH)), sight)
    set_block(&o.covariance[0][0], 4, add(P, unseen))
    o.length_variance, o.width_variance = squared(UNSEEN_LENGTH), squared(UNSEEN_BREADTH)


cdef void describe(Object* o, const Cluster* cluster, double t, double level) nogil:
    box = cluster.box
    o.id, o.motion = cluster.id, STOPPED if cluster.has_moved else NEVER_MOVED
    o.existence, o.age, o.time_since_seen = cluster.existence, t - cluster.born, t - cluster.seen
    memcpy(o.class_probabilities, cluster.classes, sizeof(cluster.classes))
    o.position, o.yaw = box.centre, atan2(box.axis.y, box.axis.x)
    o.length, o.width = 2 * box.half.x, 2 * box.half.y
    allow_for_unseen(o, cluster.P, cluster.sight)
    o.yaw_variance = min(squared(CROOKED) + squared(2 * UNSEEN_BREADTH / o.length), M_PI ** 2 / 12)
    set_span(o, span_of(&cluster.heights, level))

    starting = STARTS_AGAIN if cluster.has_moved else STARTS
    rest = squared(AT_REST) + squared(UNPROVEN / (1 + o.age)) + starting * o.time_since_seen
    set_block(&o.covariance[2][2], 4, isotropic(rest))
    set_block(&o.acceleration_covariance[0][0], 2, isotropic(squared(AT_REST) + starting))
    o.turn_rate_variance = rest / squared(UNSEEN_DEPTH + box.half.x)
    predict_standing(o, starting)
