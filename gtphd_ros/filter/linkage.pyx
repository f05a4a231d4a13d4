"""Single linkage: the order in which points join up as the clustering radius grows."""

from libc.math cimport INFINITY, floor, sqrt
from libcpp.queue cimport priority_queue

from gtphd_ros.filter.sym2 cimport squared
from gtphd_ros.filter.vectors cimport Keyed, copy_in, rank

import numpy as np

# Distances that may be tried for each point. A scan with more is a dense blob, whose finest
# structure is not worth a cost that grows as its square: it is linked by voxels.
cdef double EFFORT = 400


cdef struct Edge:
    Index first, second
    double length2

cdef struct Runs:
    # With the points sorted into strips one radius high, a point's neighbours lie in three runs.
    Index begin[3]
    Index end[3]


def merges(coordinates, double radius):
    """(m, 3) the two nodes and the height of each merge of (n, 3) points, up to `radius`."""
    cdef vector[double] xyz = vector[double](3 * len(coordinates))
    cdef vector[Point] points
    cdef Index i
    copy_in(xyz.data(), xyz.size() * sizeof(double), coordinates, np.float64)
    for i in range(0, xyz.size(), 3):
        points.push_back(Point(xyz[i], xyz[i + 1], xyz[i + 2], 0))
    found = single_linkage(points, radius)
    return np.reshape([(m.first, m.second, m.height) for m in found], (-1, 3))


cdef vector[Merge] single_linkage(vector[Point]& points, double radius) nogil:
    """The merges up to `radius`, lowest first."""
    cdef vector[Edge] edges
    cdef vector[Keyed] order
    cdef vector[Runs] runs
    cdef Index i
    for i in range(points.size()):
        order.push_back(Keyed(0, i))
    side = radius / 256
    while into_strips(points, radius, order, runs) > EFFORT * points.size():
        thin(points, side, order, edges)
        side *= 2
    span(points, radius, order, runs, edges)
    return into_tree(edges, points.size())


cdef double into_strips(
    vector[Point]& points, double radius, vector[Keyed]& order, vector[Runs]& runs
) nogil:
    """Sort the points in `order`, and find each one's runs. Gives their total length."""
    cdef Index i, begin, end, n = order.size()
    cdef double low = INFINITY, high = -INFINITY, total = 0
    for i in range(n):
        low, high = min(low, points[order[i].second].x), max(high, points[order[i].second].x)
    stride, reach = high - low + 4 * radius, 1.001 * radius
    for i in range(n):
        p = &points[order[i].second]
        order[i].first = floor((p.y - points[0].y) / radius) * stride + (p.x - low)
    rank(order)
    runs.resize(n)
    for strip in range(3):
        begin = end = 0
        for i in range(n):
            middle = order[i].first + (strip - 1) * stride
            while begin < n and order[begin].first < middle - reach:
                begin += 1
            while end < n and order[end].first < middle + reach:
                end += 1
            runs[i].begin[strip], runs[i].end[strip] = begin, end
            total += end - begin
    return total


cdef void thin(vector[Point]& points, double side, vector[Keyed]& order, vector[Edge]& edges) nogil:
    """Keep one point of each voxel in `order`, and join the others to it."""
    cdef Index i, kept = 0
    for i in range(order.size()):
        p = &points[order[i].second]
        # Irrational factors give each voxel a key of its own.
        order[i].first = (
            floor((p.x - points[0].x) / side)
            + 1e3 * sqrt(2) * floor((p.y - points[0].y) / side)
            + 1e6 * sqrt(3) * floor(p.z / side)
        )
    rank(order)
    for i in range(order.size()):
        if kept and order[i].first == order[kept - 1].first:
            first, second = order[kept - 1].second, order[i].second
            edges.push_back(Edge(first, second, distance2(&points[first], &points[second])))
        else:
            order[kept] = order[i]
            kept += 1
    order.resize(kept)


cdef inline double distance2(const Point* p, const Point* q) nogil:
    return squared(p.x - q.x) + squared(p.y - q.y) + squared(p.z - q.z)


cdef void span(
    vector[Point]& points, double radius, vector[Keyed]& order, vector[Runs]& runs,
    vector[Edge]& edges,
) nogil:
    """Add the edges of the shortest forest, by Prim's algorithm."""
    cdef Index i, j, seed, n = order.size()
    cdef vector[Point] ordered
    cdef vector[Index] parent
    cdef vector[double] best  # what an edge must beat to reach a point; negative once it is in
    cdef priority_queue[Keyed] frontier
    for i in range(n):
        ordered.push_back(points[order[i].second])
    parent.assign(n, -1)
    limit = radius * radius * (1 + 1e-12)
    best.assign(n, 2 * limit)
    for seed in range(n):
        frontier.push(Keyed(0, seed))
        while not frontier.empty():
            i = frontier.top().second
            frontier.pop()
            if best[i] < 0:
                continue
            if parent[i] >= 0:
                edges.push_back(Edge(order[i].second, order[parent[i]].second, best[i]))
            best[i] = -1
            p = ordered[i]
            for strip in range(3):
                for j in range(runs[i].begin[strip], runs[i].end[strip]):
                    d = distance2(&p, &ordered[j])
                    if d < best[j] and d < limit:
                        if p.owner != ordered[j].owner and p.owner and ordered[j].owner:
                            d += limit
                        if d < best[j]:
                            best[j], parent[j] = d, i
                            frontier.push(Keyed(-d, j))


cdef vector[Merge] into_tree(vector[Edge]& edges, Index n) nogil:
    cdef vector[Merge] tree
    cdef vector[Keyed] order
    cdef vector[Index] above
    cdef Index i
    for i in range(edges.size()):
        order.push_back(Keyed(edges[i].length2, i))
    rank(order)
    for i in range(n + <Index>edges.size()):
        above.push_back(i)
    for i in range(order.size()):
        edge = edges[order[i].second]
        merge = Merge(top(above, edge.first), top(above, edge.second), sqrt(edge.length2))
        above[merge.first] = above[merge.second] = n + i
        tree.push_back(merge)
    return tree


cdef inline Index top(vector[Index]& above, Index node) nogil:
    while above[node] != node:
        above[node] = above[above[node]]
        node = above[node]
    return node
