from pathlib import Path

import pytest

from gtphd_ros.cli import batch
from support.bags import cars, write_bag
from support.command import gtphd
from support.work import local_cluster


@pytest.fixture(autouse=True)
def fleet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, scans in (("monday/drive", 15), ("tuesday/drive", 20), ("yard", 25)):
        write_bag(Path(name), cars(scans=scans))
    Path("broken.mcap").write_text("not a bag")


@pytest.fixture
def track(capsys):
    """Gives the exit code and the closing line."""

    def run(arguments):
        code = gtphd("track", "-o", "out/", *arguments.split())
        return code, capsys.readouterr().err.splitlines()[-1].partition(": ")[2]

    return run


def outputs():
    return {path.name: path.read_text() for path in Path("out").glob("*.csv")}


def check_a_fleet(track, flags):
    result = track(f"broken.mcap monday/drive absent tuesday/drive yard ./yard {flags}")
    assert result == (1, "3 tracked, 0 skipped as done, 2 failed")
    assert sorted(outputs()) == ["monday_drive.csv", "tuesday_drive.csv", "yard.csv"]
    gtphd("track", "tuesday/drive", "-o", "alone.csv")
    assert outputs()["tuesday_drive.csv"] == Path("alone.csv").read_text()
    assert track(f"yard {flags}") == (0, "0 tracked, 1 skipped as done, 0 failed")


@pytest.mark.parametrize("flags", ["", "--jobs 2"])
def test_bad_recordings_do_not_stop_the_rest(track, flags):
    check_a_fleet(track, flags)


def test_on_a_dask_cluster(track, tmp_path):
    pytest.importorskip("distributed")
    with local_cluster(tmp_path / "dask") as address:
        check_a_fleet(track, f"--cluster {address}")


def test_a_rerun_does_only_what_has_changed(track):
    def tracked(flags=""):
        return int(track(f"monday/drive yard {flags}")[1].split()[0])

    assert (tracked(), tracked()) == (2, 0)
    write_bag(Path("longer"), cars(scans=30)).joinpath("longer.mcap").replace("yard/yard.mcap")
    assert tracked() == 1
    Path("out/drive.csv").unlink()
    assert tracked() == 1
    assert tracked("-p filter.window:=2") == 2
    assert tracked("-p filter.window:=2 --smoothed final.csv") == 2
    assert sorted(outputs()) == ["drive.csv", "drive.final.csv", "yard.csv", "yard.final.csv"]


def test_a_rerun_after_an_upgrade_skips_nothing(track, monkeypatch, tmp_path):
    (core := tmp_path / "package" / "filter" / "update.so").parent.mkdir(parents=True)
    core.write_text("one build")
    monkeypatch.setattr(batch, "_PACKAGE", tmp_path / "package")
    redone, skipped = (f"{n} tracked, {1 - n} skipped as done, 0 failed" for n in (1, 0))
    assert [track("yard")[1], track("yard")[1]] == [redone, skipped]
    monkeypatch.setattr(batch, "VERSION", "99.0.0")
    assert [track("yard")[1], track("yard")[1]] == [redone, skipped]
    core.write_text("another build of that version")
    assert [track("yard")[1], track("yard")[1]] == [redone, skipped]


def test_a_file_of_the_users_stops_the_batch_before_it_starts(track):
    Path("out").mkdir()
    Path("out/yard.csv").write_text("mine")
    assert track("monday/drive yard")[0] == 2 and outputs() == {"yard.csv": "mine"}
    assert track("monday/drive yard --force --jobs 2")[0] == 0
    assert outputs()["yard.csv"].startswith("t,id,")


def test_a_later_namesake_does_not_take_an_earlier_output(track):
    track("monday/drive")
    before = outputs()["drive.csv"]
    assert track("tuesday/drive") == (0, "1 tracked, 0 skipped as done, 0 failed")
    assert sorted(outputs()) == ["drive.csv", "tuesday_drive.csv"]
    assert outputs()["drive.csv"] == before


def test_namesakes_in_one_folder_are_numbered(track):
    write_bag(Path("yard"), cars(scans=10), "ros1")
    track("yard yard.bag")
    assert sorted(outputs()) == ["yard_1.csv", "yard_2.csv"]
