"""One body or two? One likelihood ratio merges the pieces of a bus, and splits cars abreast.

See "One body or two" in docs/road-users.md.
"""

from libc.math cimport INFINITY, exp, fabs, log, log1p, sqrt
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport (
    DOF_OFFSET, X, Y, Component, centre, extent, position_covariance, returns_per_scan, velocity_covariance,
)
from gtphd_ros.filter.sym2 cimport (
    Sym, Vec, add, blend, det, dot, inverse, isotropic, left, local, minus, norm, outer, plus, quadratic, rotated,
    scale, squared, times, trace, turned,
)
from gtphd_ros.filter.vectors cimport Index, Keyed, first_from, rank
from gtphd_ros.radar.prepared_scan cimport PreparedScan
from gtphd_ros.road.body cimport aspect_of, class_likelihoods
from gtphd_ros.road.shapes cimport Aspect, Catalogue, to_returns
from gtphd_ros.road.user cimport CLASSES, SHAPES, Body, RoadUser, existence
from gtphd_ros.road.sample cimport KEPT, Point, complete_since, gather, keep
from gtphd_ros.road.users cimport RoadUsers, heaviest

cdef double RECENT = 1.5  # s for which a return tells of a body's outline
cdef double COMPANY = -1
cdef double D_MEMORY = 2
cdef double D_MOST = 10
cdef double HEADWAY = 0.25
cdef double H_SLOPE = 2
cdef double SPLIT_P = 0.1
cdef double TRAFFIC = 1.0  # m/s, 1 sigma, between neighbours
cdef double V_SLACK = 0.25
cdef double V_NOISE = 0.01
cdef double MERGE_AT = -1
cdef double SPLIT_AT = 4
cdef double FIRM = 0.12
cdef double FIRM0 = 0.03
cdef double RETEST = 0.3
cdef double BIMODAL = 0.6
cdef double KEEP_FIT = 0
cdef double MERGE_W = 2
cdef double FADED = 0.05  # existence below which a track has no id left to hand on
cdef double LATELY = 0.3  # s, a few scans
cdef double POINT = 0.1  # m², the extent that a point counts for: a person's
cdef double UNSURE = 0.2  # share of the scatter between the pieces by which their mean is in doubt
cdef double VAGUE = 10  # degrees of freedom of a new extent, so that the returns soon correct it
cdef double CHILD = 0.2
cdef double D_WAIT = 0.1
cdef double FAR_GAP = 7
cdef double PLENTY = 30
cdef double LUMPY = -1
cdef double W_CLASS = 1
cdef double COMPANY_PED = 3
cdef double GAP_SCALE = 0.9
cdef double GAP_SHARE = 0.4
cdef double SIDE_SLOPE = 5
cdef double SIDE_AT = 2.0
cdef double ABREAST = 3


cdef struct Part:
    # Some returns, taken for those of one body. Vectors are along and across a heading.
    double weight
    Vec mean
    double rear, front, log_class
    double fit[SHAPES]
    double log_evidence
    Body body

cdef struct Context:
    # What is the same for all parts in one test.
    Aspect aspect
    double classes[CLASSES]
    double returns


cdef class Grouping:
    """With no `catalogue` there are no bodies, and only tracks in one place are merged."""

    cdef Catalogue catalogue
    cdef double max_length, max_gap, min_speed, separation

    def __init__(self, Catalogue catalogue, vehicle, target):
        self.catalogue, self.separation = catalogue, target.min_separation
        self.max_length, self.max_gap = vehicle.max_length, vehicle.max_gap
        self.min_speed = vehicle.min_speed

    def merge(self, RoadUsers users, PreparedScan scan, double dt):
        """Make one track of two that are one body. The one that was reported first keeps its id."""
        cdef vector[Keyed] by_x, least
        cdef Index a, b
        cdef vector[Index] kept
        cdef vector[bint] busy
        cdef Index i, j, k
        cdef RoadUser* old
        cdef RoadUser* young
        reach = max(self.max_length if self.catalogue is not None else 0.0, self.separation)
        with nogil:
            for k in range(users.all.size()):
                old = users.all[k]
                if old.weight > (FADED if old.id else 0.5):
                    by_x.push_back(Keyed(heaviest(users, old).position.x, k))
            rank(by_x)
            least.assign(users.all.size(), Keyed(D_MOST, -1))
            for i in range(by_x.size()):
                for j in range(i + 1, first_from(by_x, by_x[i].first + reach)):
                    a, b = by_x[i].second, by_x[j].second
                    if precedes(users.all[b], users.all[a]):
                        a, b = b, a
                    if users.all[b].merge_due > scan.t:
                        continue
                    odds = self.log_odds_of_two(users, users.all[a], users.all[b], scan, reach)
                    if odds < least[b].first:
                        least[b] = Keyed(odds, a)
            busy.resize(users.all.size())
            for i in range(by_x.size()):
                b = by_x[i].second
                young, a = users.all[b], least[b].second
                if young.merge_due > scan.t:
                    continue
                since = max(dt, min(D_WAIT * young.distinct, 1.0))
                young.compared = min(young.compared + since, D_MEMORY)
                young.distinct += min(since / young.compared, 1.0) * (max(least[b].first, -3 * D_MOST) - young.distinct)
                young.merge_due = scan.t + min(D_WAIT * young.distinct, 1.0, young.compared / 2)
                young.piece = exp(-young.distinct) if not young.id else 0.0
                if a >= 0 and max(young.distinct, least[b].first) < MERGE_AT and not (busy[a] or busy[b]):
                    old = users.all[a]
                    self.combine(users, old, young, scan)
                    busy[a] = busy[b] = True
                    for k in range(users.of.size()):
                        if users.of[k] == young or (users.of[k] == old and k != old.row):
                            users.mixture.components[k].log_weight = -INFINITY
            drop_weightless(users)

    def split(self, RoadUsers users, PreparedScan scan):
        """Make two tracks of one that is two bodies. The larger part keeps the id."""
        cdef vector[Point] points
        cdef Part parts[2]
        cdef Part whole
        cdef Index k, j, cut
        with nogil:
            for k in range(users.all.size()):
                user = users.all[k]
                if user.weight < 0.5 or scan.t < user.split_due:
                    continue
                user.split_due, c = scan.t + RETEST, heaviest(users, user)
                points.clear()
                gather(&user.sample, scan.t - RECENT, c.position, user.heading, points)
                context = context_of(user, c, scan)
                saturate(points)
                for axis in range(2):
                    cut = best_cut(points, axis, self.separation)
                    if not cut:
                        continue
                    parts[0] = self.assess(&points[0], cut, &context)
                    parts[1] = self.assess(&points[cut], points.size() - cut, &context)
                    whole = self.assess(&points[0], points.size(), &context)
                    offset = minus(centre_of(&parts[1], &context), centre_of(&parts[0], &context))
                    sizes = plus(parts[0].body.size, parts[1].body.size)
                    odds = self.log_prior(offset, sizes, norm(c.velocity)) + log_ratio(&parts[0], &parts[1], &whole)
                    if odds > SPLIT_AT:
                        for j in range(users.of.size()):
                            if users.of[j] == user and j != user.row:
                                users.mixture.components[j].log_weight = -INFINITY
                        divide(users, user, parts, scan.t)
                        break
            drop_weightless(users)

    cdef double log_odds_of_two(
        self, RoadUsers users, RoadUser* old, RoadUser* young, PreparedScan scan, double reach
    ) nogil:
        cdef vector[Point] points
        first, second = heaviest(users, old), heaviest(users, young)
        apart, slip = minus(second.position, first.position), minus(second.velocity, first.velocity)
        if dot(apart, apart) > squared(reach):
            return INFINITY
        slip = minus(slip, times(left(apart), (first.turn_rate + second.turn_rate) / 2))
        speed = norm(plus(first.velocity, second.velocity)) / 2
        one = add(velocity_covariance(first), velocity_covariance(second))
        one = add(one, isotropic(squared(V_SLACK) + squared(V_NOISE * speed)))
        two = add(one, isotropic(squared(TRAFFIC)))
        unlike = quadratic(inverse(one), slip)
        if unlike > 16:
            return INFINITY
        odds = 0.5 * (unlike - quadratic(inverse(two), slip) - log(det(two) / det(one)))
        P = scale(add(position_covariance(first), position_covariance(second)), 2)
        if odds < 0 and quadratic(inverse(add(P, isotropic(squared(self.separation)))), apart) < 1 and self.catalogue is None:
            return -INFINITY
        if self.catalogue is None:
            return INFINITY

        if young.heading_variance < old.heading_variance:
            surer, c = young, second
        else:
            surer, c = old, first
        offset = local(minus(centre(second), centre(first)), surer.heading)
        if fabs(offset.y) > ABREAST:
            return INFINITY
        odds += self.log_prior(offset, plus(old.body.size, young.body.size), speed)
        if fabs(offset.x) > (old.body.size.x + young.body.size.x) / 2 + FAR_GAP:
            return INFINITY
        since = max(scan.t - RECENT, complete_since(&old.sample), complete_since(&young.sample), min(first.born, scan.t), second.born)
        gather(&old.sample, since, first.position, surer.heading, points)
        cut = points.size()
        gather(&young.sample, since, first.position, surer.heading, points)
        cut = even_out(points, cut)
        saturate(points)
        if not 0 < cut < points.size():
            return odds
        context = context_of(old, first, scan)
        context.aspect = aspect_of(surer, c, scan.origin)
        a = self.assess(&points[0], cut, &context)
        context.returns += young.features.returns * (points.size() - cut) / points.size()
        whole = self.assess(&points[0], points.size(), &context)
        aspect, context = context.aspect, context_of(young, second, scan)
        context.aspect = aspect
        b = self.assess(&points[cut], points.size() - cut, &context)
        return odds + log_ratio(&a, &b, &whole)

    cdef double log_prior(self, Vec offset, Vec sizes, double speed) nogil:
        """The odds of two bodies with their centres so far apart. Bodies do not overlap, and
        vehicles under way keep their distance."""
        headway = self.max_gap * min(speed / self.min_speed, 1.0) * min(sizes.x / 9, 1.0)
        along = (fabs(offset.x) - sizes.x / 2 - headway) / (FIRM0 + FIRM * sizes.x / 2)
        across = (fabs(offset.y) - sizes.y / 2) / (FIRM0 + FIRM * sizes.y / 2)
        if along > across and sizes.x > 3:
            return COMPANY - log1p(exp(-along)) - H_SLOPE * log1p(HEADWAY * speed / max(fabs(offset.x) - sizes.x / 2, 1.0))
        return COMPANY - log1p(exp(-max(along, across)))

    cdef Part assess(self, const Point* points, Index n, const Context* context) nogil:
        cdef Part part
        cdef Index i
        cdef vector[double] xs
        cdef double total
        part.weight, part.mean = 0, Vec(0, 0)
        for i in range(n):
            part.weight += points[i].weight
            xs.push_back(points[i].place.x)
            part.mean = plus(part.mean, times(points[i].place, 1.0 / n))
        sort(xs.begin(), xs.end())
        part.rear, part.front = xs[n // 16], xs[n - 1 - n // 16]
        self.catalogue.fit(points, n, &context.aspect, part.fit)
        part.log_evidence = self.catalogue.infer(
            part.fit, 1, context.classes, context.returns, &context.aspect, &part.body
        )
        total = part.log_class = 0
        for i in range(<Index>CLASSES):
            total += self.catalogue.shares[i] * context.classes[i]
            part.log_class += part.body.classes[i] * self.catalogue.shares[i] * context.classes[i]
        part.log_class = log(part.log_class / total + 1e-300)
        return part

    cdef void combine(self, RoadUsers users, RoadUser* user, RoadUser* theirs, PreparedScan scan) nogil:
        """Give the older track the moments of both. A piece counts by its recent returns."""
        cdef vector[Point] points
        cdef vector[Keyed] order
        cdef double apart[4]
        cdef Index i, j
        old, young, t = heaviest(users, user), heaviest(users, theirs), scan.t
        recent = lately(old, t) + lately(young, t)
        share = lately(young, t) / recent
        spread = share * (1 - share)
        offset, slip = minus(young.position, old.position), minus(young.velocity, old.velocity)
        if theirs.heading_variance < user.heading_variance:
            user.heading, user.heading_variance, user.noise = theirs.heading, theirs.heading_variance, theirs.noise
        if self.catalogue is not None:
            middle = plus(old.position, times(offset, share))
            since = max(t - RECENT, complete_since(&user.sample), complete_since(&theirs.sample), young.born)
            gather(&user.sample, since, middle, user.heading, points)
            gather(&theirs.sample, since, middle, user.heading, points)
            even_out(points, 0)
            full = saturate(points)
            if points.size():
                context = context_of(user, old, scan)
                whole = self.assess(&points[0], points.size(), &context)
                kept = KEEP_FIT if share > 0.01 and whole.body.size.x > 1.3 * user.body.size.x else 1.0
                for i in range(<Index>SHAPES):
                    user.fit[i] = kept * user.fit[i] + MERGE_W * whole.fit[i]
            user.sample.count, user.fitted_at, user.body.size.x = 0, t, 0
            for i in range(points.size()):
                order.push_back(Keyed(points[i].t, i))
            rank(order)
            for keyed in order:
                point = points[keyed.second]
                keep(&user.sample, plus(middle, turned(point.place, user.heading)), point.weight / full, point.t)
        X = add(blend(bulk(old), bulk(young), share), scale(outer(offset), spread))
        users.mixture.shift(user.row, times(offset, share))
        user.start = plus(user.start, times(offset, share))
        old.velocity = plus(old.velocity, times(slip, share))
        apart[0], apart[1], apart[2], apart[3] = offset.x, offset.y, slip.x, slip.y
        for i in range(4):
            for j in range(4):
                old.P[i][j] += UNSURE * spread * apart[i] * apart[j]
        old.v, old.V = <double>DOF_OFFSET + VAGUE, scale(X, VAGUE)
        old.b = old.a / max(recent, 1.0)
        old.extended, old.seen = True, max(old.seen, young.seen)
        old.log_weight = log(max(user.weight, theirs.weight))
        user.features.returns = max(user.features.returns, theirs.features.returns)
        user.moved, user.sighted = max(user.moved, theirs.moved), max(user.sighted, theirs.sighted)


cdef inline bint precedes(const RoadUser* a, const RoadUser* b) nogil:
    if a.id and b.id:
        return a.id < b.id
    return a.id or (not b.id and a.track < b.track)


cdef inline Context context_of(const RoadUser* user, const Component* c, PreparedScan scan) nogil:
    cdef Context context
    context.aspect, context.returns = aspect_of(user, c, scan.origin), max(user.features.returns, 1.0)
    class_likelihoods(user, c, context.classes)
    return context


cdef inline double log_ratio(const Part* a, const Part* b, const Part* whole) nogil:
    """ln of the likelihood of two bodies over that of one. Two must also share out the returns."""
    labels = a.weight * log(a.weight / whole.weight) + b.weight * log(b.weight / whole.weight)
    smooth = a.log_evidence + b.log_evidence + labels - whole.log_evidence
    gap, spread = max(b.rear - a.front, a.rear - b.front, 0.0), whole.body.spread
    lumpy = LUMPY + W_CLASS * (a.log_class + b.log_class - whole.log_class) + COMPANY_PED * a.body.classes[0] * b.body.classes[0] + gap / min(GAP_SCALE, GAP_SHARE * sqrt(spread.x))
    lumpy += SIDE_SLOPE * max(fabs(a.mean.y - b.mean.y) / sqrt(spread.y) - SIDE_AT, 0.0)
    return min(smooth, lumpy)


cdef inline Vec centre_of(const Part* part, const Context* context) nogil:
    return minus(part.mean, to_returns(&part.body, context.aspect.eye))


cdef double saturate(vector[Point]& points) nogil:
    cdef Index i
    cdef double total = 0
    for i in range(points.size()):
        total += points[i].weight
    for i in range(points.size()):
        points[i].weight /= 1 + total / PLENTY
    return 1 / (1 + total / PLENTY)


cdef Index even_out(vector[Point]& points, Index cut) nogil:
    """Thin points to one weight. Gives how many of the first `cut` remain."""
    cdef Index i, kept = 0, before = 0
    cdef double most = 0, owed = 0
    for i in range(points.size()):
        most += squared(points[i].weight)
        owed += points[i].weight
    most = max(most / owed, owed / <double>KEPT)
    owed = most / 2
    for i in range(points.size()):
        owed += points[i].weight
        if owed >= most:
            owed = min(owed - most, most)
            points[kept] = points[i]
            points[kept].weight = most
            kept, before = kept + 1, before + (i < cut)
    points.resize(kept)
    return before


cdef Index best_cut(vector[Point]& points, int axis, double separation) nogil:
    """Sort along an axis, and give the cut that leaves the least variance, or 0 if none is clear."""
    cdef vector[Keyed] order
    cdef vector[Point] unsorted = points
    cdef Index i, cut = 0, n = points.size()
    cdef double total = 0, squares = 0, below = 0, best = 0
    for i in range(n):
        value = points[i].place.y if axis else points[i].place.x
        order.push_back(Keyed(value, i))
        total, squares = total + value, squares + value * value
    rank(order)
    for i in range(n):
        points[i] = unsorted[order[i].second]
    for i in range(1, n):
        below += order[i - 1].first
        apart = (total - below) / (n - i) - below / i
        between = squared(apart) * i * (n - i) / n
        if between > best and apart > separation:
            best, cut = between, i
    return cut if n > 3 and best > BIMODAL * (squares - squared(total) / n) else 0


cdef void divide(RoadUsers users, RoadUser* user, Part* parts, double t) nogil:
    mixture_size = users.mixture.components.size()
    heaviest(users, user).log_weight = log(min(user.weight, 1.0))
    c = users.mixture.adopt(users.mixture, user.row)
    users.mixture.newest += 1
    c.track, c.born = users.mixture.newest, t
    other = &users.by_track[c.track]
    other[0] = user[0]
    other.track, other.row, other.id = c.track, mixture_size, 0
    users.of.push_back(other)
    other.seen_moving = min(user.seen_moving, CHILD)
    other.sighted, other.exposed = min(user.sighted, CHILD), min(user.exposed, CHILD)
    larger = 1 if parts[1].weight > parts[0].weight else 0
    become(users, user, &parts[larger], parts[0].weight + parts[1].weight)
    become(users, other, &parts[1 - larger], parts[0].weight + parts[1].weight)


cdef void become(RoadUsers users, RoadUser* user, const Part* part, double total) nogil:
    cdef int h
    c, share, shift = heaviest(users, user), part.weight / total, turned(part.mean, user.heading)
    users.mixture.shift(user.row, shift)
    spread = rotated(Sym(part.body.spread.x, 0, part.body.spread.y), user.heading)
    if c.extended:
        c.v, c.V, c.b = <double>DOF_OFFSET + VAGUE, scale(spread, VAGUE), c.b / share
    spread = scale(spread, SPLIT_P)
    c.P[X][X] += spread.xx
    c.P[X][Y] += spread.xy
    c.P[Y][X] += spread.xy
    c.P[Y][Y] += spread.yy
    user.start, user.body, user.sample.count = plus(user.start, shift), part.body, 0
    user.features.returns *= share
    user.distinct, user.compared = SPLIT_AT, 0.5
    for h in range(<int>SHAPES):
        user.fit[h] = part.fit[h]


cdef void drop_weightless(RoadUsers users) nogil:
    cdef vector[Index] kept
    cdef Index j
    for j in range(users.of.size()):
        if users.mixture.components[j].log_weight > -INFINITY:
            kept.push_back(j)
    if kept.size() < users.of.size() or users.by_track.size() > users.all.size():
        users.mixture.keep(kept)
        users.match()


cdef inline double lately(const Component* c, double t) nogil:
    return returns_per_scan(c) * (exp((c.seen - t) / LATELY) + 1e-9)


cdef inline Sym bulk(const Component* c) nogil:
    return extent(c) if c.extended else isotropic(POINT)
