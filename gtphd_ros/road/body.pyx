"""A road user's class, size and centre, from the returns that its track takes.

The filter follows the mean and the spread of those returns, as in the paper. Here it is told what
spread to expect, how that mean slides over the body as the view changes, and where the centre is.
"""

from libc.math cimport exp, expm1, log, pow, sqrt
from libcpp.vector cimport vector

from gtphd_ros.filter.cells cimport Cell, misfit, nearest_fold, unfolded
from gtphd_ros.filter.mixture cimport DOF_OFFSET, extent, position_covariance, velocity_covariance
from gtphd_ros.filter.partitions cimport Partitions
from gtphd_ros.filter.sym2 cimport (
    Sym, add, blend, clamp, left, local, minus, norm, plus, quadratic, rotated, scale, squared, times,
    trace, turned, unit,
)
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.radar.prepared_scan cimport PreparedScan
from gtphd_ros.road.shapes cimport Catalogue, to_returns
from gtphd_ros.road.user cimport CLASSES, PEDESTRIAN, SHAPES, sighting
from gtphd_ros.road.sample cimport Point, gather, keep
from gtphd_ros.road.users cimport RoadUsers, heaviest

cdef double CORRELATION = 0.15  # s after which a scan shows other parts of a body
cdef double MEMORY = 4  # s of detections; long enough to see a body from more than one side
cdef double SPARSE = 4  # returns in a scan at which they tell half of what independent ones would
cdef double SETTLED = 0.3  # s of detections at which a mean is half believed
cdef double SLOWING = 60  # s in which a top speed is forgotten: a car is a car at the lights
cdef double PULL_PED = 30
cdef double PULL = 300  # returns a second that the expected spread counts for in the filter's extent
cdef double FITTED = 0.1  # weight from which a track's returns are worth fitting shapes to
cdef double W_RCS = 1
cdef double W_DOPPLER = 1
cdef double W_RIGID = 1
cdef double S_PED = 1.3
cdef double S_PED_S = 0.35
cdef double S_TWO = 5
cdef double S_TWO_S = 0.8
cdef double RCS_TWO = -3
cdef double RCS_CAR = 3
cdef double RCS_S = 4
cdef double RIGID = 0.15
cdef double RIGID_BY = 0.04
cdef double LIMB = 0.35
cdef double REFIT = 0.3
cdef double RECENT = 1.5
cdef double SMEARED = 0.03
cdef double SATURATED = 60
cdef double HEAD_MAX = 0.5
cdef enum:
    MOST = 8  # returns of one scan that are looked at


cdef struct Normal:
    double mean, sigma

cdef struct Class:
    Normal speed  # ln of m/s, the highest in a while
    Normal rcs  # dBsm

cdef Class[4] CATALOGUE = [
    Class(Normal(log(S_PED), S_PED_S), Normal(-5, RCS_S)),
    Class(Normal(log(S_TWO), S_TWO_S), Normal(RCS_TWO, RCS_S)),
    Class(Normal(log(9), 1.0), Normal(RCS_CAR, RCS_S)),
    Class(Normal(log(8), 1.0), Normal(RCS_CAR + 1, RCS_S)),
]


def slide(RoadUsers users, PreparedScan scan):
    """Move the mean of each body's returns to where this radar sees it."""
    cdef vector[Vec] before
    cdef Index j
    for user in users.all:
        place(user, heaviest(users, user), scan.origin, True)
    for j in range(users.of.size()):
        c = &users.mixture.components[j]
        c.position = plus(c.position, minus(c.to_centre, users.of[j].to_centre))
        c.to_centre = users.of[j].to_centre


cdef inline void place(RoadUser* user, const Component* c, Vec origin, bint any) nogil:
    eye = local(minus(origin, plus(c.position, user.to_centre)), user.heading)
    user.to_centre = times(turned(to_returns(&user.body, eye), user.heading), -1)


cdef Aspect aspect_of(const RoadUser* user, const Component* c, Vec origin) nogil:
    eye = local(minus(origin, plus(c.position, user.to_centre)), user.heading)
    return Aspect(eye, user.noise, min(user.heading_variance, HEAD_MAX))


def observe(RoadUsers users, Catalogue catalogue, PreparedScan scan, Partitions partitions):
    """Take in the cell of each track's heaviest component."""
    cdef vector[Index] rows
    cdef Index k, n
    cdef int h
    cdef double rcs
    worth = sighting(scan.interval)
    with nogil:
        for user in users.all:
            c = heaviest(users, user)
            if c.cell < 0:
                continue
            w, features = &partitions.cells[c.cell], &user.features
            partitions.list_returns(c.cell, rows)
            gain, rcs = worth / min(user.sighted, MEMORY), 0
            for k in rows:
                rcs += scan.detections[k].rcs
            features.returns += gain * (w.count - features.returns)
            features.rcs += gain * ((rcs / w.count - scan.rcs_bias if rcs else 0.0) - features.rcs)
            if scan.has_doppler:
                velocity = plus(c.velocity, times(left(minus(scan.origin, c.position)), c.turn_rate))
                rates = unfolded(w, nearest_fold(w, velocity, scan.period))
                variance = misfit(rates, velocity) / w.count
                features.doppler_variance += gain * (variance - features.doppler_variance)
            noise = add(w.noise, scale(velocity_covariance(c), SMEARED))
            user.noise = Vec(quadratic(noise, user.heading), quadratic(noise, left(user.heading)))

            n = min(<Index>rows.size(), <Index>MOST)
            weight = worth / CORRELATION * w.count / n
            for k in range(n):
                z = &scan.returns[rows[k * <Index>rows.size() // n]]
                keep(&user.sample, z.position, weight, scan.t)


def infer(RoadUsers users, Catalogue catalogue, PreparedScan scan, double dt, bint revising):
    """Revise each body, and draw the filter's extent towards the spread that it would give."""
    cdef double classes[CLASSES]
    cdef double fit[SHAPES]
    cdef vector[Point] points
    cdef Index j
    cdef double fresh, total
    slowing = exp(-dt / SLOWING)
    with nogil:
        for user in users.all:
            c, features = heaviest(users, user), &user.features
            doubt = sqrt(quadratic(velocity_covariance(c), unit(c.velocity)))
            features.top_speed = max(features.top_speed * slowing, norm(c.velocity) - 2 * doubt)
            if user.body.size.x and not (revising and c.seen > user.fitted_at and scan.t - user.fitted_at > min(REFIT, (scan.t - c.born) / 4)):
                continue
            aspect, returns = aspect_of(user, c, scan.origin), max(features.returns, 1.0)
            points.clear()
            gather(&user.sample, scan.t - RECENT, c.position, user.heading, points)
            if user.weight > FITTED and points.size() > 1:
                fresh = total = 0
                for point in points:
                    fresh, total = fresh + point.weight * (point.t > user.fitted_at), total + point.weight
                catalogue.fit(points.data(), points.size(), &aspect, fit)
                for j in range(<Index>SHAPES):
                    user.fit[j] = user.fit[j] * exp(-fresh * CORRELATION / returns / MEMORY) + fit[j] * fresh / total
            user.fitted_at = scan.t
            class_likelihoods(user, c, classes)
            catalogue.infer(user.fit, returns / (returns + SPARSE) / (1 + returns * min(user.sighted, MEMORY) / CORRELATION * returns / (returns + SPARSE) / SATURATED), classes, returns, &aspect, &user.body)
            user.plausible = 0
            for j in range(<Index>CLASSES):
                user.plausible += catalogue.shares[j] * classes[j]
            place(user, c, scan.origin, True)
        for j in range(users.of.size()):
            c, user = &users.mixture.components[j], users.of[j]
            size, spread = times(user.body.size, 0.25), user.body.spread
            c.to_centre, c.outline = user.to_centre, Sym(0, 0, 0)
            if c.extended or user.body.classes[<int>PEDESTRIAN] < 0.5:
                c.outline = rotated(Sym(squared(size.x), 0, squared(size.y)), user.heading)
            if c.extended:
                dof = c.v - <double>DOF_OFFSET
                askew = min(user.heading_variance, HEAD_MAX) * spread.x
                expected = rotated(Sym(spread.x, 0, spread.y + askew), user.heading)
                c.V = scale(blend(extent(c), expected, -expm1(-(PULL + (PULL_PED - PULL) * user.body.classes[0]) * dt / dof)), dof)


cdef void class_likelihoods(const RoadUser* user, const Component* c, double* likelihoods) nogil:
    """Of its features, taken as independent and heavy-tailed."""
    cdef int k
    features, belief = &user.features, user.sighted / (user.sighted + SETTLED)
    # Each class may take the speed that suits it best, among those that the track may have had.
    perhaps = norm(c.velocity) + 2 * sqrt(trace(velocity_covariance(c)))
    slowest = log(max(features.top_speed, 1.0))
    fastest = max(slowest, log(perhaps))
    spread = 0.5 * log(max(features.doppler_variance, squared(RIGID)))
    many = max(features.returns - 2, 1.0)
    for k in range(<int>CLASSES):
        kind = &CATALOGUE[k]
        fit = 1.0
        fit *= pow(student(features.rcs, kind.rcs), W_RCS) if features.rcs else 1.0
        usual = LIMB if k == PEDESTRIAN else RIGID + RIGID_BY * features.top_speed
        # Limbs swing, and a body rolls. Many returns show which it is.
        sigma = 0.9 / pow(many, W_RIGID / 2) if (spread < log(usual)) == (k == PEDESTRIAN) else 0.9
        fit *= pow(student(spread, Normal(log(usual), sigma)), W_DOPPLER)
        speed = clamp(kind.speed.mean, slowest, fastest)
        pace = exp(-0.5 * squared((speed - kind.speed.mean) / kind.speed.sigma)) / kind.speed.sigma
        likelihoods[k] = pace * pow(fit, belief)


cdef inline double student(double value, Normal usual) nogil:
    """The shape of Student's t with seven degrees of freedom."""
    return 1 / squared(squared(1 + squared((value - usual.mean) / usual.sigma) / 7))
