from libcpp.vector cimport vector

from gtphd_ros.filter.cells cimport Cell
from gtphd_ros.filter.sym2 cimport Vec
from gtphd_ros.filter.vectors cimport Index


cdef class Selection:
    cdef vector[Index] rows  # of the scan
    cdef vector[Index] next  # for each row of the scan, the next of its bundle, or -1
    # What is predicted of each row of the scan, if anything. It steers the tree alone.
    cdef vector[Index] owner  # its track, or 0. The returns of two tracks are joined last.
    cdef vector[Vec] shift  # to add to its position


cdef class Partitions:
    cdef vector[Index] rows  # of the scan. Cell i is return rows[i] and its bundle; others follow.
    cdef vector[Index] next
    cdef vector[Cell] cells

    # The total weight ω of the partitions that hold each cell, given each cell's ln d.
    cdef vector[double] weigh(self, vector[double]& log_d) nogil
    # The least cells that make up a cell, and the rows of the scan that it holds.
    cdef void list_leaves(self, Index cell, vector[Index]& leaves) nogil
    cdef void list_returns(self, Index cell, vector[Index]& rows) nogil
