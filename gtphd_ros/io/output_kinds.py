"""The kinds of file that we write, and how each is told from a file of the user's.

Each must go on recognising what every earlier release wrote. If in doubt, a file is the user's.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from gtphd_ros.io.storage.mcap import Mcap

_START = 4096  # bytes that tell
_MATPLOTLIB = rb"\x89PNG.*tEXtSoftware\0Matplotlib"
_BY_ROSBAGS = rb"\x89MCAP0\r\n.{13}ros2.{4}rosbags-"  # ROS's own recorder signs as libmcap
_PAGE = (0x0B, 0x0F, 0x17)  # the colour around a plot
_COPIED = re.compile(r".*/(PointCloud2?|RadarScan|TFMessage|Odometry)")
_SIMULATED = re.compile(r"/tf|/tf_static|/odom|/radar/\w+/points")
SIMULATION_START = 1_700_000_000  # s. To ROS, a stamp of zero means that there is none.


class Kind(NamedTuple):
    """What an output holds."""

    noun: str  # such as "a report"
    endings: tuple[str, ...]  # of its name. "" stands for any that promises no other format.
    start: bytes  # a pattern for its first bytes
    confirm: Callable[[Path], bool] | None = None  # a closer look, where those do not tell
    folder: bool = False  # a bag's folder, which is told by its storage file

    def matches(self, file: Path) -> bool:
        """Whether we wrote `file`, as this kind."""
        with file.open("rb") as opened:
            begins_so = re.match(self.start, opened.read(_START), re.DOTALL)
        return bool(begins_so) and (self.confirm is None or self.confirm(file))


def table(noun: str, header: str, row: str = r"[^\n]*") -> Kind:
    """A kind of CSV file, from patterns for its header and its first row.

    The row's digits matter where users' own files are likely to have that header.
    """
    return Kind(noun, (".csv", ""), rf"{header}\r?\n({row}\r?\n|\Z)".encode())


def truth_beside(simulation: Path) -> Path:
    """Where the truth of a simulated bag or CSV file goes."""
    name = simulation.stem if simulation.suffix.lower() == ".csv" else simulation.name
    return simulation.with_name(f"{name}.truth.csv")


def _has_truth(file: Path) -> bool:
    """A real radar's detections have the same columns, but not our truth beside them."""
    return truth_beside(file).is_file() and TRUTH.matches(truth_beside(file))


def _has_our_page(file: Path) -> bool:
    from PIL import Image

    try:
        with Image.open(file) as picture:
            return picture.crop((0, 0, 1, 1)).convert("RGB").getpixel((0, 0)) == _PAGE
    except Exception:  # a damaged picture fails in many ways
        return False


def _storage(file: Path) -> Mcap:
    from gtphd_ros.io.storage.mcap import Mcap

    return Mcap(file, report=lambda _: None)


def _holds_tracks(file: Path) -> bool:
    """Our topics, and beside them nothing but what we copy from an input."""
    types = {channel.topic: channel.msgtype for channel in _storage(file).channels.values()}
    return {"/gtphd/trajectories", "/gtphd/markers"} <= types.keys() and all(
        topic.startswith("/gtphd/") or _COPIED.fullmatch(kind) for topic, kind in types.items()
    )


def _holds_a_simulation(file: Path) -> bool:
    storage = _storage(file)
    began, _, _ = next(storage.messages(storage.channels), (0, 0, b""))
    topics = (channel.topic for channel in storage.channels.values())
    return began == SIMULATION_START * 10**9 and all(map(_SIMULATED.fullmatch, topics))


TRACKS = table(
    "a tracks file",
    r"t,id,x,y,vx,vy,kind,existence,length,width,yaw(,turn_rate,class(,p_\w+)+)?",
)
OBJECTS = table("an objects file", r"t,id,x,y,vx,vy,length,width,yaw,turn_rate,z,[\w,]*,degraded")
LABELS = table("a labels file", "t,radar,frame,row,id")
TRUTH = table(
    "a simulation's truth",
    "t,id,x,y,vx,vy,length,width,yaw",
    r"(17000000)?\d\d?\.\d{3},\d+(,-?\d+\.\d{3}){7}",
)
SIMULATED_TABLE = table("a simulation", "t,x,y,doppler", r"0\.\d{3}(,(-?\d+\.\d{3})?){3}")._replace(
    confirm=_has_truth
)
DETECTIONS = table(
    "a detections file", "t,x,y,doppler,snr", r"\d+\.\d{6}(,-?\d+\.\d{3}){3},-?\d+\.\d"
)
BAG_FILE = Kind("a bag of tracks", (".mcap",), _BY_ROSBAGS, _holds_tracks)
BAG_FOLDER = BAG_FILE._replace(endings=("", ".mcap", ".bag", ".db3"), folder=True)
SIMULATED_BAG = Kind("a simulation", ("", ".csv"), _BY_ROSBAGS, _holds_a_simulation, folder=True)
PLOT = Kind("a plot", (".png", ".gif"), _MATPLOTLIB + b"|GIF89a", _has_our_page)
DOPPLER_PLOT = PLOT._replace(endings=(".png",))
FIGURE = Kind("a figure", (".png",), _MATPLOTLIB + rb".*pHYs\0\0\x13\xfe")  # at 130 dpi
REPORT = Kind("a report", (".html", ".htm", ""), "<!doctype html>.* · gtphd</title>".encode())
CALIBRATION = Kind("a calibration", (".yaml", ".yml", ""), rb"# What `gtphd calibrate` learnt")
SCORES = Kind("an experiment's result", (".json",), rb'\{.*\n +"gtphd-l\d": \{')
RECEIPT = Kind("a receipt", (".json",), b"")  # Its folder is ours alone.
