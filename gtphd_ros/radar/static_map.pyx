# cython: auto_pickle=True
"""Where static returns come from: a grid over the ground that forgets."""

from libc.math cimport INFINITY, exp, floor

from gtphd_ros.filter.vectors cimport Index

cdef enum:
    SIZE = 1024  # squares of 1 m. The grid wraps around, so it follows a vehicle as it lies.
    MARGIN = 2  # m over which the returns of one thing are smeared

cdef double MEMORY = 5.0  # s; about as long as scenery stays in view from a moving car
cdef double LONGEST_SCAN = 0.2  # s that one counts for, so that the first after a pause is no wall


cdef class StaticMap:
    """Static returns per scan and m²."""

    def __init__(self):
        self.grid.resize(SIZE * SIZE)
        self.epoch, self.unit = -INFINITY, 1

    def at(self, double x, double y):
        """The density at one place."""
        return self.density(Vec(x, y))

    def share(self, double interval):
        """The share of the map that a scan of that interval makes up."""
        return min(interval, LONGEST_SCAN) / MEMORY

    cdef void advance(self, double t) nogil:
        """Instead of all squares fading at every scan, what is added counts for ever more."""
        cdef Index i
        self.unit = exp((t - self.epoch) / MEMORY)
        if self.unit > 1e13:
            for i in range(self.grid.size()):
                faded = self.grid[i] / self.unit
                self.grid[i] = faded if faded > 1e-20 else 0.0  # subnormal numbers are slow
            self.epoch, self.unit = t, 1

    cdef void add(self, Vec place, double weight, double interval) nogil:
        """Count a return, shared among the four squares around it."""
        i, j = whole(place.x), whole(place.y)
        u, v = place.x - floor(place.x), place.y - floor(place.y)
        weight *= self.unit * min(interval, LONGEST_SCAN) / MEMORY
        self.grid[square(i, j)] += weight * (1 - u) * (1 - v)
        self.grid[square(i + 1, j)] += weight * u * (1 - v)
        self.grid[square(i, j + 1)] += weight * (1 - u) * v
        self.grid[square(i + 1, j + 1)] += weight * u * v

    cdef double density(self, Vec place) nogil:
        i, j = whole(place.x), whole(place.y)
        u, v = place.x - floor(place.x), place.y - floor(place.y)
        below = self.grid[square(i, j)] * (1 - u) + self.grid[square(i + 1, j)] * u
        above = self.grid[square(i, j + 1)] * (1 - u) + self.grid[square(i + 1, j + 1)] * u
        return (below * (1 - v) + above * v) / self.unit

    cdef double crossed(self, Vec origin, Vec ray, double distance) nogil:
        """Static returns per scan and metre of width along a ray. Neither end hides anything."""
        cdef Index step
        cdef double total = 0
        for step in range(MARGIN, whole(min(distance, <double>SIZE)) - MARGIN):
            i, j = whole(origin.x + ray.x * step + 0.5), whole(origin.y + ray.y * step + 0.5)
            total += self.grid[square(i, j)]
        return total / self.unit


cdef inline Index square(Index i, Index j) nogil:
    return (i & (SIZE - 1)) * SIZE + (j & (SIZE - 1))
