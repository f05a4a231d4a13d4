"""One road user for each of the filter's tracks."""

from libc.math cimport INFINITY
from libc.string cimport memcpy

from gtphd_ros.filter.mixture cimport Track
from gtphd_ros.filter.sym2 cimport plus


cdef class RoadUsers:
    """Call `follow` whenever the filter has changed its mixture."""

    def __init__(self, Mixture mixture, bytes stored=b""):
        cdef RoadUser user
        cdef Index k
        for k in range(0, len(stored), sizeof(RoadUser)):
            memcpy(&user, <char*>stored + k, sizeof(RoadUser))
            self.by_track[user.track] = user
            self.all.push_back(&self.by_track[user.track])
        self.follow(mixture)

    def __reduce__(self):
        cdef Index k
        stored = [(<char*>self.all[k])[:sizeof(RoadUser)] for k in range(self.all.size())]
        return RoadUsers, (self.mixture, b"".join(stored))

    def tolist(self):
        """Each as a dict, for tests and studies."""
        cdef Index k
        return [self.all[k][0] for k in range(self.all.size())]

    def follow(self, Mixture mixture):
        """Add a road user for each new track, and drop those whose track has ended."""
        self.mixture = mixture
        self.match()

    cdef void match(self) nogil:
        cdef vector[Index] track_of
        cdef vector[Track] tracks
        cdef vector[UserPointer] before
        cdef Index j, k = 0
        cdef RoadUser* user
        self.mixture.group(track_of, tracks)
        before.swap(self.all)
        for j in range(tracks.size()):
            track = self.mixture.components[tracks[j].heaviest].track
            while k < <Index>before.size() and before[k].track < track:
                self.by_track.erase(<Index>before[k].track)
                k += 1
            if k < <Index>before.size() and before[k].track == track:
                user = before[k]
                k += 1
            else:
                user = &self.by_track[track]
                user.fitted_at = user.split_at = user.merge_due = user.split_due = -INFINITY
                user.in_view_at = self.mixture.components[tracks[j].heaviest].seen
            user.track, user.row, user.weight = track, tracks[j].heaviest, tracks[j].existence
            self.all.push_back(user)
        for k in range(k, before.size()):
            self.by_track.erase(<Index>before[k].track)
        self.of.resize(track_of.size())
        for j in range(track_of.size()):
            self.of[j] = self.all[track_of[j]]

    # Merging and splitting edit the mixture through these, and then call `sweep`.

    cdef void shift(self, RoadUser* user, Vec by) nogil:
        """Move it, and its past with it."""
        self.mixture.shift(user.row, by)
        user.start = plus(user.start, by)

    cdef RoadUser* copy(self, const RoadUser* user) nogil:
        """A twin with its heaviest component, on a new track and with no id."""
        c = self.mixture.adopt(self.mixture, user.row)
        c.track = self.mixture.newest + 1
        self.mixture.newest = c.track
        twin = &self.by_track[self.mixture.newest]
        twin[0] = user[0]
        twin.track, twin.row, twin.id = self.mixture.newest, self.of.size(), 0
        self.of.push_back(twin)
        self.changed = True
        return twin

    cdef void drop_components(self, const RoadUser* user, Index but) nogil:
        cdef Index j
        for j in range(self.of.size()):
            if self.of[j] == user and j != but:
                self.mixture.components[j].log_weight, self.changed = -INFINITY, True

    cdef void sweep(self) nogil:
        cdef vector[Index] kept
        cdef Index j
        if self.changed:
            for j in range(self.of.size()):
                if self.mixture.components[j].log_weight > -INFINITY:
                    kept.push_back(j)
            self.mixture.keep(kept)
            self.match()
            self.changed = False
