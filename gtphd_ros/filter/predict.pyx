"""The prediction (proposition 4), for a time step of any length. Each step works in place."""

from libc.math cimport cos, exp, log, pow, sin
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport (
    DOF_OFFSET, STATES, TURN, VX, VY, X, Y, Component, Mixture, Past, centre, reported_extent,
)
from gtphd_ros.filter.sym2 cimport (
    Sym, Vec, add, isotropic, left, plus, rotated, scale, times, turned,
)
from gtphd_ros.filter.vectors cimport Index

# After a long run of misses the mean extent and rate would be 0 / 0, so forgetting stops here.
cdef double LEAST_DOF = 0.1, LEAST_SHAPE = 0.1
cdef double EXTENT_FLOOR = 1e-6  # m²/s; keeps the extent of collinear returns from going singular
cdef double HIDING = 0.5  # s for which a target stays hidden, as when it passes behind another
cdef double TURN_MEMORY = 6.0  # s; a junction or a roundabout takes about that long


cdef struct Motion:
    # The Jacobian F of a constant turn. With no turn it is the paper's F.
    Vec chord, turn  # a velocity, `turned` by these, gives the step and the new velocity
    Vec step_by_turn, velocity_by_turn  # their derivatives by the turn rate
    double fade  # of the turn rate


def predict(Mixture mixture, double dt, double survival, double visibility, double since):
    """The surviving trajectories, one state longer. The window drops its oldest state.

    Those not seen `since` that time end: they have spread so wide that they would claim the next
    target to appear.
    """
    cdef vector[Index] recent
    cdef Index j, k
    with nogil:
        for j in range(mixture.components.size()):
            if mixture.components[j].seen >= since:
                recent.push_back(j)
        mixture.keep(recent)
        log_survival = dt * log(survival)
        still_hidden, fade = exp(-dt / HIDING), exp(-dt / TURN_MEMORY)
        for j in range(mixture.components.size()):
            c, first = &mixture.components[j], j * mixture.depth
            F = motion(c, dt, fade)
            for k in range(first + mixture.depth - 1, first - 1, -1):
                mixture.past[k] = mixture.past[k - 1] if k > first else present(c)
                for row in range(<int>TURN):
                    carry(&F, mixture.past[k].cross[row], 1)
            move(c, &F, dt)
            c.log_weight += log_survival - dt * c.hazard
            c.visible = visibility + (c.visible - visibility) * still_hidden


cdef Motion motion(const Component* c, double dt, double fade) nogil:
    cdef Motion F
    half = c.turn_rate * dt / 2
    midway = Vec(cos(half), sin(half))
    F.chord, F.turn = times(midway, dt * (midway.y / half if half else 1.0)), turned(midway, midway)
    F.step_by_turn = times(left(turned(c.velocity, F.chord)), dt / 2)
    F.velocity_by_turn = times(left(turned(c.velocity, F.turn)), dt)
    F.fade = fade
    return F


cdef inline void carry(const Motion* F, double* x, int stride) nogil:
    """x = F x, for a row or a column of a covariance."""
    velocity, turn_rate = Vec(x[VX * stride], x[VY * stride]), x[TURN * stride]
    step = plus(turned(velocity, F.chord), times(F.step_by_turn, turn_rate))
    velocity = plus(turned(velocity, F.turn), times(F.velocity_by_turn, turn_rate))
    x[X * stride] += step.x
    x[Y * stride] += step.y
    x[VX * stride], x[VY * stride], x[TURN * stride] = velocity.x, velocity.y, turn_rate * F.fade


cdef Past present(const Component* c) nogil:
    cdef Past now
    now.position, now.velocity, now.extent = centre(c), c.velocity, reported_extent(c)
    for row in range(<int>TURN):
        for column in range(<int>STATES):
            now.cross[row][column] = c.P[row][column]
    return now


cdef void move(Component* c, const Motion* F, double dt) nogil:
    """m = F m and P = F P Fᵀ + Q, with the paper's σ_v² = `acceleration` / dt. The extent turns."""
    c.position = plus(c.position, turned(c.velocity, F.chord))
    c.velocity, c.V = turned(c.velocity, F.turn), rotated(c.V, F.turn)
    c.turn_rate *= F.fade
    for i in range(<int>STATES):
        carry(F, c.P[i], 1)
    for i in range(<int>STATES):
        carry(F, <double*>c.P + i, STATES)
    add_block(c, X, X, scale(c.acceleration, dt * dt * dt / 4))
    add_block(c, X, VX, scale(c.acceleration, dt * dt / 2))
    add_block(c, VX, X, scale(c.acceleration, dt * dt / 2))
    add_block(c, VX, VX, scale(c.acceleration, dt))
    c.P[TURN][TURN] += c.turning * dt


cdef inline void add_block(Component* c, int row, int column, Sym block) nogil:
    c.P[row][column] += block.xx
    c.P[row][column + 1] += block.xy
    c.P[row + 1][column] += block.xy
    c.P[row + 1][column + 1] += block.yy


def forget(Mixture mixture, double dt, double rate_forgetting, double extent_memory):
    """The rate and the extent keep their means, and grow less sure."""
    cdef Index j
    rate_decay, extent_decay = pow(rate_forgetting, -dt), exp(-dt / extent_memory)
    for j in range(mixture.components.size()):
        c = &mixture.components[j]
        if c.extended:
            decay = min(max(rate_decay, LEAST_SHAPE / c.a), 1.0)
            c.a, c.b = c.a * decay, c.b * decay
            dof = c.v - <double>DOF_OFFSET
            decay = max(extent_decay, LEAST_DOF / dof)
            c.v = <double>DOF_OFFSET + dof * decay
            c.V = scale(add(c.V, isotropic(EXTENT_FLOOR * dt * dof)), decay)


def switch(Mixture mixture, double dt, double prune):
    """Each component keeps its kind, or becomes the other. Gives whether any could.

    The paper prints s_p for an extended target that becomes a point; its transition density makes
    that 1 - s_e. A point that becomes extended takes the rate and extent that it has in store.
    """
    cdef Index j
    cdef bint possible = False
    for j in range(mixture.components.size()):
        c = &mixture.components[j]
        stay = pow(c.stay, dt)
        leaving = exp(c.log_weight) * (1 - stay)
        c.log_weight += log(stay + 1e-300)
        possible |= stay < 1
        if leaving > prune:
            c = mixture.adopt(mixture, j)
            c.log_weight, c.extended = log(leaving), not c.extended
    return possible
