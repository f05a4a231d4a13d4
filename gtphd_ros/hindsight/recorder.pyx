"""Notes what each track takes of each scan, be it reported or not."""

from libc.math cimport atan2
from libc.string cimport memset
from libcpp.map cimport map
from libcpp.vector cimport vector

from gtphd_ros.filter.cells cimport nearest_fold
from gtphd_ros.filter.mixture cimport Component, centre, extent, reported_extent
from gtphd_ros.filter.partitions cimport Partitions
from gtphd_ros.filter.sym2 cimport isotropic, left, minus, plus, times, trace
from gtphd_ros.filter.vectors cimport Index, copy_out, doubles
from gtphd_ros.hindsight.rows cimport Measurement, StoredReturn, StoredScan, measure
from gtphd_ros.radar.prepared_scan cimport PreparedScan
from gtphd_ros.road.sample cimport RECENT
from gtphd_ros.road.user cimport RoadUser, sighting
from gtphd_ros.road.users cimport RoadUsers, heaviest

import numpy as np

from gtphd_ros.filter.records import dtype_of

cdef Measurement measurement
cdef StoredScan stored_scan
MEASUREMENT = dtype_of(measurement, sizeof(Measurement))
SCAN = dtype_of(stored_scan, sizeof(StoredScan))
RETURN = np.dtype([("track", "p"), ("row", "i4"), ("offset", "f4", 2), ("rest", "f4", 9)])

cdef size_t LONGEST = 1024  # measurements in a piece, so that a long life need not fit in memory


cdef struct Life:
    Index track  # numbered over the whole recording, as the filter's start again
    Index id  # under which it was reported, or 0
    Index scan  # the last after which it was there
    bint confirmed  # it was once likelier than not


cdef class Recorder:
    """Gives `keep` each piece of a track that was ever likelier than not, once it is whole.

    `keep` takes the track's number, its id or 0, and its measurements.
    """

    cdef object keep
    cdef map[Index, Life] lives  # by the filter's track
    cdef map[Index, vector[Measurement]] measurements
    cdef Index scans, tracks, returns

    def __init__(self, keep):
        self.keep = keep

    def add(self, RoadUsers users, PreparedScan scan, Partitions partitions, sent_as):
        """Gives the (1,) scan and its returns: the message's rows `sent_as`, or with None all."""
        cdef vector[StoredReturn] returns
        cdef vector[double] heaviest_taker
        cdef vector[Index] rows
        cdef Index i, n = scan.returns.size()
        numbers = doubles(np.arange(n) if sent_as is None else sent_as, n)
        for i in range(n):
            z, at = &scan.returns[i], scan.detections[i].offset
            returns.push_back(StoredReturn(
                0, <int>numbers[i], at.x, at.y, z.noise.xx, z.noise.xy, z.noise.yy, z.log_clutter,
                z.ray.x, z.ray.y, z.speed, z.speed_noise, z.moving,
            ))
        heaviest_taker.resize(n)
        for user in users.all:
            c, life = heaviest(users, user), &self.lives[user.track]
            if not life.track:
                life.track = self.tracks = self.tracks + 1
            life.id, life.scan = user.id, self.scans
            life.confirmed |= user.weight > 0.5 or user.id > 0
            if user.split_at == scan.t and user.sighted < 2 * RECENT:  # It was two from the start.
                self.measurements[user.track].clear()
                life.track = 0  # which frees its returns, for both to be followed back through
                continue
            if c.cell < 0 or partitions is None:
                continue
            partitions.list_returns(c.cell, rows)
            for i in rows:
                if user.weight > heaviest_taker[i]:
                    returns[i].track, heaviest_taker[i] = life.track, user.weight
            if self.measurements[user.track].size() == LONGEST:
                self.hand_over(user.track)
            self.measurements[user.track].push_back(
                measurement_of(user, c, scan, partitions, rows, self.scans)
            )
        self.end_tracks()
        stored = StoredScan(
            scan.t, scan.interval, scan.period, scan.origin, scan.has_doppler, self.returns, n
        )
        self.scans, self.returns = self.scans + 1, self.returns + n
        return (
            copy_out(&stored, sizeof(StoredScan), SCAN),
            copy_out(returns.data(), n * sizeof(StoredReturn), RETURN),
        )

    def end_tracks(self):
        """End those that the scan in hand does not have, which between two scans is all."""
        cdef vector[Index] ended
        for entry in self.lives:
            if entry.second.scan < self.scans:
                ended.push_back(entry.first)
        for track in ended:
            self.hand_over(track)
            self.lives.erase(track)

    cdef hand_over(self, Index track):
        life, rows = &self.lives[track], &self.measurements[track]
        if life.confirmed and rows.size():
            piece = copy_out(rows.data(), rows.size() * sizeof(Measurement), MEASUREMENT)
            self.keep(life.track, life.id, piece)
        self.measurements.erase(track)


cdef Measurement measurement_of(
    const RoadUser* user, const Component* c, PreparedScan scan, Partitions partitions,
    vector[Index]& rows, Index number,
):
    cdef Measurement m
    memset(&m, 0, sizeof(Measurement))
    w, place = &partitions.cells[c.cell], centre(c)
    seen = plus(c.velocity, times(left(minus(scan.origin, place)), c.turn_rate))
    measure(&m, w, nearest_fold(w, seen, scan.period), scan.returns.data(), rows)
    if c.extended and not scan.blurs_extent:
        m.noise = isotropic(0)
    m.scan, m.t, m.origin, m.worth = number, scan.t, scan.origin, sighting(scan.interval)
    m.period, m.weight, m.real = scan.period, min(user.weight, 1.0), user.real
    m.rcs, m.doppler_variance = user.features.rcs, user.features.doppler_variance
    m.outline, m.spread, m.to_centre = reported_extent(c), extent(c), c.to_centre
    m.extended, m.acceleration, m.turning = trace(m.outline) > 0, c.acceleration, c.turning
    m.doppler_spread = c.doppler_spread if c.extended else 0.0
    m.state[:] = [place.x, place.y, c.velocity.x, c.velocity.y, c.turn_rate]
    m.heading, m.heading_variance = atan2(user.heading.y, user.heading.x), user.heading_variance
    return m
