"""A road user's class, size and centre, from the returns that its track takes.

The filter follows the mean and the spread of those returns, as in the paper. Here it is told what
spread to expect, how that mean slides over the body as the view changes, and where the centre is.
"""

from libc.math cimport exp, expm1, log, pow, sqrt
from libcpp.vector cimport vector

from gtphd_ros.filter.cells cimport misfit, nearest_fold, unfolded
from gtphd_ros.filter.mixture cimport DOF_OFFSET, extent, velocity_covariance
from gtphd_ros.filter.partitions cimport Partitions
from gtphd_ros.filter.sym2 cimport (
    Sym, add, blend, clamp, left, local, minus, norm, plus, quadratic, rotated, scale, squared,
    times, trace, turned, unit,
)
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.radar.prepared_scan cimport PreparedScan
from gtphd_ros.road.sample cimport CORRELATION, RECENT, REVISIT, ROUNDING, Point, gather, keep
from gtphd_ros.road.shapes cimport Catalogue, to_returns
from gtphd_ros.road.user cimport CLASSES, LIKELY, PEDESTRIAN, SHAPES, sighting, walks
from gtphd_ros.road.users cimport RoadUsers, heaviest

cdef Index SAMPLED = 8  # returns of one scan that are kept
cdef double MEMORY = 4  # s of detections; long enough to see a body from more than one side
cdef double SPARSE = 6  # returns in a scan at which they tell half of what independent ones would
cdef double SATURATED = 60  # independent returns, past which the catalogue's own error dominates
cdef double PULL = 250  # returns a second that the expected spread counts for in the extent
cdef double ASKEW = 0.5  # rad², of a heading that is not known

cdef double LIMBS = 0.35  # m/s, usual micro-Doppler spread of a person
cdef double RIGID = 0.15  # m/s, the same of a vehicle that stands,
cdef double WHEELS = 0.04  # and the share of its speed that the wheels add


cdef struct Normal:
    double mean, sigma

cdef struct Class:
    Normal speed  # ln of m/s, the highest in a while
    Normal rcs  # dBsm

cdef Class[4] USUAL = [
    Class(Normal(log(1.3), 0.35), Normal(-5, 4)),
    Class(Normal(log(5), 0.8), Normal(-3, 4)),
    Class(Normal(log(9), 1.0), Normal(3, 4)),
    Class(Normal(log(8), 1.0), Normal(4, 4)),
]


def slide(RoadUsers users, PreparedScan scan):
    """Move the mean of each body's returns to where this radar sees it."""
    cdef Index j
    for user in users.all:
        find_centre(user, heaviest(users, user), scan.origin)
    for j in range(users.of.size()):
        c = &users.mixture.components[j]
        c.position = plus(c.position, minus(c.to_centre, users.of[j].to_centre))
        c.to_centre = users.of[j].to_centre


cdef inline void find_centre(RoadUser* user, const Component* c, Vec origin) nogil:
    offset = to_returns(&user.body, aspect_of(user, c, origin).eye)
    user.to_centre = times(turned(offset, user.heading), -1)


cdef Aspect aspect_of(const RoadUser* user, const Component* c, Vec origin) nogil:
    eye = local(minus(origin, plus(c.position, user.to_centre)), user.heading)
    return Aspect(eye, user.noise, min(user.heading_variance, ASKEW))


def observe(RoadUsers users, PreparedScan scan, Partitions partitions):
    """Take in the cell of each track's heaviest component."""
    cdef vector[Index] rows
    cdef Index k, n
    cdef double rcs
    worth = sighting(scan.interval)
    with nogil:
        for user in users.all:
            c = heaviest(users, user)
            if c.cell < 0:
                continue
            w, features, rcs = &partitions.cells[c.cell], &user.features, 0
            partitions.list_returns(c.cell, rows)
            for k in rows:
                rcs += scan.detections[k].rcs / w.count
            gain = worth / min(user.sighted, MEMORY)
            features.returns += gain * (w.count - features.returns)
            features.rcs += gain * ((rcs - scan.rcs_bias if rcs else 0.0) - features.rcs)
            if scan.has_doppler:
                seen = plus(c.velocity, times(left(minus(scan.origin, c.position)), c.turn_rate))
                variance = misfit(unfolded(w, nearest_fold(w, seen, scan.period)), seen) / w.count
                features.doppler_variance += gain * (variance - features.doppler_variance)
            # The sample is carried along by a velocity that is not quite the body's.
            noise = add(w.noise, scale(velocity_covariance(c), squared(CORRELATION)))
            user.noise = Vec(quadratic(noise, user.heading), quadratic(noise, left(user.heading)))
            n = min(<Index>rows.size(), SAMPLED)
            for k in range(n):
                z = &scan.returns[rows[k * <Index>rows.size() // n]]
                keep(&user.sample, z.position, worth / CORRELATION * w.count / n, scan.t)


def infer(RoadUsers users, Catalogue catalogue, PreparedScan scan, double dt, bint revises):
    """Revise the bodies that are new or due, and tell the filter of all."""
    cdef Index j
    with nogil:
        for user in users.all:
            c, features = heaviest(users, user), &user.features
            doubt = sqrt(quadratic(velocity_covariance(c), unit(c.velocity)))
            features.top_speed = max(features.top_speed, norm(c.velocity) - 2 * doubt)
            due = user.fitted_at + min(REVISIT, (scan.t - c.born) / 4) + ROUNDING
            if not user.body.size.x or (revises and c.seen > user.fitted_at and scan.t > due):
                revise(user, c, catalogue, scan)
        for j in range(users.of.size()):
            tell(&users.mixture.components[j], users.of[j], dt)


cdef void revise(RoadUser* user, const Component* c, Catalogue catalogue, PreparedScan scan) nogil:
    cdef double fits[SHAPES]
    cdef double classes[CLASSES]
    cdef vector[Point] points
    cdef double fresh = 0, total = 0
    cdef int h
    aspect, returns = aspect_of(user, c, scan.origin), max(user.features.returns, 1.0)
    if user.weight > LIKELY:
        gather(&user.sample, scan.t - RECENT, c.position, user.heading, points)
    if points.size() > 1:
        # The whole sample places each shape, but only its fresh share is new evidence.
        for point in points:
            fresh, total = fresh + point.weight * (point.t > user.fitted_at), total + point.weight
        catalogue.fit(points.data(), points.size(), &aspect, fits)
        kept = exp(-fresh * CORRELATION / returns / MEMORY)
        for h in range(<int>SHAPES):
            user.fit[h] = kept * user.fit[h] + fresh / total * fits[h]
        user.fitted = kept * user.fitted + fresh
    class_likelihoods(user, c, classes)
    catalogue.infer(user.fit, temper(returns, user.fitted), classes, returns, &aspect, &user.body)
    user.fitted_at = scan.t
    find_centre(user, c, scan.origin)


cdef double temper(double returns, double weight) nogil:
    """The power of a shape's likelihood, for a sample of that weight and `returns` in a scan."""
    independent = returns / (returns + SPARSE)
    return independent / (1 + independent * weight / SATURATED)


cdef inline void tell(Component* c, const RoadUser* user, double dt) nogil:
    size, spread = times(user.body.size, 0.25), user.body.spread  # an outline is at two sigmas
    c.to_centre, c.outline = user.to_centre, Sym(0, 0, 0)
    if c.extended or walks(user) < 0.5:
        c.outline = rotated(Sym(squared(size.x), 0, squared(size.y)), user.heading)
    if c.extended:
        dof, askew = c.v - <double>DOF_OFFSET, min(user.heading_variance, ASKEW) * spread.x
        expected = rotated(Sym(spread.x, 0, spread.y + askew), user.heading)
        c.V = scale(blend(extent(c), expected, -expm1(-PULL * dt / dof)), dof)


cdef void class_likelihoods(const RoadUser* user, const Component* c, double* likelihoods) nogil:
    """Of its features, taken as independent and heavy-tailed."""
    cdef int k
    features = &user.features
    # Each class may take the speed that suits it best, among those that the track may have had.
    slowest = log(max(features.top_speed, 1.0))
    fastest = max(slowest, log(norm(c.velocity) + 2 * sqrt(trace(velocity_covariance(c)))))
    spread = 0.5 * log(max(features.doppler_variance, squared(RIGID)))
    # Many returns leave no doubt that a person's limbs swing, or that a vehicle has none.
    sure = 1 / sqrt(max(features.returns - 2, 1.0))
    for k in range(<int>CLASSES):
        usual = log(LIMBS if k == PEDESTRIAN else RIGID + WHEELS * features.top_speed)
        fit = student(spread, Normal(usual, sure if (spread < usual) == (k == PEDESTRIAN) else 1.0))
        fit = pow(fit, 2 - sure)
        fit *= student(features.rcs, USUAL[k].rcs) if features.rcs else 1.0
        speed = USUAL[k].speed
        error = (clamp(speed.mean, slowest, fastest) - speed.mean) / speed.sigma
        likelihoods[k] = exp(-0.5 * squared(error)) / speed.sigma * fit


cdef inline double student(double value, Normal usual) nogil:
    """The shape of Student's t with seven degrees of freedom."""
    return 1 / squared(squared(1 + squared((value - usual.mean) / usual.sigma) / 7))
