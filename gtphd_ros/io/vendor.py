"""A vendor's own list of detections, read by the definition that its bag holds."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from operator import attrgetter
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

from gtphd_ros.arrays import Rows
from gtphd_ros.errors import InputError
from gtphd_ros.io.bag import CORRUPT, typestore
from gtphd_ros.io.columns import choose_columns, doppler_name
from gtphd_ros.io.names import Missing, Unnamed
from gtphd_ros.io.quantities import OF_A_RETURN
from gtphd_ros.io.reading import Reading
from gtphd_ros.io.scales import largest_of, scales
from gtphd_ros.io.storage.base import Channel
from gtphd_ros.io.tables.messages import header
from gtphd_ros.io.tables.rows import row_type
from gtphd_ros.stream.cloud import RowScan

LONGEST_DEFINITION = 2**17  # characters
LARGEST_MESSAGE = 2**24  # bytes

_HEADER = (Nodetype.NAME, "std_msgs/msg/Header")
_LISTS = (Nodetype.ARRAY, Nodetype.SEQUENCE)
_IDL_PART = re.compile(r"^={80}\nIDL: .*\n", re.MULTILINE)
_COUNT = re.compile(r"(num(ber)?_?(of)?|nof|nb)_?(det|target|point|cluster)|(det|target)\w*count")
_DEEPEST = 3  # messages within a detection

Field = tuple[str, Any]  # a name, and rosbags' description of its type


class DetectionList:
    """Turns one topic's messages into RowScans. Raises InputError if they are no such list."""

    def __init__(
        self, channel: Channel, msgtype: str, reading: Reading, doppler_field: str
    ) -> None:
        self._msgtype, self._store = msgtype, _parse(channel.definition, msgtype)
        ros1 = channel.encoding == "ros1"
        self._deserialise = self._store.deserialize_ros1 if ros1 else self._store.deserialize_cdr
        self._scales: dict[str, float] = {}
        fields = self._fields(msgtype)
        problem = Missing("is no list of detections")
        for name, is_fixed, leaves in self._lists(fields):
            names = [leaf.removesuffix(".data") for leaf in leaves]  # as in std_msgs/Float32
            try:
                columns = choose_columns(names, reading, doppler_field)
                self._list, self._is_fixed = name, is_fixed
                break
            except Missing as error:
                problem = max(problem, error, key=attrgetter("found"))
            except Unnamed as error:
                raise InputError(f"its type {error.with_flag()}") from None
            except InputError as error:
                raise InputError(f"its type {error}") from None
        else:
            raise InputError(f"its type {problem}")
        self.columns = {q: column for q, column in columns.items() if q in OF_A_RETURN}
        self.names = tuple(leaves)
        self._getters = [leaves[self.names[column.place]] for column in self.columns.values()]
        self._header = next((name for name, kind in fields if kind == _HEADER), None)
        self._count = next((name for name, _ in fields if _COUNT.search(name.lower())), None)

    def learn_units(self, samples: Iterable[bytes], warn: Callable[[str], None]) -> None:
        """Settle the units from some of the messages, before any is used."""
        blocks = [np.empty(0, row_type(tuple(self.columns)))]
        for data in samples:
            with suppress(InputError):
                blocks.append(self(data).rows)
        rows = np.concatenate(blocks)
        self._scales = scales(self.columns, lambda quantity: largest_of(rows, quantity), warn)

    def __call__(self, data: bytes) -> RowScan:
        """Raises InputError if `data` is corrupt."""
        try:
            if len(data) > LARGEST_MESSAGE:
                raise ValueError
            message = self._deserialise(data, self._msgtype)
            items = getattr(message, self._list) if self._list else message
            rows = self._rows(items)
            if self._is_fixed and self._count:
                rows = rows[: max(int(getattr(message, self._count)), 0)]
        except (*CORRUPT, TypeError, OverflowError):
            raise InputError(f"a message is no valid {self._msgtype}") from None
        if self._header:
            stamped = getattr(message, self._header)
        else:  # With no stamp at all, the time of recording is used.
            stamped = getattr(items[0], "header", None) if self._list and items else None
        stamped = stamped if hasattr(stamped, "frame_id") else header(0, "")
        return RowScan(stamped, rows, doppler_name(self.columns), self.names)

    def _rows(self, items: Any) -> Rows:
        columns = [list(map(get, items)) if self._list else get(items) for get in self._getters]
        rows = np.empty(len(columns[0]), row_type(tuple(self.columns)))
        with np.errstate(all="ignore"):
            for quantity, values in zip(self.columns, columns, strict=True):
                rows[quantity] = values if len(values) else np.nan
                rows[quantity] *= self._scales.get(quantity, 1.0)
        return rows

    def _fields(self, msgtype: str) -> list[Field]:
        return list(self._store.fielddefs[msgtype][1])

    def _lists(self, fields: list[Field]) -> Iterator[tuple[str, bool, dict[str, Any]]]:
        """Each list of messages, whether its length is fixed, and what gets each of its numbers.

        Last comes the message itself, which may have a list for each quantity.
        """
        lists = [
            (name, node == Nodetype.ARRAY, of[0]) for name, (node, of) in fields if node in _LISTS
        ]
        for name, is_fixed, (node, item) in lists:
            if node == Nodetype.NAME:
                yield name, is_fixed, dict(self._numbers(item))
        plain = [(name, is_fixed) for name, is_fixed, item in lists if _is_number(item)]
        if plain:
            yield (
                "",
                any(fixed for _, fixed in plain),
                {name: attrgetter(name) for name, _ in plain},
            )

    def _numbers(self, msgtype: str, prefix: str = "") -> Iterator[tuple[str, Any]]:
        for name, kind in self._fields(msgtype):
            get = attrgetter(path := prefix + name)
            if _is_number(kind):
                yield path, get
            elif kind[0] in _LISTS and _is_number(kind[1][0]):
                # Continental lists its hypotheses of an angle, the likeliest first.
                yield path, lambda item, get=get: next(iter(get(item)), np.nan)
            elif kind[0] == Nodetype.NAME and kind != _HEADER and path.count(".") < _DEEPEST:
                yield from self._numbers(kind[1], f"{path}.")


def _is_number(kind: Any) -> bool:
    return bool(kind[0] == Nodetype.BASE and "string" not in kind[1][0])


def _parse(definition: str, msgtype: str) -> Any:
    """A typestore of its own, as ROS 1 and each vendor's release may define a name differently."""
    if not definition:
        raise InputError(
            "the bag lacks its type's definition: record it as MCAP, or on Iron or later"
        )
    if len(definition) > LONGEST_DEFINITION:
        raise InputError("its type's definition is too long to be a list of detections")
    store = get_typestore(Stores.EMPTY)
    # ROS 1 has these built in, and so does not define them.
    types = {name: kind for name, kind in typestore().fielddefs.items() if "builtin" in name}
    try:
        if parts := _IDL_PART.split(definition)[1:]:
            for part in parts:
                types.update(get_types_from_idl(part))
        else:
            types.update(get_types_from_msg(definition, msgtype))
        store.register(types)
        store.get_msgdef(msgtype)
    except Exception:  # a damaged definition fails in many ways
        raise InputError("its type's definition in the bag is damaged or incomplete") from None
    return store
