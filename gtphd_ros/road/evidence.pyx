"""Whether a track is worth reporting, which is more than whether it exists.

An echo off a wall is as persistent as the car that causes it, so the filter rightly tracks it.
What differs is the kind of return that it lives on. Each track therefore gathers the trust of its
returns, in seconds of sightings, and forgets it.
"""

from libc.math cimport exp, pow

from gtphd_ros.filter.mixture cimport Component, Mixture, velocity_covariance
from gtphd_ros.filter.partitions cimport Partitions
from gtphd_ros.filter.scan cimport Scan
from gtphd_ros.filter.sym2 cimport adjugate, det, norm, quadratic, squared
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.road.user cimport four_wheeled, sighting, user_of

cdef double MEMORY = 2  # s; an echo comes and goes with the geometry, about that fast
cdef double IMAGE_MEMORY = 0.5  # s, while it mirrors another; real ones pass through such places
cdef double STANDING_MEMORY = 15  # s, while the returns are static: a car may wait at the lights
cdef double CROWD = 0.75  # n trusted returns count as n to this power, as echoes come in crowds
cdef double AT_REST = 4  # returns that count, if they seem static: a wall has many more
cdef double DRIVING = 2.5  # m/s, faster than people walk
cdef double VEHICLE = 0.35  # what a sighting counts for at that speed: vehicles cast most echoes
cdef double KEEP = 0.9  # share of `output.min_evidence` that keeps a track reported
cdef double ESTABLISHED = 0.02, PROVEN = 0.3  # s: more than a fresh birth has; ample to report
cdef double WALKING = 0.8  # m/s, a stroll
cdef double SURELY = 2.7  # sigmas, which noise passes in one case of forty
cdef double PATIENCE = 0.6  # s that a new track waits to be joined, if it may be a piece of another


def witness(Mixture mixture, Scan scan, Partitions partitions):
    """Credit each component that the update gave a cell."""
    cdef Index j
    for j in range(mixture.components.size()):
        c = &mixture.components[j]
        if c.cell < 0:
            continue
        user, w = user_of(c), &partitions.cells.at(c.cell)
        driving = norm(c.velocity) > DRIVING
        # Doppler shows motion at once. Without it, or across the beam, only the track's path does.
        moving = (scan.has_doppler and w.fertile >= 0.5) or surely_moves(c, WALKING)
        if c.born < scan.t:  # A birth is no evidence: what it may echo is not yet tracked.
            memory = MEMORY if driving or (moving and w.fertile > 0) else STANDING_MEMORY
            memory = min(memory, IMAGE_MEMORY) if user.mirrored else memory
            worth = sighting(scan.interval)  # so a slow radar's clock runs slow
            user.evidence *= exp((user.sighted - scan.t) * worth / scan.interval / memory)
            count = w.count if w.fertile >= 0.5 else min(w.count, AT_REST)
            trust = w.trust * count if moving and not user.mirrored else 0.0
            user.evidence += worth * (VEHICLE if driving else 1.0) * min(trust, pow(trust, CROWD))
        user.sighted = scan.t


def judge(Mixture mixture, double t, output, bint may_confirm, bint keep_ids):
    """Tell the filter which components are reported, ready to be, or not to be absorbed."""
    cdef double least = output.min_evidence, age = output.min_age, speed = output.min_speed
    cdef Index j
    for j in range(mixture.components.size()):
        c = &mixture.components[j]
        user = user_of(c)
        c.reported = c.label > 0 and user.evidence >= KEEP * least
        c.solid = c.extended and user.evidence > PROVEN
        c.exclusive = user.length and four_wheeled(user) > 0.5
        c.rank = (2 if c.label else user.evidence > ESTABLISHED) if keep_ids else 0
        c.ready = (
            may_confirm
            and user.evidence >= least
            and t - c.born >= age - 1e-6
            and (t - c.born > PATIENCE or not user.doubtful)
            and (not speed or surely_moves(c, speed))
        )


cdef bint surely_moves(const Component* c, double speed) nogil:
    P = velocity_covariance(c)
    if norm(c.velocity) < speed:
        return False
    return quadratic(adjugate(P), c.velocity) > squared(SURELY) * det(P)
