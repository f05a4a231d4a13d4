"""A road user's body, and where on it the returns come from.

A radar sees the faces that are turned to it, and some of what lies under and behind them. The
filter follows the mean and the spread of the returns, as in the paper. Here it is told what spread
to expect, how that mean slides over the body as the view changes, and where the centre is.
"""

from libc.math cimport copysign, exp, expm1, fabs, sqrt

from gtphd_ros.filter.mixture cimport DOF_OFFSET, Component, Mixture, extent, velocity_covariance
from gtphd_ros.filter.sym2 cimport (
    Sym, Vec, clamp, left, local, minus, norm, plus, quadratic, rotated, scale, squared,
    times, trace, turned, unit,
)
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.radar.sweep cimport Sweep
from gtphd_ros.road.user cimport (
    CAR, LARGE, PEDESTRIAN, TWO_WHEELER, RoadUser, four_wheeled, has_heading, length_of, user_of,
)

cdef double CYCLE_LENGTH = 1.8, CYCLE_WIDTH = 0.7  # m, with the rider
cdef double LARGE_WIDTH = 2.7  # m: the legal 2.55, and the mirrors
cdef double SHORTEST_LARGE = 6  # m, a light lorry
cdef double PERSON = 0.3  # m, the widest spread of one person's returns: a stride, or a pram

cdef double FACES = 0.55  # share of returns that come from them, until the skew tells
cdef double SKEW_SETTLED = 1.0  # s of sightings at which the skew is half believed
cdef double CORNER = 1.5  # times what a side as wide returns: lamps are corner reflectors
cdef double GROWING = 0.15  # s in which a body takes the size of a new class
cdef double HEADING_ERROR = 0.15  # rad; the velocity gives the heading if it is this sure of it
cdef double TIGHTEST = 4  # m, the radius of a small car's tightest turn
cdef double ROLLING = 2  # m/s from which even a doubtful velocity is the best guess at the heading
cdef double WIDEST = 0.6  # variance across, in squared half widths: 0.33 if even, 1 from both sides
cdef double TURNING = 0.2  # s for an extent to follow the heading
# Returns a second that the expected spread counts for. A few returns understate a length far more
# often than they overstate it, and no road user is much wider than its class.
cdef double MILD = 5, FIRM = 100


cdef struct Returns:
    Vec mean  # from the centre, along and across the body
    Vec variance
    double end  # share of the faces' returns that come from the front or the rear


cdef inline Returns expected(const RoadUser* user, Vec eye) nogil:
    """The moments of the returns that a radar at `eye`, in the body's frame, gets."""
    end = CORNER * user.width * max(fabs(eye.x) - user.length / 2, 0.0)
    side = user.length * max(fabs(eye.y) - user.width / 2, 0.0)
    share = end / (end + side + 1e-9)
    p, q = user.faces * share, user.faces * side / (end + side + 1e-9)
    mean = Vec(p * copysign(user.length / 2, eye.x), q * copysign(user.width / 2, eye.y))
    return Returns(mean, Vec(variance_of(user.length, p), variance_of(user.width, q)), share)


cdef inline double variance_of(double length, double share) nogil:
    """Of returns along a length, with a share of them at one end and the rest spread evenly."""
    return squared(length) * (1 - share) * (1 + 3 * share) / 12


cdef inline Returns place(Component* c, Vec origin) nogil:
    """Find the centre from the mean of the returns."""
    user = user_of(c)
    axis = user.heading if has_heading(user) else unit(minus(c.position, origin))
    seen = expected(user, local(minus(origin, plus(c.position, c.to_centre)), axis))
    c.to_centre = times(turned(seen.mean, axis), -1)
    c.outline = rotated(Sym(squared(user.length / 4), 0, squared(user.width / 4)), axis)
    return seen


def face(Mixture mixture, Sweep sweep, double dt):
    """Turn each body on by `dt`, and move the mean of its returns to where this radar sees it."""
    cdef Index j
    with nogil:
        for j in range(mixture.components.size()):
            c = &mixture.components[j]
            user = user_of(c)
            if user.length and has_heading(user):
                user.heading = unit(plus(user.heading, times(left(user.heading), c.turn_rate * dt)))
                centre = plus(c.position, c.to_centre)
                place(c, sweep.origin)
                c.position = minus(centre, c.to_centre)


def shape(Mixture mixture, Sweep sweep, double dt, vehicle):
    """Revise each body by its class and its velocity, and draw the extent to what it would give."""
    cdef Vec car = Vec(vehicle.length, vehicle.width)
    cdef double longest = vehicle.max_length
    cdef Index j
    growth = -expm1(-dt / GROWING)
    with nogil:
        for j in range(mixture.components.size()):
            c = &mixture.components[j]
            user = user_of(c)
            head(c)
            size = size_of(user, car, longest)
            share = growth if user.length and size.x else 1.0
            user.length += share * (size.x - user.length)
            user.width += share * (size.y - user.width)
            user.faces = share_of_faces(user)
            seen = place(c, sweep.origin)
            user.end = seen.end
            if c.extended and not user.length:
                confine(c, dt)
            elif c.extended and has_heading(user):
                draw(c, seen.variance, dt)


cdef void head(Component* c) nogil:
    """A body points where it goes, and keeps its heading when it stands."""
    user, way, speed = user_of(c), unit(c.velocity), norm(c.velocity)
    c.turn_rate = clamp(c.turn_rate, -speed / TIGHTEST, speed / TIGHTEST)
    if quadratic(velocity_covariance(c), left(way)) < squared(HEADING_ERROR * speed):
        user.heading = way
    elif speed > min(ROLLING, user.top_speed / 2):
        # It is the estimate that turns, and not the body.
        user.spread = rotated(user.spread, local(user.heading, way))
        user.heading = way


cdef Vec size_of(const RoadUser* user, Vec car, double longest) nogil:
    """That of the likeliest class. Only large vehicles differ by more than a radar can measure."""
    if user.chance[<int>PEDESTRIAN] > 0.5:
        return Vec(0, 0)
    if user.chance[<int>TWO_WHEELER] > four_wheeled(user):
        return Vec(CYCLE_LENGTH, CYCLE_WIDTH)
    if user.chance[<int>CAR] > user.chance[<int>LARGE]:
        return car
    return Vec(min(max(length_of(user.spread.xx), SHORTEST_LARGE), longest), LARGE_WIDTH)


cdef double share_of_faces(const RoadUser* user) nogil:
    """Returns that crowd at one end are skewed: by about -3.5 p² for a share p of them."""
    variance = max(user.spread.xx, squared(0.2 * user.length)) + 1e-9
    p = sqrt(clamp(-user.skew / (3.5 * variance * sqrt(variance)), 0, 0.7))
    end = sqrt(user.end_on)
    seen = user.sightings * end * min(max(user.count - 1, 0.0), 1.0)
    return min((SKEW_SETTLED * FACES + seen * p) / (SKEW_SETTLED + seen * end), 0.9)


cdef void draw(Component* c, Vec variance, double dt) nogil:
    along, dof = user_of(c).heading, c.v - <double>DOF_OFFSET
    X = rotated(extent(c), Vec(along.x, -along.y))
    xx = X.xx + pull(FIRM if X.xx < variance.x else MILD, dt, dof) * (variance.x - X.xx)
    yy = X.yy + pull(FIRM if X.yy > variance.y else MILD, dt, dof) * (variance.y - X.yy)
    yy = min(yy, WIDEST * squared(user_of(c).width / 2))
    skew = X.xy * exp(-dt / TURNING) * sqrt(xx * yy / (X.xx * X.yy))
    c.V = scale(rotated(Sym(xx, skew, yy), along), dof)


cdef void confine(Component* c, double dt) nogil:
    """What is wider than a person is several."""
    excess = trace(extent(c)) / (2 * squared(PERSON))
    if excess > 1:
        c.V = scale(c.V, 1 + pull(FIRM, dt, c.v - <double>DOF_OFFSET) * (1 / excess - 1))


cdef inline double pull(double returns_per_second, double dt, double dof) nogil:
    """The share of the way that so many returns would move an extent."""
    return -expm1(-returns_per_second * dt / dof)
