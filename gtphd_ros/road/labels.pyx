"""Which returns are whose."""

from libc.math cimport INFINITY
from libcpp.algorithm cimport binary_search
from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport extent, position_covariance
from gtphd_ros.filter.partitions cimport Partitions
from gtphd_ros.filter.sym2 cimport add, inverse, minus, quadratic
from gtphd_ros.filter.vectors cimport Index, copy_out, doubles
from gtphd_ros.radar.prepared_scan cimport PreparedScan
from gtphd_ros.road.users cimport RoadUsers, heaviest


def label(RoadUsers users, PreparedScan scan, Partitions partitions, reported):
    """(n,) for each return, the id of the track that took it, if that is `reported`, or 0.

    Two tracks may have taken a return, as when one has just been split. It goes to the nearer.
    """
    cdef vector[Index] labels, rows
    cdef vector[double] nearest, ids = doubles(reported.astype(float), len(reported))
    labels.resize(scan.returns.size())
    nearest.assign(labels.size(), INFINITY)
    for user in users.all:
        c = heaviest(users, user)
        if c.cell < 0 or not binary_search(ids.begin(), ids.end(), <double>user.id):
            continue
        spread = add(extent(c), position_covariance(c))
        partitions.list_returns(c.cell, rows)
        for i in rows:
            z = &scan.returns[i]
            distance = quadratic(inverse(add(spread, z.noise)), minus(z.position, c.position))
            if distance < nearest[i]:
                nearest[i], labels[i] = distance, user.id
    return copy_out(labels.data(), labels.size() * sizeof(Index), "p")
