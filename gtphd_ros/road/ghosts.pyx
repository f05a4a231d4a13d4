"""Whether a track is a road user or a ghost: an echo, a fan, a bush.

A ghost exists as a source of returns, so the filter rightly tracks it. It is one more class: see
"Existence" in docs/road-users.md.
"""

from libc.math cimport exp, log, log1p
from libcpp.vector cimport vector

from gtphd_ros.filter.cells cimport Cell
from gtphd_ros.filter.mixture cimport Component, extent, velocity_covariance
from gtphd_ros.filter.partitions cimport Partitions
from gtphd_ros.filter.sym2 cimport (
    add, clamp, dot, minus, norm, plus, quadratic, squared, times, trace, unit,
)
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.radar.prepared_scan cimport PreparedScan
from gtphd_ros.radar.static_map cimport StaticMap
from gtphd_ros.road.user cimport Cues, RoadUser, is_confirmed, sighting, walks
from gtphd_ros.road.users cimport RoadUsers, heaviest

# ln odds of an echo for one unit of each cue. See the docs for which are fitted.
cdef Cues WEIGHTS = dict(
    wall=3.28, image=4, bounce=12, tail=13, clutter=0.5, doubted=1.37, range=0.54,
    oncoming=-2.11, own_speed=0.52, false_alarms=0.55, returns=-0.86, sighted=-0.45,
    strong_walker=0.19, velocity_variance=1.01, base=-3.65,
)
cdef double ROOTED = -4.5  # ln odds of a source that stays in its place
cdef double ROOTED_IN_CLUTTER = 0.9  # more for each unit of the cue `clutter`

cdef double MEMORY = 2  # s; an echo comes and goes with the geometry, about that fast
cdef double HALF_OPAQUE = 0.6  # static returns a scan and metre of width: a guardrail's
cdef double CLUTTERED = 20  # times `radar.moving_clutter`, from which clutter breeds tracks
cdef double FAR = 40  # m, beyond which most echoes appear, as their paths are long
cdef double TRAFFIC = 5  # m/s against our course, from which it is oncoming traffic
cdef double FASTEST = 15  # m/s of our own, and
cdef double BUSIEST = 20  # false alarms in a scan, up to which the weights were fitted
cdef double MANY = 6  # returns in a scan, past which more tell of the radar and not of the target
cdef double TESTED = 1  # s after which a track has the returns to tell one body from two
cdef double EARLY = 2.5  # ln odds by which a vehicle's pieces may at first seem too distinct
cdef double SETTLING = 8  # s in which its place is learnt
cdef double SWAY = 0.35  # m, 1 sigma, by which a rooted source moves
cdef double ROAMING = 2  # m, 1 sigma, by which even someone who paces does
cdef double SWING = 0.5  # s after which its place is a new sample
cdef double STRAY = 5  # ln odds that a sample can add, as it may be a false alarm
cdef double PROVEN = 20  # ln odds past which more would only delay a change of mind


def swap_weights(Cues weights):
    """Use others, and give those that were in use. For benchmarks/left_out.py alone."""
    global WEIGHTS
    before, WEIGHTS = WEIGHTS, weights
    return before


def observe(RoadUsers users, PreparedScan scan, Partitions partitions, StaticMap ground):
    """Add each detection to its track's cues, and say which returns road users explain."""
    cdef vector[Index] rows
    cdef double doubted
    worth = sighting(scan.interval)
    with nogil:
        for user in users.all:
            c = heaviest(users, user)
            if c.cell < 0:
                continue
            w, doubted = &partitions.cells[c.cell], 0
            partitions.list_returns(c.cell, rows)
            for i in rows:
                one = &scan.detections[i]
                one.explained |= is_confirmed(user)
                doubted -= log(one.confidence) / w.count if one.confidence < 1 else 0.0
            if not user.sighted:
                user.start = user.root = c.position
            user.sighted, user.coasted = user.sighted + worth, 0
            if w.moving and not scan.is_ideal:  # A static return says nothing of multipath.
                user.seen_moving = min(user.seen_moving + worth, MEMORY)
                note(user, c, w, scan, ground, doubted, worth / user.seen_moving)
            test_displacement(user, c, w, worth)


cdef void note(
    RoadUser* user, const Component* c, const Cell* w, PreparedScan scan, StaticMap ground,
    double doubted, double gain,
) nogil:
    cues, sight = &user.cues, minus(c.position, scan.origin)
    blocked = squared(ground.crossed(scan.origin, unit(sight), norm(sight)) / HALF_OPAQUE)
    clutter = exp(w.log_clutter / w.count) / scan.least_clutter
    cues.wall += gain * (blocked / (1 + blocked) - cues.wall)
    cues.image += gain * (user.sight.image - cues.image)
    sooner = min(3 * gain, 1.0)  # as what casts these may only just have been tracked
    cues.bounce += sooner * (squared(user.sight.bounce) - cues.bounce)
    cues.tail += sooner * (squared(user.sight.tail) - cues.tail)
    cues.clutter += gain * (log1p(clutter / CLUTTERED) - cues.clutter)
    cues.doubted += gain * (doubted - cues.doubted)
    cues.range = 1 - 1 / (1 + squared(norm(sight) / FAR))
    against = -dot(c.velocity, unit(scan.velocity)) if norm(scan.velocity) > 1 else 0.0
    cues.oncoming = clamp(against / TRAFFIC, 0, 1)
    cues.own_speed = log1p(min(norm(scan.velocity), FASTEST))
    cues.false_alarms = log1p(min(scan.false_alarms, BUSIEST))


cdef void test_displacement(RoadUser* user, const Component* c, const Cell* w, double worth) nogil:
    """A sequential test: a road user gets as far as its speed says, a rooted source nowhere."""
    way = minus(w.mean, user.root)
    user.root = plus(user.root, times(way, worth / min(user.sighted + SWING, SETTLING)))
    rooted = squared(SWAY) + quadratic(add(extent(c), w.noise), unit(way)) / w.count
    wider = 1 + min(squared(user.travelled), squared(ROAMING)) / rooted
    evidence = min(0.5 * dot(way, way) / rooted * (1 - 1 / wider) - log(wider), STRAY)
    if evidence < 0:  # Standing still is no sign of a root. Range rates that lead nowhere are.
        evidence *= w.moving
    user.moved = clamp(user.moved + evidence * worth / SWING, -PROVEN / 2, PROVEN)


def judge(RoadUsers users, PreparedScan scan, double prior, bint merges):
    """The probability that each is a road user. `prior` is a factor on the odds against."""
    cdef Index k
    cdef double echo
    for user in users.all:
        c, cues, features = heaviest(users, user), &user.cues, &user.features
        if c.cell < 0 and user.real:  # A miss is the filter's to weigh.
            continue
        cues.returns = log(clamp(features.returns, 1, MANY))
        cues.sighted = log(clamp(user.sighted, 0.01, 2 * MEMORY))
        cues.strong_walker = walks(user) * clamp(features.rcs, -20, 20)
        cues.velocity_variance = log(trace(velocity_covariance(c)))
        cues.base, echo = 1, cues.wall * scan.echo_bias
        for k in range(sizeof(Cues) // sizeof(double)):
            echo += (<double*>&WEIGHTS)[k] * (<double*>cues)[k]
        rooted = ROOTED + ROOTED_IN_CLUTTER * cues.clutter - user.moved
        odds = exp(min(echo, 50.0)) + exp(min(rooted, 50.0))
        if merges and not user.id:  # It may be a piece of another.
            new = max(1 - (scan.t - c.born) / TESTED, 0.0) * (1 - walks(user))
            odds += exp(EARLY * new - user.distinct)
        user.real = 1 / (1 + prior * odds)
