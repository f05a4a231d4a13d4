"""Two families of partitions: every cut of the single-linkage tree, or a list, as in the paper."""

from libc.math cimport INFINITY, exp, fabs, log1p

from gtphd_ros.filter.cells cimport alone, together
from gtphd_ros.filter.linkage cimport Merge, Point, single_linkage
from gtphd_ros.filter.scan cimport Scan
from gtphd_ros.filter.sym2 cimport plus

cdef double NEGLIGIBLE = 37  # e to minus this is lost in a sum of doubles


cdef class Selection:
    """Some of a scan's returns."""

    def __init__(self, rows):
        self.rows = rows

    def tolist(self):
        return self.rows


cdef class Partitions:
    """A family of partitions of the selected returns into cells."""

    def __init__(self, Scan scan, Selection selection):
        cdef Index row
        self.rows, self.next = selection.rows, selection.next
        self.next.resize(scan.returns.size(), -1)
        self.cells.reserve(2 * self.rows.size())
        for row in self.rows:
            cell = alone(&scan.returns.at(row))
            while self.next[row] >= 0:
                row = self.next[row]
                other = alone(&scan.returns.at(row))
                cell = together(&cell, &other)
            self.cells.push_back(cell)

    def __len__(self):
        return self.cells.size()

    def probability(self, vector[double] log_d):
        """For each cell, the weight of the partitions that hold it."""
        if log_d.size() != self.cells.size():
            raise ValueError("give one value for each cell")
        return self.weigh(log_d)

    cdef vector[double] weigh(self, vector[double]& log_d) nogil:
        return vector[double](log_d.size(), 1.0)  # the one partition into single returns

    cdef void list_leaves(self, Index cell, vector[Index]& leaves) nogil:
        leaves.assign(1, cell)

    cdef void list_returns(self, Index cell, vector[Index]& rows) nogil:
        cdef Index k
        self.list_leaves(cell, rows)
        for k in range(rows.size()):
            row = rows[k] = self.rows[rows[k]]
            while self.next[row] >= 0:
                row = self.next[row]
                rows.push_back(row)


cdef class Tree(Partitions):
    """Every partition that the single-linkage tree allows, each branch cut at its own height.

    Doppler is a third coordinate, at `lever` metres for each m/s, so that opposing traffic parts.
    """

    cdef vector[Merge] merges

    def __init__(self, Scan scan, Selection selection, double radius, double lever):
        Partitions.__init__(self, scan, selection)
        cdef vector[Point] points
        selection.owner.resize(scan.returns.size())
        selection.shift.resize(scan.returns.size())
        with nogil:
            for row in self.rows:
                z = &scan.returns[row]
                place = plus(z.position, selection.shift[row])
                points.push_back(Point(place.x, place.y, lever * z.speed, selection.owner[row]))
            self.merges = single_linkage(points, radius)
            for merge in self.merges:
                self.cells.push_back(together(&self.cells[merge.first], &self.cells[merge.second]))

    cdef vector[double] weigh(self, vector[double]& log_d) nogil:
        """The exact sum over all cuts, in one pass up the tree and one down."""
        cdef Index i, n = self.rows.size()
        cdef vector[double] inside = log_d  # ln Σ Π d over all partitions of a node's returns
        cdef vector[double] whole  # the share of that sum in which they stay one cell
        cdef vector[double] reach  # probability that every ancestor is split
        whole.assign(log_d.size(), 1.0)
        reach.assign(log_d.size(), 1.0)
        for i in range(self.merges.size()):
            kept, split = log_d[n + i], inside[self.merges[i].first] + inside[self.merges[i].second]
            ratio = exp(-fabs(kept - split)) if fabs(kept - split) < NEGLIGIBLE else 0.0
            inside[n + i] = max(kept, split) + (log1p(ratio) if ratio else 0.0)
            whole[n + i] = (1.0 if kept > split else ratio) / (1 + ratio)
        for i in range(<Index>self.merges.size() - 1, -1, -1):
            reach[self.merges[i].first] = reach[n + i] * (1 - whole[n + i])
            reach[self.merges[i].second] = reach[self.merges[i].first]
            reach[n + i] *= whole[n + i]
        return reach

    cdef void list_leaves(self, Index cell, vector[Index]& leaves) nogil:
        cdef Index k = 0, n = self.rows.size()
        leaves.assign(1, cell)
        while k < <Index>leaves.size():
            if leaves[k] < n:
                k += 1
            else:
                merge = self.merges[leaves[k] - n]
                leaves[k] = merge.first
                leaves.push_back(merge.second)


cdef class Listed(Partitions):
    """Partitions given one by one, as (P, n) cluster labels. A cell in several is kept once."""

    cdef readonly vector[vector[Index]] members  # of each cell
    cdef readonly vector[vector[Index]] partitions  # as their cells

    def __init__(self, Scan scan, Selection selection, labels):
        Partitions.__init__(self, scan, selection)
        cdef Index c, k
        numbers, held = {(i,): i for i in range(len(self))}, set()
        for row in labels:
            clusters = {}
            for i in range(len(self)):
                clusters.setdefault(row[i], []).append(i)
            held.add(tuple([numbers.setdefault(tuple(w), len(numbers)) for w in clusters.values()]))
        self.members, self.partitions = list(numbers), sorted(held)
        for c in range(self.rows.size(), self.members.size()):
            cell = self.cells[self.members[c][0]]
            for k in range(1, self.members[c].size()):
                cell = together(&cell, &self.cells[self.members[c][k]])
            self.cells.push_back(cell)

    cdef vector[double] weigh(self, vector[double]& log_d) nogil:
        cdef vector[double] log_weight, probability
        cdef double largest = -INFINITY, total = 0
        cdef Index p
        log_weight.resize(self.partitions.size())
        for p in range(self.partitions.size()):
            for c in self.partitions[p]:
                log_weight[p] += log_d[c]
            largest = max(largest, log_weight[p])
        if largest == -INFINITY:  # no target can have made some cell, as with points alone
            probability.assign(self.rows.size(), 1.0)
            probability.resize(log_d.size())
            return probability
        probability.resize(log_d.size())
        for p in range(self.partitions.size()):
            total += exp(log_weight[p] - largest)
        for p in range(self.partitions.size()):
            weight = exp(log_weight[p] - largest) / total
            for c in self.partitions[p]:
                probability[c] += weight
        return probability

    cdef void list_leaves(self, Index cell, vector[Index]& leaves) nogil:
        leaves.assign(self.members[cell].begin(), self.members[cell].end())
