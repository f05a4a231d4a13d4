"""A refusal says what is so, and offers only what the command has."""

from pathlib import Path

import pytest

from gtphd_ros.io.object_files import read_objects
from support.command import gtphd


@pytest.fixture
def refusal(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(command, files):
        for name, content in files.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_bytes(content)
        assert gtphd(*command.split()) == 2
        (line,) = capsys.readouterr().err.splitlines()
        return line

    return run


@pytest.mark.parametrize(
    ("names", "truth"),
    [
        ("0.json 1.json", "numbered .json files, which are not read"),
        ("a_0.PNG a_1.PNG notes.txt", "numbered .png files, which are not read"),
        ("000 001", "numbered files with no ending"),
        ("metadata.yaml", "without its .mcap or .db3 file"),
        ("monday/a.mcap", "one of its folders, or track all with d/*"),
        ("left.csv right.csv", "one of its files, or track all with d/*"),
        (".hidden", "no numbered file for each scan: give a recording"),
        ("metadata.yaml 0.csv 1.csv", "add their rate"),
    ],
)
def test_a_folder_is_told_what_it_holds(refusal, names, truth):
    files = {f"d/{name}": b"x,y\n1,2\n" for name in names.split()}
    assert truth in refusal("inspect d", files)


@pytest.mark.parametrize("content", [b"0,1,2,3\n", b"t,id,x,y,X\n0,1,2,3,4\n"])
def test_columns_is_offered_only_by_the_commands_that_have_it(refusal, content):
    assert "--" not in refusal("evaluate a.csv a.csv", {"a.csv": content})
    assert "--columns" in refusal("inspect a.csv", {})
    assert gtphd("inspect", "a.csv", "--columns", "t,_,x,y" + ",_" * (b"X" in content)) == 0


def test_evaluate_does_not_offer_the_formats_of_recordings(refusal):
    line = refusal("evaluate a.json a.json", {"a.json": b'[{"t": 0}]'})
    assert line.endswith("seems to be JSON: give a CSV file")


@pytest.mark.parametrize("cell", ["31/05/2026 14:30:05", "31 May 2026", "14:30:05.25"])
def test_a_date_is_not_told_to_be_a_number(refusal, cell):
    line = refusal("inspect a.csv", {"a.csv": f"t,x,y\n{cell},1,2\n".encode()})
    assert cell in line and "ISO 8601" in line and "no number" not in line
    Path("a.csv").write_text(f"t,x,y\n{line.split()[-1]},1,2\n")
    assert gtphd("inspect", "a.csv") == 0


@pytest.mark.parametrize("zone", ["12:00:00", "12:00:00Z", "14:00:00+02", "10:30:00-0130"])
def test_every_way_of_iso_8601_to_give_a_zone_is_read(tmp_path, zone):
    (tmp_path / "a.csv").write_text(f"t,id,x,y\n1970-01-01T{zone},1,2,3\n")
    assert read_objects(tmp_path / "a.csv").t.tolist() == [43_200]
