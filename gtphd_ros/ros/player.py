"""The command that plays a bag for the launch file. It asks the player, as releases differ."""

from __future__ import annotations

import re
import subprocess
from pathlib import Path

_PROGRESS_BAR = "--progress-bar-update-rate"


def play_command(bag: Path) -> list[str]:
    # The delay lets the tracker find the bag's topics.
    command = ["ros2", "bag", "play", str(bag), "--delay", "2"]
    # Humble's player would send both clocks, and cannot leave a topic out. The bag's own is also
    # the one that its stamps are on.
    if not re.search(r"Topic: /clock \|.*\| Count: [1-9]", _ask("info", str(bag))):
        command += ["--clock", "200"]
    # Since Kilted, a bar redraws the terminal over the tracker's log.
    if _PROGRESS_BAR in _ask("play", "--help"):
        command += [_PROGRESS_BAR, "0"]
    return command


def _ask(*arguments: str) -> str:
    """What `ros2 bag` prints. If it fails, so will the player, which then says why."""
    command = ["ros2", "bag", *arguments]
    return subprocess.run(command, capture_output=True, errors="replace", check=False).stdout
