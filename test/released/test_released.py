"""The program and the flags of each release. Its own file has the rest of what it made."""

import runpy
from pathlib import Path

import pytest

from support.command import gtphd

SETTINGS = "--config -p --param --topic"
READING = "--columns --units --rate --mount"
FLAGS = {
    "0.1.0": {
        "track": f"{SETTINGS} -o --output --smoothed --plot --report --bag -j --jobs --cluster",
        "inspect": f"{SETTINGS} --json",
        "simulate": "-o --output --seed",
        "evaluate": "--cutoff --switch-penalty --order --distance --json",
        "reproduce": "--runs --seed -o -j --jobs --cluster",
        "detect": "-o --axes --start-frequency --bandwidth --chirp-period --frame-period "
        "--spacing --pfa --plot",
    },
    "d385b8f": {
        "track": f"{READING} --classes",
        "inspect": READING,
        "calibrate": f"{SETTINGS} {READING} -o --output --plot",
    },
}


@pytest.mark.parametrize("release", FLAGS)
def test_the_program_runs(release, capsys):
    runpy.run_path(str(Path(__file__).parent / release / "program.py"))
    assert capsys.readouterr().out == "all is as the manual says\n"


@pytest.mark.parametrize("release", FLAGS)
def test_every_flag_is_still_there(release, capsys):
    for command, flags in FLAGS[release].items():
        with pytest.raises(SystemExit):
            gtphd(command, "--help")
        assert set(flags.split()) <= set(capsys.readouterr().out.replace(",", " ").split())
