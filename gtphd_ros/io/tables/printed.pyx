"""Rows of numbers as lines of text, several times as fast as Python's % gives the same."""

from libc.math cimport copysign, fabs, rint
from libc.stdint cimport uint64_t
from libcpp.string cimport string

from gtphd_ros.filter.vectors cimport Index, doubles

cdef enum:
    WORD = 10  # in place of a column's decimals
cdef double[10] TENS = [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9]


cdef class Printer:
    """Each of `formats` is %d, %.Nf with N from 1 to 9, or %s for an index into `words`."""

    cdef list formats, words
    cdef string decimals  # of each column

    def __init__(self, formats, words):
        self.formats, self.words = list(formats), [word.encode() for word in words]
        for each in formats:
            self.decimals.push_back(WORD if each == "%s" else 0 if each == "%d" else int(each[2]))

    def lines(self, str start, table):
        """A line for each row of `table`: `start`, and then its cells, each after a comma."""
        cdef string text, first = start.encode()
        cdef Index i, k, width = self.decimals.size(), rows = len(table)
        cells = doubles(table, rows * width)
        for i in range(rows):
            text.append(first)
            for k in range(width):
                cell = cells[i * width + k]
                text.push_back(c",")
                if self.decimals[k] == WORD:
                    text.append(<string><bytes>self.words[int(cell)])
                elif not put(text, cell, self.decimals[k]):
                    text.append(<string>(self.formats[k] % cell).encode())
            text.push_back(c"\n")
        return (<bytes>text).decode()


cdef bint put(string& text, double value, int decimals) nogil:
    """False for a number that is too large, or too near a tie, to be rounded here."""
    cdef char[24] digits
    cdef int count = 0
    scaled = fabs(value) * TENS[decimals]
    if not (scaled < 1e12 and fabs(scaled - rint(scaled)) < 0.499):
        return False
    cdef uint64_t rest = <uint64_t>rint(scaled)
    while rest or count <= decimals:
        digits[count] = 48 + rest % 10
        rest, count = rest // 10, count + 1
    if copysign(1, value) < 0:
        text.push_back(c"-")
    while count:
        if count == decimals:
            text.push_back(c".")
        count -= 1
        text.push_back(digits[count])
    return True
