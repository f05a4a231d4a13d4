"""`gtphd track --truth`. What the page then shows is in test/view/test_report.py."""

import shutil
from pathlib import Path

import pytest

from support.command import gtphd

OLD = Path(__file__).parents[1] / "released" / "0.1.0"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("labels").mkdir()
    for name in "ab":
        shutil.copy(OLD / "detections.csv", f"{name}.csv")
        Path(f"labels/{name}.boxes.csv").write_text("t,who,x,y\n1.0,bus,15,3.5\n1.1,bus,15.3,3.5\n")


def test_each_recording_gets_its_truth_and_is_scored_again_when_that_changes(capsys):
    command = "track a.csv b.csv -o out/ --report r.html --truth labels --truth-columns id=who"
    assert gtphd(*command.split(), "--cutoff", 6) == 0
    said = capsys.readouterr().err
    assert "IDF1 1.000 against a.boxes.csv" in said and "against b.boxes.csv" in said
    Path("labels/b.boxes.csv").write_text("t,who,x,y\n1.0,bus,15,30\n")
    assert gtphd(*command.split(), "--cutoff", 6) == 0
    said = capsys.readouterr().err
    assert "1 tracked, 1 skipped" in said and "IDF1 0.000 against b.boxes.csv" in said
    assert "are both in the same frame?" in Path("out/b.r.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "cure"),
    [
        ("-o t.csv --truth labels", "add --report"),
        ("-o t.csv --max-range 50", "add --truth"),
        ("--report r.html --truth absent.csv", "No such file"),
        ("--report r.html --truth labels", "which --truth-columns or --truth-rate can give"),
        ("--report r.html --truth labels --truth-units t=days", "--truth-units t takes one of"),
        ("--report r.html --truth labels -o labels/a.boxes.csv --force", "replace the input"),
        ("b.csv -o out/ --report r.html --truth labels/a.boxes.csv", "give --truth the folder"),
    ],
)
def test_a_mistake_gets_one_line_and_no_output(capsys, flags, cure):
    assert gtphd("track", "a.csv", *flags.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cure in line
    assert {path.name for path in Path().iterdir()} == {"a.csv", "b.csv", "labels"}
