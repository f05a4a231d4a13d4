"""What a road user is: a probability over four classes, from five things that its returns show."""

from libc.math cimport exp, log, pow, sqrt
from libcpp.vector cimport vector

from gtphd_ros.filter.cells cimport misfit, nearest_fold, unfolded
from gtphd_ros.filter.mixture cimport NOTES, Component, Mixture, velocity_covariance
from gtphd_ros.filter.partitions cimport Partitions
from gtphd_ros.filter.scan cimport Scan
from gtphd_ros.filter.sym2 cimport (
    Vec, add, blend, clamp, dot, minus, norm, outer, quadratic, rotated, scale, squared, trace,
    unit,
)
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.road.profile cimport count, fade
from gtphd_ros.road.user cimport CAR, CLASSES, PEDESTRIAN, RoadUser, has_heading, sighting, user_of

assert sizeof(RoadUser) <= <int>NOTES * sizeof(double)


cdef struct Cue:
    double usual, sigma

cdef struct Class:
    double share  # of the moving road users in a town
    # These four are logarithms.
    Cue speed  # m/s, the highest in a while
    Cue spread  # m, of its returns: about 0.3 of its length
    Cue count  # returns in a scan
    Cue flutter  # m/s: limbs swing at half the pace, and only a vehicle's wheels stand out
    Cue strength  # dB: a person has about -5 dBsm, and a car's corners +5


cdef Cue about(double usual, double sigma):
    return Cue(log(usual), sigma)


cdef Class[4] CATALOGUE = [
    Class(0.35, about(1.3, 0.35), about(0.35, 0.4), about(1.3, 0.8), about(0.35, 0.9), Cue(-5, 4)),
    Class(0.06, about(4.5, 0.5), about(0.6, 0.3), about(1.4, 0.8), about(0.3, 0.9), Cue(-4, 4)),
    Class(0.53, about(9, 1.0), about(1.2, 0.25), about(2.5, 0.8), about(0.25, 0.9), Cue(3, 4)),
    Class(0.06, about(8, 1.0), about(3.0, 0.25), about(5, 0.8), about(0.25, 0.9), Cue(4, 4)),
]

cdef double MEMORY = 4  # s of sightings; long enough to see a body from more than one side
cdef double PLENTY = 300  # returns after which older ones add nothing but delay
cdef double SETTLED = 0.3  # s of sightings at which a mean is half believed
cdef double SLOWING = 60  # s in which a top speed is forgotten: a car is a car at the lights
cdef double LIKELY = 0.02  # weight from which a component's returns are looked at one by one
cdef double BLUR = 0.3  # m and m/s below which a spread cannot be told from the radar's noise
cdef double UNSEEN = 0.9  # more sigma towards the small: a car may give just one return


def observe(Mixture mixture, Scan scan, Partitions partitions, double crowding):
    """Each component that the update gave a cell adds it to its means."""
    cdef vector[Index] rows
    cdef Index j
    worth = sighting(scan.interval)
    for j in range(mixture.components.size()):
        c = &mixture.components[j]
        if c.cell < 0:
            continue
        user, w = user_of(c), &partitions.cells.at(c.cell)
        user.sightings = min(user.sightings + worth, MEMORY)
        user.count += worth / user.sightings * (w.count / crowding - user.count)
        gain = worth / user.sightings * w.count / crowding / user.count  # by returns
        gain = min(max(gain, w.count / PLENTY), 1.0)
        user.strength += gain * (w.strength - user.strength)
        if scan.has_doppler:
            rates = unfolded(w, nearest_fold(w, c.velocity, scan.period))
            user.flutter += gain * (misfit(rates, c.velocity) / w.count - user.flutter)

        if not has_heading(user):
            user.heading = unit(c.velocity)
        axis = user.heading
        spread = add(scale(w.scatter, 1 / w.count), outer(minus(w.mean, c.position)))
        spread = rotated(add(spread, scale(w.noise, -1)), Vec(axis.x, -axis.y))
        user.spread = blend(user.spread, spread, gain)
        user.end_on += gain * (squared(user.end) - user.end_on)
        if user.length and c.log_weight > log(LIKELY):
            partitions.list_returns(c.cell, rows)
            look_along(c, scan, rows, gain)


cdef void look_along(Component* c, Scan scan, vector[Index]& rows, double gain) nogil:
    """Add each return to the profile and the skew."""
    cdef double cubes = 0
    user = user_of(c)
    fade(&user.profile, exp(rows.size() / -PLENTY))
    for i in rows:
        x = dot(minus(scan.returns[i].position, c.position), user.heading)
        count(&user.profile, x, 1)
        cubes += x * x * x
    towards = 1 if dot(minus(scan.origin, c.position), user.heading) > 0 else -1
    user.skew += gain * (towards * cubes / rows.size() - user.skew)


def classify(Mixture mixture, double dt, double crowding):
    """Bayes' rule, with the cues taken as independent and heavy-tailed."""
    cdef Index j
    slowing = exp(-dt / SLOWING)
    with nogil:
        for j in range(mixture.components.size()):
            c = &mixture.components[j]
            user, doubt = user_of(c), sqrt(quadratic(velocity_covariance(c), unit(c.velocity)))
            user.top_speed = max(user.top_speed * slowing, norm(c.velocity) - 2 * doubt)
            weigh(user, norm(c.velocity) + 2 * sqrt(trace(velocity_covariance(c))), crowding)


cdef void weigh(RoadUser* user, double perhaps, double crowding) nogil:
    """Each class may take the speed that suits it best, up to the one that it `perhaps` has."""
    cdef double total = 0
    cdef int k
    cdef double rigid
    belief, returns = user.sightings / (user.sightings + SETTLED), max(user.count, 1.0)
    slowest, fastest = log(max(user.top_speed, 1.0)), log(max(user.top_speed, perhaps, 1.0))
    log_returns = log(returns)
    spread = 0.5 * log(max(user.spread.xx + 0.5 * user.spread.yy, 0.0) + squared(BLUR))
    flutter = 0.5 * log(max(user.flutter, squared(BLUR / 2)))
    for k in range(CLASSES):
        kind = &CATALOGUE[k]
        unseen = UNSEEN / squared(returns) if k == CAR else 0.0
        sigma = kind.spread.sigma + (unseen if spread < kind.spread.usual else 0.0)
        fit = student(spread, Cue(kind.spread.usual, sigma)) / (kind.spread.sigma + unseen / 2)
        # It is by their range rates that a radar gets many returns from one person.
        rigid = max(returns * crowding - 2, 1.0) if k == PEDESTRIAN else 1.0
        sigma = kind.flutter.sigma / (rigid if flutter < kind.flutter.usual else 1.0)
        fit *= student(log_returns, kind.count) * student(flutter, Cue(kind.flutter.usual, sigma))
        fit *= student(user.strength, kind.strength) if user.strength else 1.0
        speed = clamp(kind.speed.usual, slowest, fastest)
        pace = exp(-0.5 * squared((speed - kind.speed.usual) / kind.speed.sigma)) / kind.speed.sigma
        user.chance[k] = kind.share * pace * pow(fit, belief) + 1e-300
        total += user.chance[k]
    for k in range(CLASSES):
        user.chance[k] /= total


cdef inline double student(double value, Cue cue) nogil:
    """The shape of Student's t with seven degrees of freedom."""
    return 1 / squared(squared(1 + squared((value - cue.usual) / cue.sigma) / 7))
