"""The compiled parser gives what Python gives, or gives up."""

import io
import os

import numpy as np
import pytest

from gtphd_ros.errors import InputError
from gtphd_ros.io.names import Column
from gtphd_ros.io.tables import text
from gtphd_ros.io.tables.plain import parse_plain
from support.tables import damaged

TRIALS = int(os.environ.get("TRIALS", 400))


@pytest.mark.parametrize("form", ["%r", "%.3f", "%.18e", "%.9g", "%+.25f", "%.0f"])
def test_numbers_are_rounded_as_python_rounds_them(form):
    rng = np.random.default_rng(0)
    values = rng.normal(size=50 * TRIALS) * 10.0 ** rng.integers(-12, 22, 50 * TRIALS)
    cells = [form % value for value in values.tolist()]
    # Halfway between two doubles, just off it, and past the range of either.
    cells += [str(2**53 + 1), str(2**63 + 1025), "9007199254740993.001", "1e-400", "1e400", "-0"]
    table, _, _ = parse_plain("\n".join(cells).encode(), b",", 1, [0], -1)
    assert table.tobytes() == np.array([float(cell) for cell in cells]).tobytes()


def outcome(data):
    columns = {name: Column(place, name, "") for name, place in (("t", 0), ("sensor", 1), ("x", 3))}
    sensors = {}
    try:
        file = io.BufferedReader(io.BytesIO(data))
        blocks = text.read_text(file, lambda _: columns, ["t"], labels={"sensor": sensors})
        return np.concatenate(list(blocks)).tobytes(), sensors
    except InputError as error:
        return str(error)


@pytest.mark.parametrize(
    ("separator", "rows"),
    [
        (",", "0.5,a,z,-1e3\n1,b,,\n\n2 , b,z, nan\n"),
        (";", '"0,5";"a";"z;";"1,5E-2"\n1;;z;+,5\n'),
        (" ", " 0.5  a\tz 7.\n1 1.0 z 12345678901234567890 \n"),
        ("\t", "0.5\ta b\t\t1\n1\t\tz\t2\n"),
    ],
    ids=["commas", "quotes", "blanks", "tabs"],
)
def test_damaged_lines_are_read_as_the_careful_reader_reads_them(separator, rows, monkeypatch):
    assert parse_plain(rows.encode(), separator.encode(), 4, [0, 1, 3], 1)
    header = separator.join("abcd").encode() + b"\n"
    files = [header + data for data in damaged(rows.encode(), TRIALS)]
    fast = list(map(outcome, files))
    monkeypatch.setattr(text, "parse_plain", lambda *_: None)
    assert fast == list(map(outcome, files))
