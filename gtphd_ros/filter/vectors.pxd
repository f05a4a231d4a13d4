# The compiled core keeps its data in C++ vectors. This sorts them, and copies to and from NumPy.

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytearray cimport PyByteArray_FromStringAndSize
from cpython.module cimport PyImport_GetModuleDict
from libc.math cimport INFINITY
from libc.string cimport memcpy
from libcpp.algorithm cimport lower_bound, sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

cdef extern from "<algorithm>" namespace "std" nogil:
    void nth_element[Iterator](Iterator first, Iterator nth, Iterator last)

ctypedef Py_ssize_t Index
ctypedef pair[double, Index] Keyed  # a key, and the row that has it


cdef inline void rank(vector[Keyed]& rows) nogil:
    """Sort by rising key. Ties go by row."""
    cdef Index k, n = rows.size()
    cdef double low = INFINITY, high = -INFINITY, total = 0
    cdef vector[Index] end
    cdef vector[Keyed] dealt
    for k in range(n):
        low, high, total = min(low, rows[k].first), max(high, rows[k].first), total + rows[k].first
    if n < 64 or not (1e-100 < high - low < 1e100 and total == total):
        sort(rows.begin(), rows.end())
        return
    # Dealing them into n even buckets first leaves little to compare, which is thrice as fast.
    scale = (n - 1) / (high - low)
    end.resize(n + 1)
    dealt.resize(n)
    for k in range(n):
        end[<Index>((rows[k].first - low) * scale) + 1] += 1
    for k in range(n):
        end[k + 1] += end[k]
    for k in range(n):
        place = &end[<Index>((rows[k].first - low) * scale)]
        dealt[place[0]] = rows[k]
        place[0] += 1
    for k in range(n):
        if end[k] - (end[k - 1] if k else 0) > 1:
            sort(dealt.begin() + (end[k - 1] if k else 0), dealt.begin() + end[k])
    rows.swap(dealt)


cdef inline Index first_from(vector[Keyed]& ranked, double key) nogil:
    """Where the keys that are not below `key` begin."""
    return lower_bound(ranked.begin(), ranked.end(), Keyed(key, -1)) - ranked.begin()


cdef inline double median(vector[double]& values) nogil:
    """Of at least one value, which it reorders."""
    nth_element(values.begin(), values.begin() + values.size() // 2, values.end())
    return values[values.size() // 2]


cdef inline object numpy():
    """A header cannot import. Every user of this one has NumPy's arrays in hand."""
    return (<dict>PyImport_GetModuleDict())["numpy"]


cdef inline int copy_in(void* target, Index size, array, dtype) except -1:
    """Fill `size` bytes from an array, which must have just so many as `dtype`."""
    cdef Py_buffer view
    PyObject_GetBuffer(numpy().ascontiguousarray(array, dtype), &view, PyBUF_SIMPLE)
    cdef bint fits = view.len == size
    if fits and size:
        memcpy(target, view.buf, size)
    PyBuffer_Release(&view)
    if not fits:
        raise ValueError("the array has the wrong size")
    return 0


cdef inline object copy_out(const void* source, Index size, dtype):
    """A new flat array of `size` bytes."""
    return numpy().frombuffer(PyByteArray_FromStringAndSize(<char*>source, size), dtype)


cdef inline vector[double] doubles(array, Index size) except *:
    """The numbers of an array, which must have `size` of them, row by row."""
    cdef vector[double] values
    values.resize(size)
    copy_in(values.data(), size * sizeof(double), array, "d")
    return values
