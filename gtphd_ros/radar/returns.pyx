"""What each return means to the filter: its noise, and the clutter there."""

from libc.math cimport M_PI, fabs, floor, log, sqrt
from libcpp.vector cimport vector

from gtphd_ros.filter.sym2 cimport add, dot, isotropic, left, outer, squared, times
from gtphd_ros.filter.vectors cimport Index, Keyed, median, rank
from gtphd_ros.radar.false_alarms cimport FalseAlarms
from gtphd_ros.radar.prepared_scan cimport PreparedScan
from gtphd_ros.radar.resolution cimport Resolution
from gtphd_ros.radar.static_map cimport StaticMap

cdef double BEARING_ERROR = 0.02  # rad; it leaks the radar's own speed into a static range rate
cdef double MOVING = 2  # scales of a static return's range rate, past which one may start a track
cdef double LIMBS = 0.1  # m/s that any body adds to a range rate
cdef double DOPPLER_SPAN = 30  # m/s over which moving clutter is spread
cdef double MOST_SCATTER = 0.5  # m/s, beyond which a range rate tells nothing of the scenery's


def ideal(PreparedScan scan, settings):
    """As the paper has it: even clutter, and round noise that does not blur an extent."""
    cdef Index i
    cdef double log_clutter = log(settings.clutter_density)
    add_noise(scan, settings, 0)
    scan.is_ideal = True
    for i in range(scan.returns.size()):
        scan.returns[i].log_clutter = log_clutter


def real(
    PreparedScan scan, settings, double azimuth_noise, double doppler_noise, StaticMap ground,
    FalseAlarms alarms, Index scans,
):
    """The clutter is the static world, as so many `scans` have mapped it, and false alarms."""
    cdef double share = ground.share(scan.interval)
    cdef double open_ground = settings.clutter_density, moving = settings.moving_clutter
    add_noise(scan, settings, azimuth_noise)
    scan.blurs_extent = True
    scan.least_clutter = moving * (1.0 if scan.has_doppler else DOPPLER_SPAN)
    with nogil:
        ground.advance(scan.t)
        if scan.has_doppler:
            by_doppler(scan, ground, alarms, doppler_noise, open_ground, moving, share, scans)
        else:
            by_place(scan, ground, alarms, moving)


def learn(PreparedScan scan, StaticMap ground, FalseAlarms alarms, Resolution resolution):
    """Count as clutter the returns that no road user explains."""
    cdef Index i
    if alarms.shares.size() != scan.detections.size():
        raise ValueError("learn from the scan that was made last")
    with nogil:
        for i in range(scan.returns.size()):
            z = &scan.returns[i]
            if not (scan.has_doppler and z.moving):
                ground.add(z.position, 1 - scan.detections[i].explained, scan.interval)
        alarms.learn(scan)
        resolution.learn(scan)


cdef add_noise(PreparedScan scan, settings, double azimuth_noise):
    """It is longer across the ray."""
    cdef Index i
    round = isotropic(squared(settings.range_noise))
    scan.point_detection = settings.point_detection
    scan.extended_detection = settings.extended_detection
    for i in range(scan.returns.size()):
        across = times(left(scan.detections[i].offset), azimuth_noise)
        scan.returns[i].noise = add(round, outer(across))


cdef void by_place(PreparedScan scan, StaticMap ground, FalseAlarms alarms, double moving) nogil:
    """With no Doppler, only the map tells scenery from targets."""
    cdef vector[Index] rows
    cdef Index i
    for i in range(scan.returns.size()):
        rows.push_back(i)
    false_alarms = alarms.density(scan, rows)
    for i in rows:
        z, one = &scan.returns[i], &scan.detections[i]
        clutter = ground.density(z.position) + DOPPLER_SPAN * moving + false_alarms[i]
        z.log_clutter = log(clutter / one.confidence)


cdef void by_doppler(
    PreparedScan scan, StaticMap ground, FalseAlarms alarms, double noise, double open_ground,
    double moving, double share, Index scans,
) nogil:
    cdef vector[Index] rows
    cdef vector[double] clutter
    cdef Index i, k
    calm = squared(noise) + scan.velocity_variance + squared(static_spread(scan))
    # Where Doppler wraps, what the map lacks would pass for traffic that is a period faster. So
    # there the map is what it will be once it has filled, and the scan counts towards it.
    fresh, filled = crowding(scan), 1 - (1 - share) ** (scans + 1)
    for i in range(scan.returns.size()):
        z, one = &scan.returns[i], &scan.detections[i]
        scale2 = calm + squared(BEARING_ERROR * dot(left(one.ray), scan.velocity))
        z2, mapped = squared(one.speed) / scale2, ground.density(z.position)
        if scan.period:
            mapped = (mapped + share * fresh[i]) / filled
        z.ray, z.speed, z.moving = one.ray, one.speed, z2 > squared(MOVING)
        z.speed_noise = scale2 + squared(LIMBS)
        # Student's t with three degrees of freedom: even walls now and then seem to move.
        if_static = 6 * sqrt(3) / M_PI / (sqrt(scale2) * squared(3 + z2))
        clutter.push_back((open_ground + mapped) * if_static + moving)
        if z.moving:
            rows.push_back(i)

    false_alarms = alarms.density(scan, rows)
    for k in range(rows.size()):
        one = &scan.detections[rows[k]]
        clutter[rows[k]] = (clutter[rows[k]] + false_alarms[k]) / one.confidence
    for i in range(clutter.size()):
        scan.returns[i].log_clutter = log(clutter[i])


cdef vector[double] crowding(PreparedScan scan) nogil:
    """For each return, the others in its m² of ground. Only where Doppler wraps."""
    cdef vector[Keyed] order
    cdef vector[double] counts
    cdef Index i, k, begin = 0
    for i in range(scan.returns.size() if scan.period else 0):
        place = scan.detections[i].offset
        order.push_back(Keyed(floor(place.x) + 1e5 * floor(place.y), i))
    rank(order)
    counts.resize(order.size())
    for i in range(1, order.size() + 1):
        if i == <Index>order.size() or order[i].first != order[begin].first:
            for k in range(begin, i):
                counts[order[k].second] = i - begin - 1
            begin = i
    return counts


cdef double static_spread(PreparedScan scan) nogil:
    """The robust spread of this scan's static range rates, in m/s, if it has enough of them."""
    cdef vector[double] calm
    cdef Index i
    for i in range(scan.detections.size()):
        if fabs(scan.detections[i].speed) < MOST_SCATTER:
            calm.push_back(fabs(scan.detections[i].speed))
    return 1.48 * median(calm) if calm.size() > max(5.0, 0.3 * scan.detections.size()) else 0.0
