"""Which returns are whose."""

from libc.math cimport INFINITY, M_PI, log
from libcpp.algorithm cimport binary_search
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport (
    Component, extent, position_covariance, returns_per_scan, velocity_covariance,
)
from gtphd_ros.filter.partitions cimport Partitions
from gtphd_ros.filter.scan cimport Return
from gtphd_ros.filter.sym2 cimport (
    add, centred, det, dot, inverse, left, minus, plus, quadratic, squared, times,
)
from gtphd_ros.filter.vectors cimport Index, copy_out, doubles
from gtphd_ros.radar.prepared_scan cimport PreparedScan
from gtphd_ros.road.user cimport RoadUser
from gtphd_ros.road.users cimport RoadUsers, heaviest

cdef double GATE = 16  # squared sigmas of a body's returns


def label(RoadUsers users, PreparedScan scan, Partitions partitions, reported):
    """(n,) for each return, the id of the track that took it, if that is `reported`, or 0.

    The filter gives a track one cell, and a long body may give several. So a moving return that
    is left over goes to a track that explains it better than clutter does. Of two tracks that
    want a return, the likelier gets it.
    """
    cdef vector[Index] labels, rows
    cdef vector[RoadUser*] owners
    cdef Index i
    cdef vector[double] best, ids = doubles(reported.astype(float), len(reported))
    labels.resize(scan.returns.size())
    best.assign(labels.size(), -INFINITY)
    for user in users.all:
        if not binary_search(ids.begin(), ids.end(), <double>user.id):
            continue
        owners.push_back(user)
        c = heaviest(users, user)
        if c.cell >= 0:
            partitions.list_returns(c.cell, rows)
            for i in rows:
                odds = log_odds(c, &scan.returns[i], scan)
                if not labels[i] or odds > best[i]:
                    best[i], labels[i] = odds, user.id
    for i in range(labels.size()):
        if not labels[i] and scan.has_doppler and scan.returns[i].moving:
            best[i] = 0
            for user in owners:
                odds = log_odds(heaviest(users, user), &scan.returns[i], scan)
                if odds > best[i]:
                    best[i], labels[i] = odds, user.id
    return copy_out(labels.data(), labels.size() * sizeof(Index), "p")


cdef double log_odds(const Component* c, const Return* z, PreparedScan scan) nogil:
    """Of a return being this component's, against its being clutter."""
    offset, S = minus(z.position, c.position), add(add(extent(c), position_covariance(c)), z.noise)
    if dot(offset, offset) > GATE * (S.xx + S.yy):
        return -INFINITY
    cost = quadratic(inverse(S), offset) + log(squared(2 * M_PI) * det(S))
    if scan.has_doppler:
        velocity = plus(c.velocity, times(left(offset), c.turn_rate))
        variance = z.speed_noise + c.doppler_spread + quadratic(velocity_covariance(c), z.ray)
        error = centred(z.speed - dot(z.ray, velocity), scan.period)
        cost += squared(error) / variance + log(2 * M_PI * variance)
    return log(returns_per_scan(c)) - cost / 2 - z.log_clutter
