"""The intensity: Gaussian point trajectories and GGIW extended ones in one stack (III-B)."""

from libc.math cimport exp

from gtphd_ros.filter.sym2 cimport plus
from gtphd_ros.filter.vectors cimport Keyed, copy_in, copy_out, rank

import numpy as np

from gtphd_ros.filter.records import dtype_of

cdef Component component
cdef Past state
COMPONENT = dtype_of(component, sizeof(Component))
PAST = dtype_of(state, sizeof(Past))


cdef class Mixture:
    """Components with their L-scan windows. Python sees copies, as NumPy records."""

    def __init__(self, components, past, newest=0):
        self.depth = np.shape(past)[1]
        self.components.resize(len(components))
        self.past.resize(len(components) * self.depth)
        copy_in(self.components.data(), len(self) * sizeof(Component), components, COMPONENT)
        copy_in(self.past.data(), self.past.size() * sizeof(Past), past, PAST)
        self.newest = components["track"].max(initial=newest)

    def __reduce__(self):
        return Mixture, (self.records(), self.windows(), self.newest)

    def __len__(self):
        return self.components.size()

    def records(self):
        """(J,) the components."""
        return copy_out(self.components.data(), len(self) * sizeof(Component), COMPONENT)

    def windows(self):
        """(J, L - 1) their earlier states, newest first."""
        past = copy_out(self.past.data(), self.past.size() * sizeof(Past), PAST)
        return past.reshape(len(self), self.depth)

    def select(self, vector[Index] rows):
        """Drop all components but those in the rising `rows`."""
        self.keep(rows)

    def retire(self):
        """(J, 7) the oldest position, velocity and extent in each window, and (J,) the tails.

        The caller stores them, and each tail then points to its own row there.
        """
        cdef vector[double] states
        cdef vector[Index] tails
        cdef Past oldest
        cdef Index j
        for j in range(self.components.size()):
            c = &self.components[j]
            if self.depth:
                oldest = self.past[(j + 1) * self.depth - 1]
            else:
                oldest.position, oldest.velocity = centre(c), c.velocity
                oldest.extent = reported_extent(c)
            for value in (
                oldest.position.x, oldest.position.y, oldest.velocity.x, oldest.velocity.y,
                oldest.extent.xx, oldest.extent.xy, oldest.extent.yy,
            ):
                states.push_back(value)
            tails.push_back(c.tail)
            c.tail = j
        return (
            copy_out(states.data(), states.size() * sizeof(double), np.float64).reshape(-1, 7),
            copy_out(tails.data(), tails.size() * sizeof(Index), np.intp),
        )

    cdef Mixture emptied(self):
        """A mixture of no components, with the same L."""
        cdef Mixture empty = Mixture.__new__(Mixture)
        empty.depth, empty.newest = self.depth, self.newest
        return empty

    cdef Component* adopt(self, Mixture source, Index row) nogil:
        """Append a copy of a component. The pointer holds until the next is appended."""
        cdef Index k
        self.components.push_back(source.components[row])
        for k in range(self.depth):
            self.past.push_back(source.past[row * source.depth + k])
        return &self.components.back()

    cdef void keep(self, vector[Index]& rows) nogil:
        """Drop all components but those in the rising `rows`."""
        cdef Index j, k
        for j in range(rows.size()):
            if rows[j] != j:
                self.components[j] = self.components[rows[j]]
                for k in range(self.depth):
                    self.past[j * self.depth + k] = self.past[rows[j] * self.depth + k]
        self.components.resize(rows.size())
        self.past.resize(rows.size() * self.depth)

    cdef void shift(self, Index row, Vec by) nogil:
        """Move a component, and its window with it."""
        cdef Index k
        self.components[row].position = plus(self.components[row].position, by)
        for k in range(row * self.depth, (row + 1) * self.depth):
            self.past[k].position = plus(self.past[k].position, by)

    cdef void group(self, vector[Index]& track_of, vector[Track]& tracks) nogil:
        """List the tracks, oldest first, and each component's place in that list."""
        cdef vector[Keyed] order
        cdef Index j, k
        for j in range(self.components.size()):
            order.push_back(Keyed(self.components[j].track, j))
        rank(order)
        track_of.resize(order.size())
        for k in range(order.size()):
            j = order[k].second
            if k == 0 or order[k].first != order[k - 1].first:
                tracks.push_back(Track(0, j))
            track = &tracks.back()
            track.existence += exp(self.components[j].log_weight)
            if self.components[j].log_weight > self.components[track.heaviest].log_weight:
                track.heaviest = j
            track_of[j] = tracks.size() - 1
