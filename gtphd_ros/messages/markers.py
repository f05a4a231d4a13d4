"""visualization_msgs/MarkerArray: what RViz and Foxglove draw.

All tracks share one marker for each kind of shape, so that a viewer stays quick with hundreds.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from math import ceil, degrees, hypot
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gtphd_ros.arrays import Floats, Rows
from gtphd_ros.colours import colour
from gtphd_ros.messages.cdr import Cdr
from gtphd_ros.trajectory import Motion, Trajectory

Places = NDArray[np.complex128]  # x + iy

_LINE_LIST, _SPHERE_LIST, _TEXT = 5, 7, 9
_ADD, _DELETE_ALL = 0, 3
_CIRCLE = np.exp(2j * np.pi * np.arange(21) / 20).repeat(2)[1:-1]  # both ends of each chord
_ARROW_SECONDS = 1.0  # an arrow ends where its target will be by then
_BARB = 0.6  # m at most
_TRAIL_STATES = 16  # at most
_TURNING = 0.15  # rad/s, below which a label would show mostly noise
_LETTER = 0.42  # m, the mean width of one in a label, which is centred on its place
_CORNERS = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 1 + 1j]).repeat(2)[1:-1] / 2
_GREY = (0.45, 0.5, 0.57)
_PATH_ALPHA = 0.55


class _Marker(NamedTuple):
    namespace: str
    id: int = 0
    type: int = _LINE_LIST
    action: int = _ADD
    position: tuple[float, float, float] = (0, 0, 0)
    scale: tuple[float, float, float] = (0, 0, 0)
    rgb: tuple[float, float, float] = (1, 1, 1)
    points: ArrayLike = ()  # (n, 3)
    colours: ArrayLike = ()  # (n, 4)
    text: str = ""


def marker_array(
    stamp: int,
    frame_id: str,
    tracks: Iterable[Trajectory],
    objects: Rows | None = None,
    lifetime: float = 0.0,
) -> bytes:
    """The serialized message. It clears the last one, and fades after `lifetime` s unless 0."""
    trajectories = list(tracks)
    markers = [_Marker("", action=_DELETE_ALL), *_shapes(trajectories), *map(_label, trajectories)]
    if objects is not None:
        markers += [*_paths(objects), *_standing(objects)]
    message = Cdr()
    message.put("I", len(markers))
    for marker in markers:
        message.header(stamp, frame_id)
        message.string(marker.namespace)
        message.put("iii", marker.id, marker.type, marker.action)
        message.put("d" * 10, *marker.position, 0, 0, 0, 1, *marker.scale)
        message.put("ffff", *marker.rgb, 1)
        message.time(round(lifetime * 1e9))
        message.put("B", False)  # frame_locked
        message.sequence(marker.points, "<f8")
        message.sequence(marker.colours, "<f4")
        # No texture: an empty string takes a count of 1 and its terminator.
        message.put("IB" + "iIIB" + "IB" + "II", 1, 0, 0, 0, 1, 0, 1, 0, 0, 0)
        message.string(marker.text)
        message.put("IB" + "IB" + "I" + "B", 1, 0, 1, 0, 0, False)  # nor a mesh
    return bytes(message)


def _shapes(tracks: Sequence[Trajectory]) -> Iterator[_Marker]:
    if not tracks:
        return
    rgba = np.array([(*colour(track.id), 1.0) for track in tracks])
    centre = np.array([track.position for track in tracks]) @ (1, 1j)
    velocity = np.array([track.velocity for track in tracks]) @ (1, 1j)
    length, width, yaw = np.array([(t.length, t.width, t.yaw) for t in tracks]).T[..., None]
    extended = np.array([track.kind == "extended" for track in tracks])

    outline = (length * _CIRCLE.real + 1j * width * _CIRCLE.imag) / 2
    ellipses = centre[:, None] + np.exp(1j * yaw) * outline
    if extended.any():
        yield _batch("ellipses", _LINE_LIST, 0.15, list(ellipses[extended]), rgba[extended])
    if not extended.all():
        yield _batch("points", _SPHERE_LIST, 0.6, list(centre[~extended, None]), rgba[~extended])
    yield _batch("velocities", _LINE_LIST, 0.1, list(_arrows(centre, velocity)), rgba)
    yield _batch("trails", _LINE_LIST, 0.08, [_trail(track) for track in tracks], rgba)


def _paths(objects: Rows) -> Iterator[_Marker]:
    """A dash for the second half of each step, which tells a path from a trail."""
    moving = objects[objects["motion"] == Motion.MOVING]
    if len(moving):
        places = moving["path_position"] @ (1, 1j)
        dashes = np.stack([(places[:, :-1] + places[:, 1:]) / 2, places[:, 1:]], axis=2)
        rgba = np.array([(*colour(id_), _PATH_ALPHA) for id_ in moving["trajectory_id"].tolist()])
        yield _batch("paths", _LINE_LIST, 0.2, list(dashes.reshape(len(moving), -1)), rgba)


def _standing(objects: Rows) -> Iterator[_Marker]:
    if not (standing := objects["trajectory_id"] == 0).any():
        return
    length, width, yaw = (objects[name][standing, None] for name in ("length", "width", "yaw"))
    outline = np.exp(1j * yaw) * (length * _CORNERS.real + 1j * width * _CORNERS.imag)
    points = np.zeros((outline.size, 3))
    outline += objects["position"][standing].view(complex)
    points[:, :2] = outline.view(float).reshape(-1, 2)
    yield _Marker("standing", scale=(0.06, 0, 0), rgb=_GREY, points=points)


def _batch(name: str, kind: int, size: float, shapes: list[Places], rgba: Floats) -> _Marker:
    """One marker for `shapes`, each in its row of `rgba`."""
    places = np.concatenate(shapes)
    points = np.column_stack([places.real, places.imag, np.zeros(len(places))])
    colours = rgba.repeat([len(shape) for shape in shapes], axis=0)
    scale = (size, 0, 0) if kind == _LINE_LIST else (size, size, size)
    return _Marker(name, type=kind, scale=scale, points=points, colours=colours)


def _arrows(centre: Places, velocity: Places) -> Places:
    """(n, 6): both ends of the shaft and of two barbs."""
    shaft = velocity * _ARROW_SECONDS
    tip = centre + shaft
    back = -np.exp(1j * np.angle(shaft)) * np.minimum(np.abs(shaft) / 3, _BARB)
    turn = np.exp(0.45j)
    return np.column_stack([centre, tip, tip, tip + back * turn, tip, tip + back / turn])


def _trail(track: Trajectory) -> Places:
    """Both ends of each piece, from the present back to the oldest state."""
    places = track.history["x"] + 1j * track.history["y"]
    kept = np.concatenate([places[: 0 : -ceil(len(places) / _TRAIL_STATES)], places[:1]])
    return kept.repeat(2)[1:-1]


def _label(track: Trajectory) -> _Marker:
    x, y = track.position.tolist()
    words = [f"#{track.id}", track.class_name, f"{hypot(*track.velocity.tolist()):.1f} m/s"]
    if abs(track.turn_rate) > _TURNING:
        words.append(f"{degrees(track.turn_rate):+.0f} deg/s")
    text = " ".join(filter(None, words))
    return _Marker(
        "labels",
        id=track.id % 2**31,
        type=_TEXT,
        position=(x, y + track.width / 2 + 0.8 + _LETTER * len(text) / 2, 1.5),
        scale=(0.3, 0, 0.9),  # width of a space, unused, height
        rgb=colour(track.id),
        text=text,
    )
