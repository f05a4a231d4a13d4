"""The static map as a planner needs it: which cells hold something that stays.

It takes the returns that feed `StaticMap`. That map cannot be thresholded, as a car that crosses
the beam leaves more returns in a square than a post does. What tells them apart is for how long
returns keep coming.
"""

import numpy as np

from libc.math cimport INFINITY, M_PI, ceil, cos, fmod, sin, sqrt
from libcpp.vector cimport vector

from gtphd_ros.filter.sym2 cimport Vec, left, norm, plus, times
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.radar.static_map cimport whole
from gtphd_ros.radar.prepared_scan cimport Polar, PreparedScan, polar
from gtphd_ros.radar.view cimport View

cdef enum:
    SIZE = 512  # cells. The grid wraps around, so it follows a vehicle without being moved.
    RAYS = 1024  # a second and radar, around the circle: one for each cell at the farthest

cdef double SIDE = 0.5  # m, of a cell: a bearing's noise at 40 m
cdef double NEAREST = 0.7  # m; within it a radar hears its own housing
cdef double FARTHEST = 100  # m; a target's returns scatter over too many cells beyond
cdef double ONE_HIT = 0.25  # s of presence that one scan's returns can prove
cdef double STAYS = 1  # s of presence; a walker or a crossing car has left a cell by then
cdef double BLIND = 0.5  # what a return proves with no Doppler to say that it stands
cdef double LATEST = 10, OWN = 0.11  # more than one of ten returns, so that strays thicken no wall
cdef double GONE = 2  # s in plain view with no return; longer than a reflector fades
cdef double MEMORY = 20  # s out of view, over which odometry drifts by about a cell
cdef double CLEAR = 5  # s for which ground that was seen to be free is taken to stay so
cdef double SURE = 4  # s of presence that earn all of that memory
cdef double UNREAD = 2  # s after which the last reader has left
cdef double GOLDEN = M_PI * (3 - sqrt(5))  # rad; rays this far apart never leave a wide gap

RESOLUTION = SIDE
UNKNOWN, FREE, OCCUPIED = -1, 0, 100  # as nav_msgs/OccupancyGrid has them

cdef struct Cell:
    int lap  # which of the places that share this cell it stands for
    float presence  # s for which static returns have kept coming from within half a cell of it
    float own  # the share of the latest that came from the cell itself
    double hit, passed, seen  # when it last had a static return, a moving one, and a clear view


cdef class Occupancy:
    """A grid over the ground. It exists and learns only while someone keeps reading it."""

    cdef vector[Cell] cells
    cdef double t, read_at, angle

    def __reduce__(self):
        """Nobody has read a copy."""
        return Occupancy, ()

    def learn(self, PreparedScan scan, View view):
        """Take in a scan, after the filter's update."""
        cdef Index i
        cdef bint moves
        cdef vector[Cell] none
        if self.t - self.read_at > UNREAD:
            self.cells.swap(none)
        self.t = scan.t
        if self.cells.empty():
            return
        with nogil:
            for i in range(scan.returns.size()):
                z = &scan.returns[i]
                if NEAREST < norm(scan.detections[i].offset) < FARTHEST:
                    moves = scan.detections[i].explained or (scan.has_doppler and z.moving)
                    count(self, z.position, moves, 1.0 if scan.has_doppler else BLIND)
            for _ in range(<Index>ceil(RAYS * min(scan.interval, 1.0))):
                self.angle = fmod(self.angle + GOLDEN, 2 * M_PI)
                look_along(self, scan, view, Vec(cos(self.angle), sin(self.angle)))

    def read(self, double x, double y, double yaw, Index n):
        """(n, n) cells from the corner x, y. Each row runs along `yaw`, to the left of the last."""
        cdef Index i, j
        cdef int lap = 0
        cdef signed char unknown = UNKNOWN, free = FREE, occupied = OCCUPIED
        values = bytearray(n * n)
        cdef signed char* value = <signed char*><char*>values
        if self.cells.empty():
            self.cells.assign(SIZE * SIZE, blank(0))
        self.read_at = self.t
        along = Vec(SIDE * cos(yaw), SIDE * sin(yaw))
        with nogil:
            for j in range(n):
                start = plus(Vec(x, y), times(left(along), j + 0.5))
                for i in range(n):
                    cell = find(self, plus(start, times(along, i + 0.5)), &lap)
                    if cell.lap != lap:
                        value[j * n + i] = unknown
                    elif holds(cell, self.t):
                        value[j * n + i] = occupied
                    else:
                        value[j * n + i] = free if self.t - cell.seen < CLEAR else unknown
        return np.frombuffer(values, np.int8).reshape(n, n)


cdef void count(Occupancy self, Vec place, bint moves, double weight) nogil:
    """Enter a return in the four nearest cells, or a post on their corner would fill none.

    One that moves, or that a track took, speaks as much against presence as another does for it.
    """
    cdef int k
    for k in range(4):
        cell = claim(self, plus(place, Vec((k % 2 - 0.5) * SIDE, (k // 2 - 0.5) * SIDE)))
        if not remembered(cell, self.t):
            cell.presence = cell.own = 0
        if moves:
            cell.presence = max(cell.presence - min(self.t - cell.passed, ONE_HIT), 0.0)
            cell.passed = self.t
        else:
            cell.presence = min(cell.presence + weight * min(self.t - cell.hit, ONE_HIT), SURE)
            cell.hit, cell.own = self.t, cell.own * (1 - 1 / LATEST)
    if not moves:
        claim(self, place).own += 1 / LATEST


cdef void look_along(Occupancy self, PreparedScan scan, View view, Vec ray) nogil:
    """Clear the cells on a ray, as far as the radar's view reaches and nothing stands in it."""
    cdef Index step
    bearing = polar(scan, ray).bearing
    for step in range(<Index>(FARTHEST / SIDE)):
        distance = step * SIDE
        if step % 4 == 0 and view.covers(Polar(distance, bearing)) < 0.5:
            return
        cell = claim(self, plus(scan.origin, times(ray, distance)))
        if distance > NEAREST:
            if scan.t - cell.hit > GONE:
                cell.presence = cell.own = 0
            if holds(cell, scan.t) or scan.t - cell.hit < STAYS or scan.t - cell.passed < ONE_HIT:
                return
        cell.seen = scan.t


cdef inline bint remembered(const Cell* cell, double t) nogil:
    return t - cell.hit < max(GONE, MEMORY * cell.presence / SURE)


cdef inline bint holds(const Cell* cell, double t) nogil:
    return cell.own > OWN and cell.presence >= STAYS and remembered(cell, t)


cdef inline Cell blank(int lap) nogil:
    return Cell(lap, 0, 0, -INFINITY, -INFINITY, -INFINITY)


cdef inline Cell* claim(Occupancy self, Vec place) nogil:
    """The cell of a place, emptied if it last stood for another."""
    cdef int lap = 0
    cell = find(self, place, &lap)
    if cell.lap != lap:
        cell[0] = blank(lap)
    return cell


cdef inline Cell* find(Occupancy self, Vec place, int* lap) nogil:
    cdef size_t i = whole(place.x / SIDE), j = whole(place.y / SIDE)
    lap[0] = (i // SIZE & 0x7FFF) << 15 | (j // SIZE & 0x7FFF)
    return &self.cells[j % SIZE * SIZE + i % SIZE]
