"""Which column of a table holds which quantity, and in what unit."""

from __future__ import annotations

import re
from collections.abc import Sequence

from gtphd_ros.errors import InputError
from gtphd_ros.io import units
from gtphd_ros.io.names import Column, Missing, Names, key, single
from gtphd_ros.io.quantities import CLOCKS, OF_AN_OBJECT, QUANTITIES, TIME_PARTS, TIMES
from gtphd_ros.io.reading import Reading

Columns = dict[str, Column]  # by quantity

_KNOWN = QUANTITIES | OF_AN_OBJECT
_CARTESIAN, _POLAR = ("x", "y", "z"), ("range", "azimuth", "elevation")
_VELOCITY = ("vx", "vy", "vz")
_PART_OF_SIZE = {size: part for part, size in TIME_PARTS.items()}
# Side by side, these letters are a date and a time, though y is also an axis and m stands twice.
_INITIALS = {"y\nm\nd": "year\nmonth\nday", "h\nm\ns": "hour\nminute\nsecond"}


def choose_columns(cells: Sequence[str], reading: Reading, doppler_field: str = "") -> Columns:
    """The columns to read from a table with this header. `doppler_field` is the parameter.

    Raises Missing unless they give a position.
    """
    names = Names(_spell_out(cells))
    given = _given(names, reading)
    if "doppler" not in reading.columns and doppler_field:
        given = {"doppler": names.named(doppler_field, units.SPEED), **given}
    columns = {quantity: column for quantity, column in given.items() if column}
    taken = {column.place for column in columns.values()}

    def add(*quantities: str) -> None:
        for quantity in quantities:
            if quantity not in columns and quantity not in reading.columns:
                column = names.first(QUANTITIES[quantity].names, QUANTITIES[quantity].units)
                if column and column.place not in taken:
                    columns[quantity] = column

    if not reading.columns.keys() & TIMES:
        columns.update({q: c for q, c in _times(names).items() if c.place not in taken})
    if not any(quantity in columns for quantity in _POLAR[:2]):
        add(*_CARTESIAN)
    if not ("x" in columns and "y" in columns):
        add(*_POLAR)
    _check_position(columns)
    add("doppler")
    if "doppler" not in columns and "doppler" not in reading.columns:
        add(*_VELOCITY)
    if "doppler" in columns or not ("vx" in columns and "vy" in columns):
        _remove(columns, _VELOCITY)
    add(*(q for q in QUANTITIES if q not in (*TIMES, *_CARTESIAN, *_POLAR, *_VELOCITY)))
    return _with_units(columns, reading)


def choose_object_columns(cells: Sequence[str], reading: Reading) -> Columns:
    """The columns to read from a table of tracks or truth. With a rate, its clock is `frame`."""
    names = Names(_spell_out(cells))
    columns = {quantity: column for quantity, column in _given(names, reading).items() if column}
    taken = {column.place for column in columns.values()}
    found: dict[str, Column | None] = {
        quantity: names.first(known.names, known.units)
        for quantity, known in OF_AN_OBJECT.items()
        if quantity not in (*reading.columns, *(TIMES if reading.rate else CLOCKS))
    }
    if not (reading.rate or reading.columns.keys() & TIMES):
        found.update(_times(names))
    columns.update({q: c for q, c in found.items() if c and c.place not in taken})
    _remove(columns, TIMES if reading.rate else ["frame"])
    needed = ("frame" if reading.rate else "t", "id", "x", "y")
    present = {*columns, *(["t"] if columns.keys() & TIMES else [])}
    if absent := [quantity for quantity in needed if quantity not in present]:
        cure = f"it needs {','.join(needed)}"
        raise Missing(f"has no column '{absent[0]}': {cure}", len(needed) - len(absent))
    return _with_units(columns, reading)


def unit_of(quantity: str, column: Column) -> float | None:
    """The size in SI of a chosen column's unit, if that is known."""
    return _KNOWN[quantity].units.get(units.spelling(column.unit))


def doppler_name(columns: Columns) -> str | None:
    """Where Doppler comes from."""
    return ", ".join(columns[q].name for q in ("doppler", "vx", "vy") if q in columns) or None


def _spell_out(cells: Sequence[str]) -> list[str]:
    text = "\n".join(cell.strip().replace("\n", " ") for cell in cells)
    for initials, words in _INITIALS.items():
        text = re.sub(f"(?im)^{initials}$", words, text)
    return text.split("\n")


def _given(names: Names, reading: Reading) -> dict[str, Column | None]:
    given = {}
    for quantity, name in reading.columns.items():
        given[quantity] = column = names.named(name, _KNOWN[quantity].units) if name else None
        if name and not column:
            raise Missing(f"has no column '{name}', which --columns names", len(names.cells) // 2)
    return given


def _times(names: Names) -> Columns:
    """One time, or its parts."""
    named = next(filter(None, (names.all(n, units.TIME) for n in QUANTITIES["t"].names)), [])
    by_size: dict[float | None, list[Column]] = {}
    for column in named:
        by_size.setdefault(units.TIME.get(units.spelling(column.unit)), []).append(column)
    for column in names.all("", units.TIME):  # those named after a unit alone
        size = units.TIME[units.spelling(column.unit)]
        # Beside a time with a name, only the finest are surely its fraction.
        if len(key(column.name)) > 1 and (size < 1e-3 or not named):
            by_size.setdefault(size, [column])
    if None in by_size:
        by_size = {size: by_size[size] for size in (None, 1e-6, 1e-9) if size in by_size}
    return {_PART_OF_SIZE.get(size or 0, "t"): single(found) for size, found in by_size.items()}


def _check_position(columns: Columns) -> None:
    """Leave one complete kind of position."""
    for kind, other in ((_CARTESIAN, _POLAR), (_POLAR, _CARTESIAN)):
        if kind[0] in columns and kind[1] in columns:
            _remove(columns, other)
            return
    kind = _POLAR if columns.keys() & _POLAR[:2] and not columns.keys() & {"x", "y"} else _CARTESIAN
    absent = next(quantity for quantity in kind if quantity not in columns)
    raise Missing(
        f"has no column '{absent}': name x and y, or range and azimuth, "
        f"as with --columns {absent}=NAME",
        len(columns),
    )


def _remove(columns: Columns, quantities: Sequence[str]) -> None:
    for quantity in quantities:
        columns.pop(quantity, None)


def _with_units(columns: Columns, reading: Reading) -> Columns:
    if len(parts := columns.keys() & TIMES) == 1 and (part := parts.pop()) != "t":
        columns["t"] = columns.pop(part)._replace(unit=part)
    for quantity, column in columns.items():
        known = _KNOWN[quantity].units
        columns[quantity] = column = column._replace(unit=reading.units.get(quantity, column.unit))
        if (
            column.unit
            and known not in (units.NONE, units.STRENGTH)
            and not unit_of(quantity, column)
        ):
            raise InputError(
                f"gives '{quantity}' in {column.unit}: convert it, or add --units {quantity}=UNIT "
                f"with one of {units.choices(known)}"
            )
    return {quantity: columns[quantity] for quantity in _KNOWN if quantity in columns}
