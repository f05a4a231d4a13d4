import numpy as np
import pytest

from gtphd_ros.errors import InputError
from gtphd_ros.io.names import Missing, Names
from gtphd_ros.io.quantities import OF_AN_OBJECT
from gtphd_ros.io.tables.text import read_text

PLAIN = "t,x,y\n0.1,1.5,-2\n0.2,1234.5,4\n"
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")
WANTED = {"t": [0.1, 0.2], "x": [1.5, 1234.5], "y": [-2, 4]}


def choose(cells):
    names = Names(cells)
    found = {
        q: names.first(OF_AN_OBJECT[q].names, OF_AN_OBJECT[q].units) for q in ("t", "x", "y", "vx")
    }
    if absent := [name for name in "txy" if not found[name]]:
        raise Missing(f"has no column '{absent[0]}'", 3 - len(absent))
    return {name: column for name, column in found.items() if column}


def read(tmp_path, content):
    path = tmp_path / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with path.open("rb") as file:
        rows = np.concatenate(list(read_text(file, choose, finite=("t", "x", "y"))))
    return {name: rows[name] for name in rows.dtype.names}


SAME = {
    **{code: PLAIN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "code page": ("Straße 5°\n" + PLAIN).encode("cp1252"),
    "windows": PLAIN.replace("\n", "\r\n"),
    "old mac": PLAIN.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "excel hint": "sep=;\n" + EUROPEAN,
    "tabs": EUROPEAN.replace(";", "\t"),
    "blanks": "# t x y\n 0.1   1.5 -2\n0.2\t1234.5  4\n",
    "all quoted": '"t","x","y"\n"0.1","1.5","-2"\n"0.2","1234.5","4"\n',
    "quoted commas": 't,x,y\n"0,1","1,5",-2\n"0,2","1234,5" ,4\n',
    "case and order": "Y , Time [s], X (m)\n-2,0.1,1.5\n4,0.2,1234.5",
    "title": "Returns as t x y\n\n" + PLAIN,
    "empty rows": "t,x,y\n,,\n0.1,1.5,-2\n\n0.2,1234.5,4\n , ,\n",
    "comments": PLAIN + '# a 5" antenna\n',
    "units row": PLAIN.replace("y\n", "y\n[s],m,m\n"),
    "units row of dashes": PLAIN.replace("y\n", "y\n-,,[-]\n"),
    "joined files": "t,x,y\n0.1,1.5,-2\nt,x,y\n0.2,1234.5,4\n",
    "other columns": ',t,x,y,note\n0,0.1,1.5,-2,"a, b\n1,2,3,4,5"\n1,0.2,1234.5,4,\n',
    "trailing separator": PLAIN.replace("\n", ",\n"),
    "grouped digits": EUROPEAN.replace("1234", "1.234"),
    "typeset": PLAIN.replace("-", "\u2212").replace("1234", "1\u00a0234"),
    "zeros after a power loss": PLAIN + "\0" * 50,
}


@pytest.mark.parametrize("name", SAME)
def test_reads_a_table_however_it_was_saved(tmp_path, name):
    assert {key: list(column) for key, column in read(tmp_path, SAME[name]).items()} == WANTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header"),
        ("0.1,1,2\n", "no header"),
        (b"PK\x03\x04abc", "workbook"),
        ("title\nt,x,z\n", "line 2 has no column 'y'"),
        ("t,x,y,X\n", "line 1 has two columns for 'x'"),
        ("t,x,y\n0,1,1,5,2,5\n", "line 2 has 6 cells .* semicolons"),
        (PLAIN + "\n0.3,1", "line 5 has 2 cells"),
        (PLAIN + "#DIV/0!,1,2\n", "line 4 has '#DIV/0!' for t"),
        (PLAIN + "0.3,nan,2\n", "line 4 has 'nan' for x"),
        (PLAIN + '0.3,"1,234",2\n', "line 4 .* ambiguous"),
        (EUROPEAN + "0,3;1.234;2\n", "line 4 .* ambiguous"),
        ('t,x,y,note\n1,2,3,"open\n4,5,6,\n', "line 2 has a stray quote"),
        pytest.param(PLAIN + "0.3,1,2\n" * 30_000 + "0.4,a,2\n", "line 30004 has 'a'", id="long"),
    ],
)
def test_names_the_line_and_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_optional_columns_may_be_blank(tmp_path):
    table = read(tmp_path, "t,x,y,vx\n1,3,2,n/a\n")
    np.testing.assert_equal(table, {"t": [1], "x": [3], "y": [2], "vx": [np.nan]})


def test_fast_and_careful_blocks_agree(tmp_path):
    rows = np.random.default_rng(0).normal(size=(5000, 3)) * 1e3
    lines = [";".join(map(repr, row)).replace(".", ",") for row in rows.tolist()]
    lines.insert(2500, ";;")
    table = read(tmp_path, "\n".join(["t;x;y", *lines]))
    np.testing.assert_array_equal(np.column_stack(list(table.values())), rows)


def test_mangled_files_raise_only_our_error(tmp_path):
    rng, outcomes = np.random.default_rng(1), set()
    for _ in range(300):
        content = np.frombuffer(PLAIN.encode(), np.uint8).copy()
        content[rng.integers(len(content), size=2)] = rng.choice(list(b',;"\n\r\0\xff1.e #'), 2)
        try:
            outcomes.add(all(np.isfinite(c).all() for c in read(tmp_path, bytes(content)).values()))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
