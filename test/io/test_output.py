import os
from pathlib import Path

import pytest

from gtphd_ros.errors import InputError
from gtphd_ros.io.output import Output, atomic, check_clashes
from gtphd_ros.io.output_kinds import BAG_FOLDER, TRACKS


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def writing(name, kind=TRACKS, force=True):
    return atomic(Output(Path(name), kind, force))


def test_a_file_appears_only_when_it_is_whole():
    with writing("new/out.csv") as draft:
        draft.write_text("rows")
        assert not Path("new/out.csv").exists()
    assert [(p.name, p.read_text()) for p in Path("new").iterdir()] == [("out.csv", "rows")]


def test_an_interrupted_write_keeps_the_old_file_and_leaves_nothing():
    Path("out.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), writing("out.csv") as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [(p.name, p.read_text()) for p in Path().iterdir()] == [("out.csv", "old")]


def test_even_by_force_a_folder_is_replaced_only_if_it_is_a_bag():
    for text in ("first", "second"):
        with writing("bag", BAG_FOLDER) as draft:
            draft.mkdir()
            (draft / "bag.mcap").write_text(text)
    assert Path("bag/bag.mcap").read_text() == "second"
    Path("bag/notes.txt").touch()
    with pytest.raises(InputError, match="other files"), writing("bag", BAG_FOLDER) as draft:
        draft.mkdir()
    assert Path("bag/notes.txt").exists()


def test_a_file_that_comes_during_the_work_is_kept():
    with pytest.raises(InputError, match="move it away"), writing("out.csv", force=None) as draft:
        draft.write_text("rows")
        Path("out.csv").write_text("mine")
    assert [(p.name, p.read_text()) for p in Path().iterdir()] == [("out.csv", "mine")]


def test_a_link_is_written_through_and_a_pipe_is_kept():
    Path("link").symlink_to("real")
    with writing("link") as draft:
        draft.write_text("rows")
    assert Path("link").is_symlink() and Path("real").read_text() == "rows"
    os.mkfifo("pipe")
    with writing("pipe") as draft:
        assert draft == Path("pipe")
    assert Path("pipe").is_fifo()


@pytest.mark.parametrize(
    ("outputs", "source"),
    [
        (["bag/../in.csv"], "in.csv"),
        (["absent/../in.csv"], "in.csv"),
        (["soft.csv"], "in.csv"),
        (["hard.csv"], "in.csv"),
        (["bag"], "bag"),
        (["bag/bag.mcap"], "bag"),
        (["bag/bag.mcap"], "bag/metadata.yaml"),
        (["bag/metadata.yaml"], "bag/bag.mcap"),
        (["bag"], "bag/bag.mcap"),
        (["a.csv", "./a.csv"], "in.csv"),
        (["out/a.csv", "out"], "in.csv"),
    ],
)
def test_clashes_are_refused(outputs, source):
    Path("bag").mkdir()
    for name in ("in.csv", "bag/bag.mcap", "bag/metadata.yaml"):
        Path(name).touch()
    Path("soft.csv").symlink_to("in.csv")
    os.link("in.csv", "hard.csv")
    check_clashes([Path("other.csv"), Path("bag/new.csv")], [Path(source)])
    with pytest.raises(InputError):
        check_clashes(map(Path, outputs), [Path(source)])
