# One component meets one cell: the likelihood q(w), and all that its update needs (III-C).

from libc.math cimport M_PI, log

from gtphd_ros.filter.cells cimport Cell, Rates, misfit, unfolded
from gtphd_ros.filter.mixture cimport (
    DOF_OFFSET, TURN, VX, VY, X, Y, Component, centre, extent, position_covariance,
    velocity_covariance,
)
from gtphd_ros.filter.scan cimport Scan
from gtphd_ros.filter.sym2 cimport (
    Sym, Vec, add, adjugate, apply, det, dot, inverse, isotropic, left, minus, outer, plus, project,
    root, sandwich, scale, square, squared, times, trace, trace_of_product,
)


cdef extern from *:
    const double AT_REST "0.05"  # share of the Doppler spread that a target keeps when it stands


cdef struct Prior:
    # A component as one sensor measures it.
    Vec position  # the mean of its returns
    # Range rates measure the velocity that the body would have at the sensor, if it reached so far:
    # its own, plus its turn rate times `lever`.
    Vec velocity, lever
    Sym P_position, P_velocity
    Vec P_vx_position, P_vy_position
    bint extended
    Sym extent  # X̃
    double a, b, v
    double doppler_spread
    bint has_doppler
    bint noisy  # whether a return's noise adds to the extent
    bint placed  # false for a birth that is centred on each cell in turn

cdef struct Gain:
    # A measurement moves a state by C g and takes C G Cᵀ from its covariance, where C is the
    # state's covariance with what was measured: g = S⁻¹ ε and G = S⁻¹.
    Vec g
    Sym G

cdef struct Meeting:
    double log_q  # but for the factor that depends on |w| alone: see `log_count_step`
    Gain by_position, by_doppler  # applied in that order
    Sym surprise  # the update adds X̃^½ surprise X̃^½ to V


cdef inline Prior prior_of(const Component* c, Scan scan, bint placed) nogil:
    cdef Prior prior
    prior.position = c.position
    prior.lever = left(minus(scan.origin, centre(c))) if placed else Vec(0, 0)
    lever, with_turn = prior.lever, Vec(c.P[VX][TURN], c.P[VY][TURN])
    prior.velocity = plus(c.velocity, times(lever, c.turn_rate))
    prior.P_position = position_covariance(c)
    prior.P_velocity = add(
        add(velocity_covariance(c), scale(outer(lever), c.P[TURN][TURN])),
        Sym(2 * lever.x * with_turn.x, lever.x * with_turn.y + lever.y * with_turn.x,
            2 * lever.y * with_turn.y),
    )
    turn_position = Vec(c.P[TURN][X], c.P[TURN][Y])
    prior.P_vx_position = plus(Vec(c.P[VX][X], c.P[VX][Y]), times(turn_position, lever.x))
    prior.P_vy_position = plus(Vec(c.P[VY][X], c.P[VY][Y]), times(turn_position, lever.y))
    prior.extended, prior.extent, prior.a, prior.b, prior.v = c.extended, extent(c), c.a, c.b, c.v
    prior.doppler_spread = c.doppler_spread if c.extended else 0.0
    prior.has_doppler = scan.has_doppler
    prior.noisy, prior.placed = scan.blurs_extent or not c.extended, placed
    return prior


cdef inline double log_no_returns(double a, double b) nogil:
    """ln of the probability that a gamma rate gives no return."""
    return a * log(b / (b + 1))


cdef inline double log_count_step(const Prior* prior, double n) nogil:
    """What return n + 1 adds to the gamma functions of ln q_e, which start at `log_no_returns`.

    Legendre's duplication formula has turned the ratio of Γ₂ into one of Γ, and π into 2π.
    """
    return log((prior.a + n) * (prior.v - 4 + n) / ((prior.b + 1) * (prior.v - <double>DOF_OFFSET)))


cdef inline Meeting meet(const Prior* prior, const Cell* w, double fold) nogil:
    """q_p or q_e, with `fold` added to the range rates. With no noise, Y = X̃ as printed."""
    cdef Meeting m
    n = w.count
    error = minus(w.mean, prior.position) if prior.placed else Vec(0, 0)  # ε
    spread = add(prior.extent, w.noise) if prior.noisy else prior.extent  # Y, of one return
    S = add(prior.P_position, scale(spread, 1 / n))
    m.by_position.G = inverse(S)
    m.by_position.g = apply(m.by_position.G, error)
    distance2 = dot(error, m.by_position.g)

    # The determinants that divide q: once, and once more for each return but the first.
    m.log_q = 0
    m.by_doppler = Gain(Vec(0, 0), isotropic(0))
    once, each = squared(2 * M_PI * n) * det(S), squared(2 * M_PI) * det(spread)
    if prior.has_doppler:
        variance = w.speed_noise + prior.doppler_spread * (1.0 if fold else max(w.moving, AT_REST))
        once *= 2 * M_PI * variance * range_rates(prior, unfolded(w, fold), 1 / variance, &m)
        each *= 2 * M_PI * variance
    m.log_q -= 0.5 * (log(once) + ((n - 1) * log(each) if n > 1 else 0.0))

    if not prior.extended:
        m.log_q -= 0.5 * distance2
        return m
    dof = prior.v - <double>DOF_OFFSET
    growth = 1 + distance2 / dof  # |V| after, over before
    if n > 1:
        whitened = sandwich(inverse(root(spread)), scatter(prior, w))
        m.surprise = add(whitened_error(S, error), whitened)
        growth = 1 + (trace(m.surprise) + det(m.surprise) / dof) / dof
    m.log_q -= 0.5 * (prior.v - 3 + n) * log(growth)
    return m


cdef inline Sym whitened_error(Sym S, Vec error) nogil:
    """S^-½ ε εᵀ S^-½, which is all the surprise of a single return."""
    return outer(apply(inverse(root(S)), error))


cdef inline double range_rates(const Prior* prior, Rates rates, double precision, Meeting* m) nogil:
    """Take in all range rates at once, given the positions. Gives their determinant's factor."""
    g, vx, vy = m.by_position.g, prior.P_vx_position, prior.P_vy_position
    velocity = plus(prior.velocity, Vec(dot(vx, g), dot(vy, g)))
    P = add(prior.P_velocity, scale(project(vx, vy, m.by_position.G), -1))
    pull = times(minus(rates.ray_speed, apply(rates.ray_ray, velocity)), precision)
    # No inverse is taken: thousands of returns along one ray make the information nearly singular.
    information = scale(rates.ray_ray, precision)
    shrinkage = 1 + trace_of_product(P, information) + det(P) * det(information)
    m.by_doppler = Gain(
        times(plus(pull, apply(adjugate(P), apply(adjugate(information), pull))), 1 / shrinkage),
        scale(add(information, scale(adjugate(P), det(information))), 1 / shrinkage),
    )
    m.log_q += 0.5 * (dot(pull, apply(P, m.by_doppler.g)) - misfit(rates, velocity) * precision)
    return shrinkage


cdef inline Sym scatter(const Prior* prior, const Cell* w) nogil:
    """Z, raised smoothly to what the noise alone gives many returns.

    A vague extent could otherwise shrink below the noise, and a birth would beat every track.
    """
    if w.count < 5 or not prior.noisy:
        return w.scatter
    return root(add(square(w.scatter), square(scale(w.noise, w.count - 4.5))))
