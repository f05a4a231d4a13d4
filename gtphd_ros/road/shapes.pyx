# cython: auto_pickle=True
"""The shapes that a road user may have, and where on each the returns come from.

Class and size are one posterior over this catalogue: see "Class and size" in docs/road-users.md.
"""

from libc.math cimport INFINITY, copysign, exp, fabs, log, sqrt

from libcpp.algorithm cimport sort

from gtphd_ros.filter.sym2 cimport minus, norm, plus, squared, times
from gtphd_ros.road.sample cimport KEPT
from gtphd_ros.road.user cimport CAR, CLASSES, LARGE, PEDESTRIAN, TWO_WHEELER

cdef extern from "<math.h>" nogil:
    float sqrtf(float)

cdef double P_SMEAR = 0.1
cdef double SMEAR = 0.9
cdef double P_CITY = 0.015
cdef double P_PED = 0.35
cdef double P_TWO = 0.08
cdef double P_LARGE = 0.06
cdef double PED_BLUR = 0.05
cdef double CAR_BLUR = 0.25
cdef double SHARP_BLUR = 0.1
cdef double SOFT = 0.45
cdef double SHARP = 0.8
cdef double P_SHARP = 0.15
cdef double SPOT = 0.5
cdef double SPOT_FALL = 1
cdef double SMEAR_N = 8
cdef double SPOT_RANGE = 40
cdef double REVEALING = 6
cdef double CORE = 1.2
cdef double CORNER = 1.2  # times what a side as wide returns: lamps are corner reflectors
cdef double STRAY = 1e-3  # 1/m², density of a track's returns that are not from its body

SMALL = [  # class, share of it, length, width and blur in m
    (PEDESTRIAN, 0.8 * (1 - P_SMEAR), 0.5, 0.5, PED_BLUR),
    (PEDESTRIAN, 0.2 * (1 - P_SMEAR), 1.0, 0.7, 3 * PED_BLUR),
    (PEDESTRIAN, P_SMEAR, 0.7, 0.7, SMEAR),
    (TWO_WHEELER, 0.8, 1.8, 0.6, SHARP_BLUR),
]
VEHICLES = [  # class, share of it, length and width in m
    (CAR, P_CITY, 2.8, 1.6),
    (CAR, 0.06, 3.6, 1.7),
    (CAR, 0.25, 4.25, 1.82),
    (CAR, 0.52, 4.7, 1.92),
    (CAR, 0.12, 5.2, 2.0),
    (CAR, 0.035, 5.9, 2.15),
    (LARGE, 0.3, 7.2, 2.5),
    (LARGE, 0.25, 9.5, 2.7),
    (LARGE, 0.25, 12.0, 2.7),
    (LARGE, 0.1, 15.0, 2.7),
    (LARGE, 0.1, 18.0, 2.7),
]
SHARES = [P_PED, P_TWO, 1 - P_PED - P_TWO - P_LARGE, P_LARGE]


cdef class Catalogue:
    """The usual car is `vehicle.length` by `vehicle.width`, and other cars are in proportion."""

    def __init__(self, vehicle):
        shapes = [
            dict(kind=kind, prior=share * SHARES[kind], size=Vec(length, width), faces=0, blur=blur**2)
            for kind, share, length, width, blur in SMALL
        ]
        shapes.append(dict(kind=TWO_WHEELER, prior=0.2 * P_TWO, size=Vec(2.2, 0.8), faces=SHARP, blur=SHARP_BLUR**2))
        for kind, share, length, width in VEHICLES:
            if kind == CAR:
                length, width = length * vehicle.length / 4.6, width * vehicle.width / 1.9
            for part, faces, blur in (1 - P_SHARP, SOFT, CAR_BLUR), (P_SHARP, SHARP, SHARP_BLUR):
                shapes.append(dict(
                    kind=kind, prior=part * share * SHARES[kind], faces=faces, blur=blur**2,
                    size=Vec(min(length, vehicle.max_length), width),
                ))
        self.shapes, self.shares = shapes, SHARES

    cdef void fit(self, const Point* points, int n, const Aspect* aspect, double* fits) nogil:
        """Each shape's ln likelihood of n points, where it fits them best."""
        cdef float xs[2 * KEPT]  # towards the radar
        cdef float ys[2 * KEPT]
        cdef float density[2 * KEPT]
        cdef float cx, cy, hx, hy, sx, sy, e, s, inner, stray = STRAY
        cdef double sorted_x[2 * KEPT]
        cdef double sorted_y[2 * KEPT]
        cdef int h, i
        cdef double product, weight = 0
        flip, mean = Vec(copysign(1, aspect.eye.x), copysign(1, aspect.eye.y)), Vec(0, 0)
        for i in range(n):
            sorted_x[i] = xs[i] = flip.x * points[i].place.x
            sorted_y[i] = ys[i] = flip.y * points[i].place.y
            mean, weight = plus(mean, Vec(xs[i] / n, ys[i] / n)), weight + points[i].weight / n
        sort(&sorted_x[0], &sorted_x[0] + n)
        sort(&sorted_y[0], &sorted_y[0] + n)
        for h in range(<int>SHAPES):
            shape = &self.shapes[h]
            half, shares = times(shape.size, 0.5), times(face_shares(shape.size, aspect.eye), shape.faces)
            end, side = fabs(shares.x), fabs(shares.y)
            askew = aspect.heading_variance * squared(shape.size.x) / 12
            sharp = Vec(
                CORE / sqrt(aspect.noise.x + shape.blur), CORE / sqrt(aspect.noise.y + shape.blur + askew)
            )
            centre = Vec(middle(sorted_x, n, mean.x, end, half.x), middle(sorted_y, n, mean.y, side, half.y))
            cx, cy, hx, hy, sx, sy, e, s, inner = centre.x, centre.y, half.x, half.y, sharp.x, sharp.y, end, side, 1 - end - side
            for i in range(n):
                x = profile(xs[i] - cx, hx, sx)
                y = profile(ys[i] - cy, hy, sy)
                density[i] = stray + (e * x.face + inner * x.even) * y.even + s * x.even * y.face
            product = 1
            for i in range(n):
                product *= density[i]
            fits[h] = weight * log(product + 1e-300)

    cdef double infer(
        self, const double* fits, double temper, const double* classes, double returns,
        const Aspect* aspect, Body* body,
    ) nogil:
        """Bayes' rule. `classes` are the likelihoods of all but the shape. Gives the ln evidence."""
        cdef double p[SHAPES]
        cdef double within[CLASSES]
        cdef double best = -INFINITY, total = 0, prior = 0, spot = 0
        cdef int h, likeliest = 0
        for h in range(<int>SHAPES):
            best = max(best, fits[h])
        for h in range(<int>CLASSES):
            body.classes[h] = within[h] = 0
        hidden = SPOT * exp((1 - returns) / SPOT_FALL) / (1 + squared(SPOT_RANGE / norm(aspect.eye)))
        smeared, revealed = squared(1 - exp((1 - returns) / SMEAR_N)), returns / (returns + REVEALING)
        for h in range(<int>SHAPES):
            shape = &self.shapes[h]
            chance = shape.prior * (smeared if shape.blur > 0.5 * SMEAR * SMEAR else 1.0)
            fit = exp(temper * (fits[h] - best))
            if shape.kind < CAR:
                spot = max(spot, fit)
            elif shape.kind == CAR:
                fit += hidden * (spot - fit)
            fit = chance * fit * classes[shape.kind] + 1e-300
            body.classes[shape.kind] += fit
            total, prior = total + fit, prior + chance * classes[shape.kind]
            p[h] = chance * exp(revealed * temper * (fits[h] - best)) + 1e-300
            within[shape.kind] += p[h]
        for h in range(<int>CLASSES):
            body.classes[h] /= total
        for h in range(<int>SHAPES):
            p[h] *= body.classes[self.shapes[h].kind] / within[self.shapes[h].kind]
        for h in range(<int>CLASSES):
            likeliest = h if body.classes[h] > body.classes[likeliest] else likeliest
        body.size = body.reach = body.reach_variance = body.spread = Vec(0, 0)
        for h in range(<int>SHAPES):
            shape = &self.shapes[h]
            if shape.kind == likeliest:
                body.size = plus(body.size, times(shape.size, p[h] / body.classes[likeliest]))
                body.spread = plus(body.spread, times(spread_of(shape, aspect.eye), p[h] / body.classes[likeliest]))
            reach = times(shape.size, shape.faces / 2)
            body.reach = plus(body.reach, times(reach, p[h]))
            body.reach_variance = plus(body.reach_variance, times(squares(reach), p[h]))
        body.reach_variance = plus(body.reach_variance, times(squares(body.reach), -1))
        body.size_variance = Vec(0, 0)
        for h in range(<int>SHAPES):
            error = squares(minus(self.shapes[h].size, body.size))
            body.size_variance = plus(body.size_variance, times(error, p[h]))
        return temper * best + log(total / prior)


cdef inline double middle(const double* rising, int n, double mean, double share, double half) nogil:
    """Of a length with a `share` of its returns at its upper end. The more, the better their
    median marks that end; with few the mean of all is the better guide."""
    by_face, trust = rising[<int>((1 - share / 2) * (n - 1) + 0.5)] - half, min(squared(2 * share), 1.0)
    return trust * by_face + (1 - trust) * (mean - share * half)


cdef struct Profile:
    float even, face  # densities of returns from all along a length, and from its near end


cdef inline Profile profile(float x, float half, float sharpness) nogil:
    """At x from the middle. The blur is Student's t with four degrees of freedom."""
    cdef float one = 1, three = 3, four = 4, eight = 8
    cdef float near = (x - half) * sharpness, far = (x + half) * sharpness
    cdef float root = one / sqrtf(four + near * near)
    near, far = near * root, far / sqrtf(four + far * far)
    return Profile(
        (far * (three - far * far) - near * (three - near * near)) * (one / (eight * half)),
        three * four * sharpness * root * (root * root) * (root * root),
    )


cdef Vec face_shares(Vec size, Vec eye) nogil:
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
