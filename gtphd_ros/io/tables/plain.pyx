"""Lines of plain numbers, several times as fast as NumPy reads them.

This only speeds up `text.py`. It gives up on anything odd, and otherwise gives the same numbers.
"""

from cpython.conversion cimport PyOS_string_to_double
from libc.float cimport LDBL_MANT_DIG
from libc.math cimport NAN
from libc.stdint cimport uint64_t
from libc.string cimport memchr, memcmp
from libcpp.string cimport string
from libcpp.vector cimport vector

from gtphd_ros.filter.vectors cimport Index, copy_out

cdef enum:
    MOST_DIGITS = 19  # that 64 bits hold
    DOUBLE_POWER = 22  # the last of ten that is exact in a double,
    LONG_POWER = 27  # and in a long double with a mantissa of 64 bits

cdef long double[LONG_POWER + 1] LONG_TENS
cdef double[LONG_POWER + 1] TENS
for power in range(LONG_POWER + 1):
    LONG_TENS[power] = 10 * LONG_TENS[power - 1] if power else 1
    TENS[power] = <double>LONG_TENS[power]


cdef struct Span:
    const char* start
    const char* end


def parse_plain(bytes text, bytes separator, Index width, places, Index labelled):
    """The cells at `places`, from lines of `width` cells. None if any line needs a closer look.

    Gives (rows, places) numbers, the decimal marks in them, and the labels. Those are the texts at
    the place `labelled`, which the numbers count from 0. A space separates by any run of blanks.
    """
    cdef vector[Index] wanted = places
    cdef vector[Span] cells
    cdef vector[double] values
    cdef Span line, cell, last = Span(NULL, NULL)
    cdef const char* end = <const char*>text + len(text)
    cdef char between = separator[0]
    cdef bint[2] marked = [False, False]  # by a point, and by a comma
    cdef bint filled
    cdef double value, label = 0
    cdef Index place
    if find(Span(text, end), 0) < end:  # Zeros, as a power loss leaves them, are not even text.
        return None
    labels = {}
    line.start = text
    while line.start < end:
        line.end = find(Span(line.start, end), b"\n")
        if line.end > line.start:
            if not split(line, between, cells) or <Index>cells.size() != width:
                return None
            filled = False
            for place in wanted:
                cell = cells.at(place)
                filled = filled or cell.end > cell.start
                if place == labelled:
                    if last.start == NULL or not same(cell, last):
                        last = cell
                        label = labels.setdefault(cell.start[: cell.end - cell.start], len(labels))
                    value = label
                elif not read_number(cell, &value, marked):
                    return None
                values.push_back(value)
            if not filled:
                return None
        line.start = line.end + 1
    table = copy_out(values.data(), values.size() * sizeof(double), "d").reshape(-1, len(places))
    return table, "." * marked[0] + "," * marked[1], list(labels)


cdef inline const char* find(Span span, char character):
    """The end, if it is not there."""
    cdef const char* found = <const char*>memchr(span.start, character, span.end - span.start)
    return found if found else span.end


cdef inline bint same(Span one, Span other):
    size = one.end - one.start
    return size == other.end - other.start and memcmp(one.start, other.start, size) == 0


cdef bint split(Span line, char separator, vector[Span]& cells):
    """Fill `cells`, without padding and quotes. False for a comment, or quotes that are odd."""
    cdef const char* at = line.start
    cdef bint blanks = separator == b" "
    cdef char tab = b"\t" if blanks else separator
    cdef Span cell
    cells.clear()
    if at[0] == b"#" or at[0] == b"`":
        return False
    while True:
        while at < line.end and (at[0] == b" " or (blanks and at[0] == tab)):
            at += 1
        if blanks and at == line.end:
            return True
        if at < line.end and at[0] == b'"':
            cell = Span(at + 1, find(Span(at + 1, line.end), b'"'))
            at = cell.end + 1
            if blanks or at > line.end or (at < line.end and at[0] != separator):
                return False
        else:
            cell.start = at
            while at < line.end and at[0] != separator and at[0] != tab:
                if blanks and not b"!" <= at[0] <= b"~":  # Python knows more blanks
                    return False
                at += 1
            cell.end = at
        while cell.end > cell.start and cell.end[-1] == b" ":
            cell.end -= 1
        cells.push_back(cell)
        if at == line.end:
            return True
        at += 1


cdef int read_number(Span cell, double* value, bint* marked) except -1:
    """Whether the cell is a number such as -1.5e3, or is blank or NaN. Notes its decimal mark."""
    cdef const char* at = cell.start
    cdef uint64_t digits = 0
    cdef Index count = 0, decimals = 0, exponent = 0
    cdef bint seen = False, past_mark = False
    if at == cell.end or same(cell, word(b"nan")) or same(cell, word(b"NaN")):
        value[0] = NAN
        return True
    at += at[0] == b"-" or at[0] == b"+"
    while at < cell.end:
        if b"0" <= at[0] <= b"9":
            digits, seen = 10 * digits + (at[0] - 48), True
            count += count > 0 or digits > 0
            decimals += past_mark
        elif not past_mark and (at[0] == b"." or at[0] == b","):
            past_mark = marked[at[0] == b","] = True
        else:
            break
        at += 1
    if not seen or (at < cell.end and not read_exponent(Span(at, cell.end), &exponent)):
        return False
    if count > MOST_DIGITS or not scale(digits, exponent - decimals, value):
        value[0] = as_python_does(cell)
    elif cell.start[0] == b"-":
        value[0] = -value[0]
    return True


cdef inline Span word(const char* three_letters):
    return Span(three_letters, three_letters + 3)


cdef bint read_exponent(Span span, Index* exponent):
    """Whether this is one, such as e-07."""
    cdef const char* at = span.start + 1
    if (span.start[0] != b"e" and span.start[0] != b"E") or at == span.end:
        return False
    cdef Index sign = -1 if at[0] == b"-" else 1
    at += at[0] == b"-" or at[0] == b"+"
    if not 0 < span.end - at <= 3:
        return False
    while at < span.end and b"0" <= at[0] <= b"9":
        exponent[0] = 10 * exponent[0] + sign * (at[0] - 48)
        at += 1
    return at == span.end


cdef inline bint scale(uint64_t digits, Index power, double* value):
    """Whether digits × 10^power could be rounded exactly, as one operation on exact numbers is.

    A time that was off in its last bit would split a scan whose other rows Python reads.
    """
    cdef Index size = -power if power < 0 else power
    cdef long double exact, beyond
    if digits >> 53 == 0 and size <= DOUBLE_POWER:
        value[0] = digits / TENS[size] if power < 0 else digits * TENS[size]
        return True
    if LDBL_MANT_DIG < 64 or size > LONG_POWER:
        return False
    exact = <long double>digits / LONG_TENS[size] if power < 0 else digits * LONG_TENS[size]
    value[0] = <double>exact
    # Rounding twice errs only if the first time lands halfway between two doubles.
    beyond = exact + (exact - value[0])
    return exact == value[0] or <double>beyond != beyond


cdef double as_python_does(Span cell) except? -1:
    cdef string copy = string(cell.start, <size_t>(cell.end - cell.start))
    cdef size_t comma = find(cell, b",") - cell.start
    if comma < copy.size():
        copy[comma] = b"."
    return PyOS_string_to_double(copy.c_str(), NULL, NULL)
