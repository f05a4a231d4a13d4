"""What the filter needs to know of a scan. A sensor model fills it in."""

from gtphd_ros.filter.vectors cimport copy_in, copy_out

from gtphd_ros.filter.records import dtype_of

cdef Return one
RETURN = dtype_of(one, sizeof(Return))


cdef class Scan:
    """Returns, and the facts that they share. Python sees a copy, as NumPy records."""

    def __init__(self, returns, origin=(0, 0)):
        self.origin.x, self.origin.y = origin
        self.returns.resize(len(returns))
        copy_in(self.returns.data(), len(returns) * sizeof(Return), returns, RETURN)

    def records(self):
        """(n,) the returns."""
        return copy_out(self.returns.data(), self.returns.size() * sizeof(Return), RETURN)
