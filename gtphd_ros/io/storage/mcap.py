"""MCAP files, whose format is at https://mcap.dev/spec.

The mcap library reads the index. Its reader of messages gives up at the first damaged chunk, and
takes up to twice as long, so those are parsed here.
"""

from __future__ import annotations

import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

from mcap.reader import SeekingReader

from gtphd_ros.io.storage.base import (
    CUT_OFF,
    DAMAGED,
    Channel,
    ChunkedStorage,
    Message,
    Span,
    decompress,
)

MAGIC = b"\x89MCAP0\r\n"
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 3, 4, 5, 6
_RECORD = struct.Struct("<BQ")  # opcode, length
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")  # channel, log time
_INDEX_HEAD, _INDEX_ENTRY = 15, 16  # bytes, of a channel in a chunk and of each of its messages
_CHUNK_HEAD = struct.Struct("<16xQI")  # uncompressed size, CRC


class Mcap(ChunkedStorage):
    def read_contents(self) -> None:
        self._schemas: dict[int, tuple[str, str]] = {}  # name and definition
        with self.path.open("rb") as file:
            file.seek(-len(MAGIC), 2)
            self._whole = file.read() == MAGIC
        if not self._whole:
            self.report(CUT_OFF)
            self.scan(len(MAGIC))
        elif not self._read_index() and self.scan(len(MAGIC)) != len(MAGIC):
            self.report(DAMAGED)

    def _read_index(self) -> bool:
        """False if there is no index that accounts for every message."""
        try:
            with self.path.open("rb") as file:
                size = self.path.stat().st_size
                summary = SeekingReader(file, record_size_limit=size).get_summary()
        except Exception:  # a damaged index fails in many ways
            return False
        if not (summary and summary.statistics):
            return False
        self.spans, indexed = [], 0
        for chunk in summary.chunk_indexes:
            keys, place = (
                chunk.message_index_offsets,
                (chunk.chunk_start_offset, chunk.chunk_length),
            )
            self.spans.append(Span(chunk.message_start_time, *place, tuple(keys)))
            indexed += (chunk.message_index_length - _INDEX_HEAD * len(keys)) // _INDEX_ENTRY
        counts = +Counter(summary.statistics.channel_message_counts)
        if not (indexed and indexed == counts.total() and set(counts) <= set(summary.channels)):
            return False
        for key, schema in summary.schemas.items():
            self._schemas[key] = schema.name, schema.data.decode(errors="replace")
        for key, channel in summary.channels.items():
            name, definition = self._schemas.get(channel.schema_id, ("", ""))
            self.channels[key] = Channel(channel.topic, name, channel.message_encoding, definition)
        self.counts = counts
        return True

    def record_size(self, file: BinaryIO) -> int:
        head = file.read(_RECORD.size)
        if len(head) < _RECORD.size or not head[0]:
            return 0
        return _RECORD.size + _RECORD.unpack(head)[1]

    def parse(self, records: bytes) -> Iterator[Message]:
        end = 0
        with suppress(struct.error):  # a record cut off in its head
            while end < len(records):
                opcode, length = _RECORD.unpack_from(records, end)
                start = end + _RECORD.size
                end = start + length
                if opcode == _CHUNK:
                    yield from self.parse(self._unpack(records[start:end]))
                elif not opcode or end > len(records):
                    break
                elif opcode == _MESSAGE:
                    channel, time = _MESSAGE_HEAD.unpack_from(records, start)
                    yield time, channel, records[start + _MESSAGE_HEAD.size : end]
                elif opcode in (_SCHEMA, _CHANNEL):
                    self._define(opcode, records[start:end])
            else:
                return
        if self._whole:
            self.report(DAMAGED)

    def _unpack(self, chunk: bytes) -> bytes:
        size, crc = _CHUNK_HEAD.unpack_from(chunk)
        compression, offset = _string(chunk, _CHUNK_HEAD.size)
        (packed,) = struct.unpack_from("<Q", chunk, offset)
        data = chunk[offset + 8 : offset + 8 + packed]
        records = decompress(data, compression)
        if len(records) == size and (not crc or crc == zlib.crc32(records)):
            return records
        # Where a file system had no time to write, it leaves either nothing or zeros.
        if not self._whole and (len(data) < packed or data.endswith(bytes(8))):
            return decompress(data.rstrip(b"\0"), compression)
        self.report(DAMAGED)
        return b""

    def _define(self, opcode: int, record: bytes) -> None:
        key, schema = struct.unpack_from("<HH", record)
        if opcode == _SCHEMA:
            name, offset = _string(record, 2)
            self._schemas[key] = name, _string(record, _string(record, offset)[1])[0]
        else:
            topic, offset = _string(record, 4)
            encoding, _ = _string(record, offset)
            name, definition = self._schemas.get(schema, ("", ""))
            self.channels.setdefault(key, Channel(topic, name, encoding, definition))


def _string(record: bytes, offset: int) -> tuple[str, int]:
    """The string at `offset`, and the offset after it."""
    end = offset + 4 + struct.unpack_from("<I", record, offset)[0]
    return record[offset + 4 : end].decode(errors="replace"), end
