"""ROS 1 bags, in version 2.0 of their format."""

from __future__ import annotations

from collections.abc import Iterator
from io import BytesIO
from typing import BinaryIO

from rosbags.rosbag1.reader import Header, Reader, ReaderError, RecordType, read_bytes, read_uint32

from gtphd_ros.io.storage.base import (
    CUT_OFF,
    DAMAGED,
    Channel,
    ChunkedStorage,
    Message,
    Span,
    decompress,
)

MAGIC = b"#ROSBAG V2.0\n"
_LONGEST_HEADER = 2**16
_LONGEST_OPEN_CHUNK = 2**26
_UNREADABLE = (ReaderError, UnicodeDecodeError)


class Ros1Bag(ChunkedStorage):
    def read_contents(self) -> None:
        try:
            self._read_index()
            self._indexed = True
        except _UNREADABLE:
            self._indexed = False
            self.report(CUT_OFF)
            self.scan(len(MAGIC))

    def _read_index(self) -> None:
        reader = Reader(self.path)
        with self.path.open("rb") as file:
            file.seek(len(MAGIC))
            header = Header.read(file, RecordType.BAGHEADER)
            if not 0 < (index := header.get_uint64("index_pos")) <= self.path.stat().st_size:
                raise ReaderError("no index")
            file.seek(index)
            reader.bio = file
            connections = [reader.read_connection() for _ in range(header.get_uint32("conn_count"))]
            chunks = [reader.read_chunk_info() for _ in range(header.get_uint32("chunk_count"))]
            self.spans = []
            for chunk in chunks:
                file.seek(chunk.pos)
                place = (chunk.pos, self.record_size(file))
                self.spans.append(Span(chunk.start_time, *place, tuple(chunk.connection_counts)))
                self.counts.update(chunk.connection_counts)
                if not place[1]:
                    self.report(DAMAGED)
        self.channels = {
            c.id: Channel(c.topic, c.msgtype, "ros1", c.msgdef.data) for c in connections
        }

    def record_size(self, file: BinaryIO) -> int:
        start = file.tell()
        try:
            if not 0 < read_uint32(file) < _LONGEST_HEADER:
                return 0
            file.seek(start)
            size = _data_size(Header.read(file), file)
        except _UNREADABLE:
            return 0
        return file.tell() - start + size

    def parse(self, records: bytes) -> Iterator[Message]:
        file = BytesIO(records)
        try:
            while file.tell() < len(records):
                header = Header.read(file)
                kind, size = header.get_uint8("op"), _data_size(header, file)
                if kind == RecordType.CHUNK:
                    inner = decompress(file.read(size), header.get_string("compression"))
                    if self._indexed and len(inner) != header.get_uint32("size"):
                        self.report(DAMAGED)
                    yield from self.parse(inner)
                elif kind == RecordType.MSGDATA:
                    yield header.get_time("time"), header.get_uint32("conn"), read_bytes(file, size)
                elif kind == RecordType.CONNECTION:
                    fields = Header.read(BytesIO(size.to_bytes(4, "little") + file.read(size)))
                    topic, msgtype = header.get_string("topic"), fields.get_string("type")
                    channel = Channel(
                        topic, msgtype, "ros1", fields.get_string("message_definition")
                    )
                    self.channels.setdefault(header.get_uint32("conn"), channel)
                else:
                    file.seek(size, 1)
        except _UNREADABLE:
            if self._indexed:
                self.report(DAMAGED)


def _data_size(header: Header, file: BinaryIO) -> int:
    """The recorder leaves a chunk's size 0 until it closes the chunk."""
    size = read_uint32(file)
    if not size and header.get_uint8("op") == RecordType.CHUNK:
        return _LONGEST_OPEN_CHUNK
    return size
