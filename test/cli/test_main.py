import re
from pathlib import Path

import pytest

from gtphd_ros.cli.main import COMMANDS, main


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, capsys):
    with pytest.raises(SystemExit) as stop:
        main([command, "--help"])
    assert stop.value.code == 0
    assert f"usage: gtphd {command}" in capsys.readouterr().out


def test_ros_is_told_the_same_version(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    manifest = (Path(__file__).parents[2] / "package.xml").read_text("utf-8")
    assert capsys.readouterr().out == f"gtphd {re.search('<version>(.*)<', manifest)[1]}\n"


@pytest.mark.parametrize("arguments", ["trak", "track", "track a --jobs 0", "inspect a --jsn"])
def test_wrong_usage_is_one_line(arguments, capsys):
    with pytest.raises(SystemExit) as stop:
        main(arguments.split())
    assert stop.value.code == 2
    assert capsys.readouterr().err.count("\n") == 1
