"""One body or two? The same odds merge the pieces of a bus, and split cars abreast.

See "One body or two" in docs/road-users.md.
"""

from libc.math cimport exp, fabs, log, log1p, sqrt
from libcpp.algorithm cimport sort

from gtphd_ros.filter.sym2 cimport add, det, inverse, isotropic, plus, quadratic, squared, times
from gtphd_ros.road.body cimport aspect_of, class_likelihoods
from gtphd_ros.road.shapes cimport is_group
from gtphd_ros.road.user cimport PEDESTRIAN, weaker

cdef double PLENTY = 30  # independent returns, past which the catalogue's own error dominates
cdef double COMPANY = -1  # ln odds that what moves alike, close by, is another road user
cdef double WALKING_TOGETHER = 2  # more for people; and again, as they have no wheels or lamps
cdef double SIZE_ERROR = 0.13  # share of their size by which two bodies may seem to overlap
cdef double HEADWAY = 0.5  # s, which few drivers undercut
cdef double ALIKE = 0.2  # m/s, 1 sigma, between parts of one body
cdef double TRAFFIC = 1.0  # m/s, 1 sigma, between neighbours
cdef double LUMPY = -1  # ln of how much better one body's returns may fit two, with no gap
cdef double GAP = 0.8  # m without a return, for each further unit of that
cdef double STRIDE = 0.25  # m, 1 sigma, by which limbs and glints stray from any shape
cdef double WIDE = 1.9  # sigmas of a body's spread, past which two parts are too far abreast,
cdef double WIDER = 5  # and the units for each further sigma


cdef class Grouping:
    """With no `catalogue` there are no bodies, and only tracks in one place are merged."""

    def __init__(self, Catalogue catalogue, vehicle, target):
        self.catalogue, self.separation = catalogue, target.min_separation
        self.max_length, self.max_gap = vehicle.max_length, vehicle.max_gap
        self.min_speed = vehicle.min_speed

    cdef Part assess(self, const Point* points, Index n, const Context* context, bint one) nogil:
        """Unless it is to be `one` body, it may be a group of people."""
        cdef Part part
        cdef vector[double] along
        cdef double usual = 1e-300
        cdef Index i
        part.weight, part.returns, part.mean = 0, context.returns, Vec(0, 0)
        for i in range(n):
            part.weight += points[i].weight
            part.mean = plus(part.mean, times(points[i].place, 1.0 / n))
            along.push_back(points[i].place.x)
        sort(along.begin(), along.end())
        part.rear, part.front = along[n // 16], along[n - 1 - n // 16]
        self.catalogue.fit(points, n, &context.aspect, part.fit)
        for i in range(<Index>SHAPES if one else 0):
            part.fit[i] -= PLENTY * is_group(&self.catalogue.shapes[i])
        part.log_evidence = self.catalogue.infer(
            part.fit, 1, context.classes, context.returns, &context.aspect, &part.body
        )
        for i in range(<Index>CLASSES):
            usual += part.body.classes[i] * self.catalogue.shares[i] * context.classes[i]
        part.log_class = log(usual / self.catalogue.evidence(context.classes))
        return part

    cdef double log_prior(self, Vec offset, Vec sizes, double speed) nogil:
        """The odds of two bodies whose sizes add up to `sizes`, with their centres `offset` apart.

        Bodies do not overlap, and vehicles under way keep their distance.
        """
        gap, beside = fabs(offset.x) - sizes.x / 2, fabs(offset.y) - sizes.y / 2
        driven = min(sizes.x / self.max_length * 2, 1.0)  # People walk at each other's heels.
        along = gap - self.max_gap * min(speed / self.min_speed, 1.0) * driven
        along, across = along / (SIZE_ERROR * sizes.x / 2), beside / (SIZE_ERROR * sizes.y / 2)
        tailgating = 2 * log1p(driven * HEADWAY * speed / max(gap, 1.0)) if along > across else 0.0
        return COMPANY - log1p(exp(-max(along, across))) - tailgating

    cdef double log_ratio(self, const Part* a, const Part* b, const Part* whole) nogil:
        """ln of the likelihood of two bodies over that of one.

        Real returns crowd at wheels and lamps, so they always fit two smooth shapes better than
        one. What one lumpy body cannot explain is a long gap, or too great a width.
        """
        sharing = a.weight * log(a.weight / whole.weight) + b.weight * log(b.weight / whole.weight)
        smooth = a.log_evidence + b.log_evidence + sharing - whole.log_evidence
        gap = max(b.rear - a.front, a.rear - b.front, 0.0)
        spread = plus(whole.body.spread, Vec(squared(STRIDE), squared(STRIDE)))
        people = a.body.classes[<int>PEDESTRIAN] * b.body.classes[<int>PEDESTRIAN]
        # Companions give about as many returns as each other. A far weaker part is an echo.
        fewer = whole.returns * min(a.weight, b.weight) / whole.weight
        people *= squared(1 - weaker(max(fewer, 1.0), whole.returns - fewer))
        lumpy = LUMPY + a.log_class + b.log_class - whole.log_class + WALKING_TOGETHER * people
        lumpy += gap / min(GAP, GAP * sqrt(spread.x) / 2)
        lumpy += WIDER * max(fabs(a.mean.y - b.mean.y) / sqrt(spread.y) - WIDE, 0.0)
        return min(smooth, lumpy) + WALKING_TOGETHER * people


cdef double log_odds_by_motion(Vec slip, Sym P) nogil:
    """Of two bodies, for parts whose velocities differ by `slip`, with errors of covariance P."""
    one = add(P, isotropic(squared(ALIKE)))
    two = add(one, isotropic(squared(TRAFFIC)))
    unlike = quadratic(inverse(one), slip) - quadratic(inverse(two), slip)
    return 0.5 * (unlike - log(det(two) / det(one)))


cdef Context context_of(const RoadUser* user, const Component* c, Vec origin) nogil:
    cdef Context context
    context.aspect, context.returns = aspect_of(user, c, origin), max(user.features.returns, 1.0)
    class_likelihoods(user, c, context.classes)
    return context


cdef double saturate(vector[Point]& points) nogil:
    """Lighten points so that together they never count for more than plenty. Gives the factor."""
    cdef Index i
    cdef double total = 0
    for i in range(points.size()):
        total += points[i].weight
    factor = 1 / (1 + total / PLENTY)
    for i in range(points.size()):
        points[i].weight *= factor
    return factor
