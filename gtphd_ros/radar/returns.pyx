"""What each return means to the filter: its noise, the clutter there, and the trust it deserves."""

from libc.math cimport M_PI, exp, exp2, fabs, log, sqrt
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport Mixture
from gtphd_ros.filter.scan cimport Scan
from gtphd_ros.filter.sym2 cimport (
    add, clamp, dot, isotropic, left, norm, outer, plus, squared, times,
)
from gtphd_ros.filter.vectors cimport Index, median
from gtphd_ros.radar.echoes cimport suspect
from gtphd_ros.radar.false_alarms cimport FalseAlarms
from gtphd_ros.radar.resolution cimport Resolution
from gtphd_ros.radar.static_map cimport StaticMap
from gtphd_ros.radar.sweep cimport Ping, Sweep

cdef double MAP_GAIN = 1.5  # the map smears a post over four squares
cdef double BEARING_ERROR = 0.02  # rad; it leaks the radar's own speed into a static range rate
cdef double MOVING = 2  # scales of a static return's range rate, past which one may start a track
cdef double LIMBS = 0.15  # m/s that any moving body adds to a range rate
cdef double SPEED_NOISE = 0.035  # of the range rate
cdef double DOPPLER_SPAN = 30  # m/s over which moving clutter is spread
cdef double WEAK_CLUTTER = 0.05  # more for each dB below 0 dBsm
cdef double CALIBRATION = 0.5  # share of a radar's mean strength that is not the street's
cdef double DENSE = 2  # returns in a square metre, past which more of them are no more proof

cdef double STATIC = 0.15  # a static return in the open, which is all that a crossing target gives
cdef double WALKING = 2.5  # m/s
# What halves the trust:
cdef double BUSY = 0.1  # static returns a scan and m² on the map, for a static return
cdef double HARDLY_MOVING = 9  # scales of a static return's range rate
cdef double CROWDED = 0.01  # s/m³ of false alarms, at which a track mostly finds one by chance
cdef double WEAK = 12  # dB below FAINT
cdef double FAINT = 5  # dB below 0 dBsm
cdef double STRONG = 10  # dBsm at walking pace: no person is, but a pole's side lobe is
cdef double DRIVING = 30  # m/s of the radar, at walking pace


def ideal_scan(Sweep sweep, settings):
    """As the paper has it: even clutter, and round noise that does not blur an extent."""
    cdef Index i
    cdef double log_clutter = log(settings.clutter_density)
    scan = placed(sweep, settings, 0)
    for i in range(scan.returns.size()):
        scan.returns[i].log_clutter = log_clutter
    return scan


def real_scan(
    Sweep sweep, settings, StaticMap ground, FalseAlarms alarms, Resolution resolution,
    Mixture mixture,
):
    """The clutter is the static world, false alarms, and echoes of the predicted `mixture`."""
    cdef double open_ground = settings.clutter_density, moving = settings.moving_clutter
    cdef double ghosts = settings.ghost_clutter
    cdef double noise = sweep.doppler_noise or settings.doppler_noise
    # What the user has stated is not learnt.
    usual = type(settings)
    cdef bint learns_crowds = moving == usual.moving_clutter
    cdef bint stated = settings.azimuth_noise != usual.azimuth_noise or not settings.calibrate
    scan = placed(sweep, settings, settings.azimuth_noise if stated else resolution.azimuth_noise)
    cdef Index i
    scan.blurs_extent, scan.has_doppler, scan.period = True, sweep.has_doppler, sweep.period
    with nogil:
        ground.advance(sweep.t)
        if sweep.has_doppler:
            by_doppler(sweep, scan, ground, alarms, mixture, noise, open_ground, moving, ghosts)
        else:
            by_place(sweep, scan, ground, alarms, moving)
        for i in range(scan.returns.size()):
            z, ping = &scan.returns[i], &sweep.pings[i]
            z.strength = ping.rcs - CALIBRATION * resolution.strength if ping.rcs else 0.0
            if learns_crowds:
                z.trust *= min(DENSE / resolution.crowding_at(ping.at.distance), 1.0)
    return scan


def learn(Sweep sweep, Scan scan, StaticMap ground, FalseAlarms alarms, Resolution resolution):
    """Count as clutter the returns that no reported track took."""
    cdef Index i
    if scan.returns.size() != sweep.pings.size() or alarms.shares.size() != sweep.pings.size():
        raise ValueError("learn from the scan that was made last")
    with nogil:
        for i in range(scan.returns.size()):
            z = &scan.returns[i]
            if not (scan.has_doppler and z.fertile):
                ground.add(z.position, 1 - z.taken, sweep.interval)
        alarms.learn(sweep, scan)
        resolution.learn(sweep, scan)


cdef Scan placed(Sweep sweep, settings, double azimuth_noise):
    """The scan with its positions and their noise, which is longer across the ray."""
    cdef Scan scan = Scan.__new__(Scan)
    cdef Index i
    round = isotropic(squared(settings.range_noise))
    scan.t, scan.interval, scan.origin = sweep.t, sweep.interval, sweep.origin
    scan.point_detection = settings.point_detection
    scan.extended_detection = settings.extended_detection
    scan.returns.resize(sweep.pings.size())
    for i in range(sweep.pings.size()):
        z, offset = &scan.returns[i], sweep.pings[i].offset
        z.position = plus(sweep.origin, offset)
        z.noise = add(round, outer(times(left(offset), azimuth_noise)))
        z.fertile = z.trust = 1
    return scan


cdef void by_place(
    Sweep sweep, Scan scan, StaticMap ground, FalseAlarms alarms, double moving
) nogil:
    """With no Doppler, only the map tells scenery from targets."""
    cdef vector[Index] rows
    cdef Index i
    for i in range(scan.returns.size()):
        rows.push_back(i)
    false_alarms = alarms.density(sweep, rows)
    for i in rows:
        z, confidence = &scan.returns[i], sweep.pings[i].confidence
        mapped = MAP_GAIN * ground.density(z.position)
        z.log_clutter = log((mapped + DOPPLER_SPAN * moving + false_alarms[i]) / confidence)
        z.trust = confidence / (1 + 3 * mapped)


cdef void by_doppler(
    Sweep sweep, Scan scan, StaticMap ground, FalseAlarms alarms, Mixture mixture,
    double noise, double open_ground, double moving, double ghosts,
) nogil:
    cdef vector[Index] rows
    cdef vector[double] clutter
    cdef Index i, k
    calm, own_speed = squared(noise) + squared(restlessness(sweep)), norm(sweep.velocity)
    for i in range(scan.returns.size()):
        z, ping = &scan.returns[i], &sweep.pings[i]
        scale2 = calm + squared(BEARING_ERROR * dot(left(ping.ray), sweep.velocity))
        z2, mapped = squared(ping.speed) / scale2, MAP_GAIN * ground.density(z.position)
        z.ray, z.speed, z.fertile = ping.ray, ping.speed, z2 > squared(MOVING)
        z.speed_noise = scale2 + squared(LIMBS) * (0.3 + 0.7 * z.fertile)
        z.speed_noise += squared(SPEED_NOISE * ping.speed)
        # Student's t with three degrees of freedom: even walls now and then seem to move.
        if_static = 6 * sqrt(3) / M_PI / (sqrt(scale2) * squared(3 + z2))
        clutter.push_back((open_ground + mapped) * if_static + moving)
        z.trust = ping.confidence * by_strength(ping, own_speed)
        if z.fertile:
            rows.push_back(i)
            z.trust /= 1 + squared(HARDLY_MOVING) / z2
        else:
            z.trust *= STATIC / (1 + mapped / BUSY)

    suspicions, false_alarms = suspect(sweep, rows, ground, mixture), alarms.density(sweep, rows)
    for k in range(rows.size()):
        i = rows[k]
        ping = &sweep.pings[i]
        # Weak and doubted returns are more often false.
        weakness = exp(WEAK_CLUTTER * clamp(-ping.rcs, 0, 40))
        clutter[i] += (false_alarms[k] + ghosts * suspicions[k].clutter) * weakness
        clutter[i] /= ping.confidence
        scan.returns[i].trust *= suspicions[k].trust / (1 + false_alarms[k] / CROWDED)
    for i in range(clutter.size()):
        scan.returns[i].log_clutter = log(clutter[i])


cdef double restlessness(Sweep sweep) nogil:
    """The robust spread of this sweep's static range rates, in m/s, if it has enough of them."""
    cdef vector[double] calm
    cdef Index i
    for i in range(sweep.pings.size()):
        if fabs(sweep.pings[i].speed) < 0.5:
            calm.push_back(fabs(sweep.pings[i].speed))
    return 1.48 * median(calm) if calm.size() > max(5.0, 0.3 * sweep.pings.size()) else 0.0


cdef inline double by_strength(const Ping* ping, double own_speed) nogil:
    """From 0 to 1: whether a road user would give that RCS at that range rate."""
    halvings = max(-ping.rcs - FAINT, 0.0) / WEAK
    if fabs(ping.speed) < WALKING:
        halvings += own_speed / DRIVING + max(ping.rcs, 0.0) / STRONG
    return exp2(-halvings)
