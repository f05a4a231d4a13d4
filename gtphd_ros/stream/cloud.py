"""A PointCloud2, PointCloud or RadarScan becomes clean arrays."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import lru_cache
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gtphd_ros.arrays import Bools, Floats, Ints
from gtphd_ros.errors import InputError
from gtphd_ros.parameters import Radar
from gtphd_ros.radar.calibration.encoding import Encoding
from gtphd_ros.stream.layout import Layout, layout_of
from gtphd_ros.stream.sieve import Sieve

_RADAR_RETURN = ("range", "azimuth", "elevation", "doppler_velocity", "amplitude")
_POLAR = np.dtype([(role, float) for role in ("range", "azimuth", "elevation", "doppler", "rcs")])
_sieve = lru_cache(maxsize=64)(Sieve)


@dataclass(eq=False)
class Returns:
    """The n usable returns of a scan: finite, and not at the radar itself."""

    points: Floats  # (n, 3) m, in the radar's frame
    doppler: Floats | None = None  # (n,) as sent; once tracked, in m/s and positive receding
    rcs: Floats | None = None  # (n,) strength: dBsm, or failing that the SNR
    doppler_field: str | None = None  # where Doppler was looked for, even if it held none
    fields: tuple[str, ...] = ()  # all that the message has
    dropped: dict[str, int] = field(default_factory=dict)  # rows left out, by cause
    confidence: Floats | None = None  # (n,) up to 1, by the radar's own flags
    encoding: Encoding = field(default_factory=Encoding)  # of the Doppler as sent, as far as known
    rows: Ints | None = None  # (n,) their rows in the message; None if it had just these
    sent: int = 0  # rows that the message had

    def __len__(self) -> int:
        return len(self.points)

    def keep(self, rows: Bools | Ints, cause: str) -> None:
        """Leave out all other rows, and count them under `cause`."""
        index = np.arange(len(self))[rows]
        if len(index) == len(self):
            return
        self.dropped[cause] = len(self) - len(index)
        self.rows = index if self.rows is None else self.rows[index]
        self.points = self.points.take(index, axis=0)
        self.doppler = None if self.doppler is None else self.doppler.take(index)
        self.rcs = None if self.rcs is None else self.rcs.take(index)
        self.confidence = None if self.confidence is None else self.confidence.take(index)


class RowScan(NamedTuple):
    """A scan that came as no standard message, such as one from a file."""

    header: Any  # like std_msgs/Header
    # In SI units: x, y and perhaps z, or range, azimuth and perhaps elevation. Then any of
    # doppler, vx, vy, vz, rcs and the validity flags. Other fields are ignored.
    rows: NDArray[np.void]
    doppler_field: str | None  # as its source spells it
    fields: tuple[str, ...] = ()  # those to suggest if there is no Doppler


def decode(message: Any, radar: Radar) -> Returns:
    """The returns in a cloud, RadarScan or RowScan. Raises InputError if it is unreadable."""
    if isinstance(message, RowScan):
        _, rows, name, fields = message
    elif hasattr(message, "returns"):
        rows = np.array(list(map(attrgetter(*_RADAR_RETURN), message.returns)), _POLAR)
        name, fields = "doppler_velocity", _RADAR_RETURN
    else:
        layout = layout_of(message, radar.doppler_field)
        has_channels = hasattr(message, "channels")
        rows = _channel_rows(message, layout) if has_channels else _rows(message, layout.dtype)
        name, fields = layout.doppler_field, layout.names
    use_doppler = radar.doppler_field.lower() != "none"
    polar = None if "x" in (rows.dtype.names or ()) else positions(rows)
    points, doppler, rcs, confidence, kept, dropped = _sieve(rows.dtype).sift(
        rows.view(f"V{rows.itemsize}").tobytes(), polar, use_doppler
    )
    name = name if use_doppler else None
    sent = len(rows)
    return Returns(points, doppler, rcs, name, fields, dropped, confidence, rows=kept, sent=sent)


@np.errstate(all="ignore")
def positions(rows: NDArray[np.void]) -> Floats:
    """(n, 3) from the rows of a RowScan."""
    roles = rows.dtype.names or ()
    if "x" in roles:
        return np.column_stack([rows[a] if a in roles else np.zeros(len(rows)) for a in "xyz"])
    distance, azimuth = rows["range"], rows["azimuth"]
    # A radar that measures no elevation may say so with NaN.
    elevation = np.nan_to_num(rows["elevation"]) if "elevation" in roles else 0.0
    ground = distance * np.cos(elevation)
    axes = ground * np.cos(azimuth), ground * np.sin(azimuth), distance * np.sin(elevation)
    return np.column_stack(axes)


def _channel_rows(cloud: Any, layout: Layout) -> NDArray[np.void]:
    table = np.zeros((len(cloud.points), len(layout.names)), "<f4")
    table[:, :3] = np.reshape(list(map(attrgetter(*"xyz"), cloud.points)), (-1, 3))
    used = {field[1] // 4 for field in (layout.dtype.fields or {}).values()}
    for column in used - {0, 1, 2}:
        channel = cloud.channels[column - 3]
        if len(channel.values) != len(table):
            raise InputError(
                f"the channel '{channel.name}' has {len(channel.values)} values for "
                f"{len(table)} points: check the driver"
            )
        table[:, column] = channel.values
    return table.reshape(-1).view(layout.dtype)


def _rows(cloud: Any, dtype: np.dtype[np.void]) -> NDArray[np.void]:
    height, width, step = cloud.height, cloud.width, dtype.itemsize
    if not height * width:
        return np.empty(0, dtype)
    # Drivers often leave row_step unset or stale, which matters only between padded rows.
    row_step = max(cloud.row_step, width * step) if height > 1 else width * step
    if len(cloud.data) == height * width * step:
        row_step = width * step
    needed = (height - 1) * row_step + width * step
    if len(cloud.data) < needed:
        raise InputError(
            f"the cloud is cut short, with {len(cloud.data)} of {needed} bytes: check the driver"
        )
    if row_step == width * step:
        return np.frombuffer(cloud.data, dtype, height * width)
    return np.ndarray((height, width), dtype, cloud.data, 0, (row_step, step)).reshape(-1)
