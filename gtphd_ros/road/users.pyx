"""One road user for each of the filter's tracks."""

from libc.string cimport memcpy

from gtphd_ros.filter.mixture cimport Track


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
            user.track, user.row, user.weight = track, tracks[j].heaviest, tracks[j].existence
            self.all.push_back(user)
        for k in range(k, before.size()):
            self.by_track.erase(<Index>before[k].track)
        self.of.resize(track_of.size())
        for j in range(track_of.size()):
            self.of[j] = self.all[track_of[j]]
