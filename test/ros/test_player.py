"""The launch file's command for a bag, against what each release's `ros2 bag` prints."""

import os
from pathlib import Path

import pytest

from gtphd_ros.ros.player import play_command


def topic(name, count):
    return f"Topic: {name} | Type: some_msgs/msg/Kind | Count: {count} | Serialization Format: cdr"


@pytest.mark.parametrize(
    ("info", "usage", "options"),
    [
        (topic("/radar", 9), "[--clock]", "--clock 200"),
        (topic("/clock", 900), "[--clock]", ""),
        (topic("/clock", 0) + "\n" + topic("/sim/clock", 9), "[--clock]", "--clock 200"),
        (topic("/clock", 9), "[--progress-bar-update-rate Hz]", "--progress-bar-update-rate 0"),
    ],
    ids=["no clock", "its own clock", "no clock to follow", "progress bar"],
)
def test_there_is_one_clock_and_no_progress_bar(info, usage, options, tmp_path, monkeypatch):
    program = tmp_path / "ros2"
    program.write_text(f'#!/bin/sh\n[ "$2" = info ] && echo "{info}" || echo "{usage}"\n')
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    assert play_command(Path("drive")) == f"ros2 bag play drive --delay 2 {options}".split()
