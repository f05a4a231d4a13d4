"""From a scan's packed rows to the returns that can be used, in one pass."""

from libc.math cimport fabs, sqrt
from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from gtphd_ros.filter.vectors cimport Index, copy_out, doubles

from gtphd_ros.stream.flags import FLAGS

# Uninitialised memory is often finite. Past these it is surely no measurement.
cdef double MAX_DISTANCE = 1e8  # m, which leaves room for UTM coordinates
cdef double MIN_DISTANCE = 1e-6  # m
cdef double MAX_DOPPLER = 1e4  # m/s
cdef double MAX_RCS = 1e12  # which leaves room for a linear SNR

cdef enum:
    X, Y, Z, VX, VY, VZ, DOPPLER, RCS, FIRST_FLAG
    STATES = 256  # of a flag
ROLES = ("x", "y", "z", "vx", "vy", "vz", "doppler", "rcs")

cdef enum:
    ABSENT, I1, U1, I2, U2, I4, U4, F4, I8, U8, F8
KINDS = ("", "i1", "u1", "i2", "u2", "i4", "u4", "f4", "i8", "u8", "f8")

cdef struct Field:
    int kind, size
    bint swapped
    Index offset

cdef union Number:
    char[8] raw
    int8_t i1
    uint8_t u1
    int16_t i2
    uint16_t u2
    int32_t i4
    uint32_t u4
    float f4
    int64_t i8
    uint64_t u8
    double f8

cdef struct Row:
    double x, y, z, doppler, rcs, confidence
    Index number


cdef class Sieve:
    """For rows of one type, whose fields are named after their roles."""

    cdef vector[Field] fields
    cdef vector[double] confidences  # for each flag and state
    cdef Index step

    def __init__(self, dtype):
        self.step = dtype.itemsize
        flags = [name for name in dtype.names if name in FLAGS]
        for name in (*ROLES, *flags):
            field = Field(ABSENT, 0, False, 0)
            if name in dtype.names:
                kind, offset = dtype.fields[name][:2]
                field = Field(KINDS.index(kind.str[1:]), kind.itemsize, not kind.isnative, offset)
            self.fields.push_back(field)
        for name in flags:
            for confidence in FLAGS[name]:
                self.confidences.push_back(confidence)
        if self.confidences.size() != len(flags) * <int>STATES:
            raise ValueError("a flag needs a confidence for each state")

    def sift(self, bytes data, points, bint use_doppler):
        """Points, Doppler, strength, confidence and rows, and how many were left out by cause.

        `points` are the (n, 3) positions of rows that have no x and y, and otherwise None.
        """
        cdef const char* start = data
        cdef Index i, n = len(data) // self.step, invalid = 0, infinite = 0, zero = 0, measured = 0
        cdef vector[double] given
        cdef vector[Row] rows
        cdef Row row
        if points is not None:
            given = doubles(points, 3 * n)
        with nogil:
            rows.reserve(n)
            for i in range(n):
                row = self.read(
                    start + i * self.step, <double*>NULL if given.empty() else &given[3 * i]
                )
                squared = row.x * row.x + row.y * row.y + row.z * row.z
                if not row.confidence:
                    invalid += 1
                elif not squared < MAX_DISTANCE * MAX_DISTANCE:
                    infinite += 1
                elif squared <= MIN_DISTANCE * MIN_DISTANCE:
                    zero += 1
                else:
                    measured += fabs(row.doppler) < MAX_DOPPLER
                    row.number = i
                    rows.push_back(row)
        # A scan in which no return has a Doppler is still good for its positions.
        if (rows.size() and not measured) or not (
            self.fields[<int>DOPPLER].kind or self.fields[<int>VX].kind
        ):
            use_doppler = False
        dropped = {"flagged invalid": invalid, "not finite": infinite, "zero range": zero}
        dropped["Doppler not finite"] = <Index>rows.size() - measured if use_doppler else 0
        dropped = {cause: k for cause, k in dropped.items() if k}
        return (*self.arrays(rows, use_doppler, n), dropped)

    cdef Row read(self, const char* at, const double* place) nogil:
        cdef double[FIRST_FLAG] v
        cdef Index k
        cdef double confidence = 1
        for k in range(<int>FIRST_FLAG):
            v[k] = value(at, self.fields[k])
        for k in range(<Index>self.fields.size() - FIRST_FLAG):
            state = value(at, self.fields[FIRST_FLAG + k])
            confidence *= self.confidences[
                k * STATES + (<int64_t>state & 255 if fabs(state) < 1e18 else 0)
            ]
        if place:
            memcpy(v, place, 3 * sizeof(double))
        row = Row(v[<int>X], v[<int>Y], v[<int>Z], v[<int>DOPPLER], v[<int>RCS], confidence, 0)
        if not self.fields[<int>DOPPLER].kind:
            along = v[<int>VX] * row.x + v[<int>VY] * row.y + v[<int>VZ] * row.z
            row.doppler = along / sqrt(row.x * row.x + row.y * row.y + row.z * row.z)
        return row

    cdef tuple arrays(self, vector[Row]& rows, bint use_doppler, size_t sent):
        cdef vector[Index] kept
        cdef vector[double] points, doppler, rcs, confidence
        cdef bint has_rcs = self.fields[<int>RCS].kind != ABSENT
        with nogil:
            for row in rows:
                if not use_doppler or fabs(row.doppler) < MAX_DOPPLER:
                    points.push_back(row.x)
                    points.push_back(row.y)
                    points.push_back(row.z)
                    doppler.push_back(row.doppler)
                    kept.push_back(row.number)
                    rcs.push_back(row.rcs)
                    confidence.push_back(row.confidence)
                    # It is only a hint, and not worth losing a return for.
                    has_rcs &= fabs(row.rcs) < MAX_RCS
        return (
            array(points).reshape(-1, 3),
            array(doppler) if use_doppler else None,
            array(rcs) if has_rcs else None,
            array(confidence) if self.confidences.size() else None,
            copy_out(kept.data(), kept.size() * sizeof(Index), "p") if kept.size() < sent else None,
        )


cdef object array(vector[double]& values):
    return copy_out(values.data(), values.size() * sizeof(double), "d")


cdef inline double value(const char* row, Field field) nogil:
    """0 if the field is absent. It need not be aligned."""
    cdef Number number
    cdef int k
    if field.kind == F4 and not field.swapped:  # nearly all are
        memcpy(&number.f4, row + field.offset, 4)
        return number.f4
    for k in range(field.size):
        number.raw[k] = row[field.offset + (field.size - 1 - k if field.swapped else k)]
    if field.kind == I1:
        return number.i1
    if field.kind == U1:
        return number.u1
    if field.kind == I2:
        return number.i2
    if field.kind == U2:
        return number.u2
    if field.kind == I4:
        return number.i4
    if field.kind == U4:
        return number.u4
    if field.kind == F4:
        return number.f4
    if field.kind == I8:
        return number.i8
    if field.kind == U8:
        return number.u8
    if field.kind == F8:
        return number.f8
    return 0
