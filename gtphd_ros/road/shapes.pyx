# cython: auto_pickle=True
"""The shapes that a road user may have, and where on each the returns come from.

Class and size are one posterior over this catalogue: see "Class and size" in docs/road-users.md.
"""

from libc.math cimport INFINITY, copysign, exp, fabs, log, sqrt
from libcpp.algorithm cimport sort

from gtphd_ros.filter.sym2 cimport minus, norm, plus, squared, times
from gtphd_ros.road.sample cimport KEPT
from gtphd_ros.road.user cimport CAR, LARGE, PEDESTRIAN, TWO_WHEELER

from gtphd_ros.parameters import Vehicle

cdef extern from "<math.h>" nogil:
    float sqrtf(float)

SHARES = 0.33, 0.12, 0.49, 0.06  # of each class, among the moving road users in a town
# How a vehicle reflects: the share of such, the share of returns from its faces, and blur in m.
SURFACES = (0.8, 0.45, 0.25), (0.15, 0.8, 0.1), (0.05, 0, 0.1)
BODIES = [  # class, share of it, length and width in m, and how it reflects
    (PEDESTRIAN, 0.5, 0.5, 0.5, [(1, 0, 0.05)]),
    (PEDESTRIAN, 0.15, 1.0, 0.7, [(1, 0, 0.15)]),  # in full stride, or with a pram
    (PEDESTRIAN, 0.25, 0.6, 0.6, [(0.5, 0, 0.45), (0.5, 0, 0.9)]),  # smeared by a room's echoes
    (PEDESTRIAN, 0.07, 0.5, 1.4, [(1, 0, 0.1)]),  # two abreast, until they are split
    (PEDESTRIAN, 0.03, 0.5, 2.5, [(1, 0, 0.1)]),  # or more
    (TWO_WHEELER, 0.7, 1.8, 0.6, [(1, 0, 0.1)]),
    (TWO_WHEELER, 0.3, 2.2, 0.8, [(1, 0.8, 0.1)]),
    (CAR, 0.015, 2.8, 1.6, SURFACES),
    (CAR, 0.06, 3.6, 1.7, SURFACES),
    (CAR, 0.25, 4.25, 1.82, SURFACES),
    (CAR, 0.52, 4.7, 1.92, SURFACES),
    (CAR, 0.12, 5.2, 2.0, SURFACES),
    (CAR, 0.035, 5.9, 2.15, SURFACES),
    (LARGE, 0.3, 7.2, 2.5, SURFACES),
    (LARGE, 0.25, 9.5, 2.7, SURFACES),
    (LARGE, 0.25, 12.0, 2.7, SURFACES),
    (LARGE, 0.1, 15.0, 2.7, SURFACES),
    (LARGE, 0.1, 18.0, 2.7, SURFACES),
]

cdef double CORNER = 1.2  # times what a side as wide returns: lamps are corner reflectors
cdef double STRAY = 3e-4  # 1/m², density of a track's returns that are not from its body
cdef double T_SCALE = 0.83  # of Student's t, in sigmas of the Gaussian whose core it has
cdef double SPOT = 0.22  # probability that a far car of one return always gives it at one spot
cdef double RESOLVED = 40  # m within which a radar mostly finds several spots on a car
cdef double REVEALING = 6  # returns in a scan from which they mostly reach a body's ends
cdef double SMEARED = 8  # returns in a scan from which a radar shows a person's echoes too


cdef class Catalogue:
    """The usual car is `vehicle.length` by `vehicle.width`, and other cars are in proportion."""

    def __init__(self, vehicle):
        shapes = []
        for kind, share, length, width, surfaces in BODIES:
            if kind == CAR:
                length *= vehicle.length / Vehicle.length
                width *= vehicle.width / Vehicle.width
            size = Vec(min(length, vehicle.max_length), width)
            for part, faces, blur in surfaces:
                shapes.append(Shape(kind, SHARES[kind] * share * part, size, faces, blur**2))
        self.shapes, self.shares = shapes, SHARES

    cdef void fit(self, const Point* points, int n, const Aspect* aspect, double* fits) nogil:
        """Each shape's ln likelihood of n points, where it fits them best.

        Most of the tracker's arithmetic on bodies is here, in floats that the compiler vectorises.
        """
        cdef float xs[2 * KEPT]  # towards the radar
        cdef float ys[2 * KEPT]
        cdef float sorted_x[2 * KEPT]
        cdef float sorted_y[2 * KEPT]
        cdef float density[2 * KEPT]
        cdef float end, side, within, stray = STRAY
        cdef Span along, across
        cdef int h, i
        cdef double product, weight = 0
        mean = Vec(0, 0)
        for i in range(n):
            sorted_x[i] = xs[i] = copysign(1, aspect.eye.x) * points[i].place.x
            sorted_y[i] = ys[i] = copysign(1, aspect.eye.y) * points[i].place.y
            mean, weight = plus(mean, Vec(xs[i] / n, ys[i] / n)), weight + points[i].weight / n
        sort(&sorted_x[0], &sorted_x[0] + n)
        sort(&sorted_y[0], &sorted_y[0] + n)
        for h in range(<int>SHAPES):
            shape = &self.shapes[h]
            shares = times(face_shares(shape.size, aspect.eye), shape.faces)
            end, side = fabs(shares.x), fabs(shares.y)
            within, noise = 1 - end - side, plus(aspect.noise, Vec(shape.blur, shape.blur))
            noise.y += aspect.heading_variance * squared(shape.size.x) / 12
            along = place(shape.size.x, noise.x, end, sorted_x, n, mean.x)
            across = place(shape.size.y, noise.y, side, sorted_y, n, mean.y)
            for i in range(n):
                x, y = profile(along, xs[i]), profile(across, ys[i])
                density[i] = (end * x.face + within * x.even) * y.even + side * x.even * y.face
            product = 1
            for i in range(n):
                product *= stray + density[i]
            fits[h] = weight * log(product + 1e-300)

    cdef double infer(
        self, const double* fits, double temper, const double* classes, double returns,
        const Aspect* aspect, Body* body,
    ) nogil:
        """Bayes' rule, for a track of so many `returns` in a scan. Gives the ln evidence of `fits`.

        `classes` are the likelihoods of all but the shape.
        """
        cdef double p[SHAPES]
        cdef double within[CLASSES]
        cdef double best = -INFINITY, total = 0, spot = 0
        cdef int h
        for h in range(<int>SHAPES):
            best = max(best, fits[h])
        for h in range(<int>CLASSES):
            body.classes[h] = within[h] = 0
        one_spot = SPOT * exp(1 - returns) / (1 + squared(RESOLVED / norm(aspect.eye)))
        smeared = squared(1 - exp((1 - returns) / SMEARED))
        revealed = returns / (returns + REVEALING)
        for h in range(<int>SHAPES):
            shape = &self.shapes[h]
            prior = shape.prior * (smeared if shape.blur > squared(shape.size.y / 2) else 1.0)
            prior *= (1 - exp(1 - returns)) * (1 - smeared) if is_group(shape) else 1.0
            fit = exp(temper * (fits[h] - best))
            if shape.kind < CAR:
                spot = max(spot, fit)
            elif shape.kind == CAR:
                fit += one_spot * (spot - fit)
            fit = prior * fit * classes[shape.kind] + 1e-300
            body.classes[shape.kind] += fit
            total += fit
            # A few returns tell a car from a bicycle far sooner than from another car.
            p[h] = prior * exp(revealed * temper * (fits[h] - best)) + 1e-300
            within[shape.kind] += p[h]
        for h in range(<int>CLASSES):
            body.classes[h] /= total
        for h in range(<int>SHAPES):
            p[h] /= within[self.shapes[h].kind]
        moments(self.shapes, p, aspect.eye, body)
        return temper * best + log(total / self.evidence(classes))

    cdef double evidence(self, const double* classes) nogil:
        """The likelihood over all classes, given that of each."""
        cdef double total = 1e-300
        cdef int k
        for k in range(<int>CLASSES):
            total += self.shares[k] * classes[k]
        return total


cdef void moments(const Shape* shapes, const double* given_class, Vec eye, Body* body) nogil:
    """Fill in a body from its classes, and from the probability of each shape in its class."""
    cdef int h, likeliest = 0
    cdef double alike = 0
    for h in range(<int>CLASSES):
        likeliest = h if body.classes[h] > body.classes[likeliest] else likeliest
    body.size = body.spread = body.reach = body.size_variance = body.reach_variance = Vec(0, 0)
    for h in range(<int>SHAPES):
        shape, p = &shapes[h], given_class[h] * body.classes[shapes[h].kind]
        body.reach = plus(body.reach, times(shape.size, p * shape.faces / 2))
        if shape.kind == likeliest:
            body.size = plus(body.size, times(shape.size, given_class[h]))
        # While a car may yet be a lorry, the filter must look for its far end.
        if min(shape.kind, <int>CAR) == min(likeliest, <int>CAR):
            body.spread, alike = plus(body.spread, times(spread_of(shape, eye), p)), alike + p
    body.spread = times(body.spread, 1 / alike)
    for h in range(<int>SHAPES):
        shape, p = &shapes[h], given_class[h] * body.classes[shapes[h].kind]
        error = squares(minus(times(shape.size, shape.faces / 2), body.reach))
        body.reach_variance = plus(body.reach_variance, times(error, p))
        error = squares(minus(shape.size, body.size))
        body.size_variance = plus(body.size_variance, times(error, p))


cdef struct Span:
    # A body along one axis, with the face that the radar sees at its upper end.
    float middle, half
    float sharpness  # 1/m, of its edges

cdef struct Profile:
    float even, face  # 1/m, densities of the returns from all along a span, and from its face


cdef inline Span place(
    double length, double noise, double share, const float* rising, int n, double mean
) nogil:
    """The more of the returns that come from the face, the better their median marks it."""
    by_face = rising[<int>((1 - share / 2) * (n - 1) + 0.5)] - length / 2
    by_mean = mean - share * length / 2
    middle = by_mean + min(squared(2 * share), 1.0) * (by_face - by_mean)
    return Span(middle, length / 2, 1 / (T_SCALE * sqrt(noise)))


cdef inline Profile profile(Span span, float x) nogil:
    """The blur is Student's t with four degrees of freedom, whose integral needs only a root."""
    cdef float one = 1, three = 3, four = 4, eight = 8
    cdef float near = (x - span.middle - span.half) * span.sharpness
    cdef float far = (x - span.middle + span.half) * span.sharpness
    cdef float root = one / sqrtf(four + near * near)
    near, far = near * root, far / sqrtf(four + far * far)
    return Profile(
        (far * (three - far * far) - near * (three - near * near)) * (one / (eight * span.half)),
        three * four * span.sharpness * root * (root * root) * (root * root),
    )


cdef inline Vec face_shares(Vec size, Vec eye) nogil:
    """How the visible faces divide between an end and a side, each signed as that face."""
    end = CORNER * size.y * max(fabs(eye.x) - size.x / 2, 0.0)
    side = size.x * max(fabs(eye.y) - size.y / 2, 0.0)
    return times(Vec(copysign(end, eye.x), copysign(side, eye.y)), 1 / (end + side + 1e-9))


cdef Vec to_returns(const Body* body, Vec eye) nogil:
    """From the centre to the mean of the returns."""
    shares = face_shares(body.size, eye)
    return Vec(shares.x * body.reach.x, shares.y * body.reach.y)


cdef inline Vec spread_of(const Shape* shape, Vec eye) nogil:
    """The variance of returns of which a share lies at one end, and the rest evenly."""
    shares, size = times(face_shares(shape.size, eye), shape.faces), squares(shape.size)
    end, side = fabs(shares.x), fabs(shares.y)
    return Vec(
        shape.blur + size.x * (1 - end) * (1 + 3 * end) / 12,
        shape.blur + size.y * (1 - side) * (1 + 3 * side) / 12,
    )


cdef inline Vec squares(Vec u) nogil:
    return Vec(u.x * u.x, u.y * u.y)
