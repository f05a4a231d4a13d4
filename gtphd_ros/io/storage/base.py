"""What every kind of storage file offers, and what the two kinds made of chunks share."""

from __future__ import annotations

import bz2
import sys
from abc import ABC, abstractmethod
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from operator import itemgetter
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import lz4.frame

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
CUT_OFF = "is cut off, as by a power loss"
DAMAGED = "is damaged in places"

# Time of recording in ns, channel id, serialised message.
Message = tuple[int, int, bytes]
_TIME = itemgetter(0)


class Channel(NamedTuple):
    topic: str
    msgtype: str
    encoding: str  # "cdr" or "ros1", for those that can be decoded
    definition: str = ""  # of the type, if the file has it


class Storage(ABC):
    """One file of messages. `report` is told what is wrong with it, as that comes to light."""

    def __init__(self, path: Path, report: Callable[[str], None]) -> None:
        self.path = path
        self.report = report
        self.channels: dict[int, Channel] = {}
        self.counts: Counter[int] = Counter()
        self.read_contents()

    @abstractmethod
    def read_contents(self) -> None:
        """Fill `channels` and `counts`."""

    @abstractmethod
    def messages(self, channels: Collection[int]) -> Iterator[Message]:
        """The messages on `channels`, in order of time."""


class Span(NamedTuple):
    """A run of whole records that is read at once: a chunk, or about a megabyte."""

    start_time: int
    offset: int
    size: int
    channels: Collection[int]


class ChunkedStorage(Storage):
    """A file of records, some of which are compressed chunks of further records."""

    spans: list[Span]
    _kept: tuple[Span, list[Message]] | None = None

    @abstractmethod
    def record_size(self, file: BinaryIO) -> int:
        """The bytes in the record at the file's position, or 0 if no record starts there."""

    @abstractmethod
    def parse(self, records: bytes) -> Iterator[Message]:
        """The messages in a run of records, as far as they are whole. Notes the channels."""

    def scan(self, offset: int) -> int:
        """Fill `channels`, `counts` and `spans` with no index, from the record at `offset` on.

        Returns the number of bytes after the last record.
        """
        self.spans, end = [], self.path.stat().st_size
        with self.path.open("rb") as file:
            while True:
                size = 0
                while size < 2**20 and offset + size < end:
                    file.seek(offset + size)
                    if not (step := self.record_size(file)):
                        break
                    size = min(size + step, end - offset)
                if not size:
                    return end - offset
                file.seek(offset)
                if found := [message[:2] for message in self.parse(file.read(size))]:
                    counts = Counter(channel for _, channel in found)
                    self.counts.update(counts)
                    self.spans.append(Span(min(found)[0], offset, size, tuple(counts)))
                offset += size

    def messages(self, channels: Collection[int]) -> Iterator[Message]:
        wanted = set(channels)
        spans = [span for span in self.spans if not wanted.isdisjoint(span.channels)]
        spans.sort(key=itemgetter(0, 1))
        # Spans overlap in time where a bag was written topic by topic. Each is read only when
        # its turn comes, so that few are in memory.
        pending: list[Message] = []
        with self.path.open("rb") as file:
            for span in spans:
                due = bisect_left(pending, span.start_time, key=_TIME)
                yield from pending[:due]
                del pending[:due]
                pending += [message for message in self._read(file, span) if message[1] in wanted]
                pending.sort(key=_TIME)
        yield from pending

    def _read(self, file: BinaryIO, span: Span) -> list[Message]:
        """The last span is kept, as a sample of each topic is mostly found in the same one."""
        if self._kept is None or self._kept[0] is not span:
            file.seek(span.offset)
            self._kept = span, list(self.parse(file.read(span.size)))
        return self._kept[1]


_DECOMPRESSORS: dict[str, Callable[[], Any]] = {
    "bz2": bz2.BZ2Decompressor,
    "lz4": lz4.frame.LZ4FrameDecompressor,
    "zstd": zstd.ZstdDecompressor,
}
_CORRUPT = (OSError, EOFError, RuntimeError, KeyError, zstd.ZstdError)


def decompress(data: bytes, compression: str) -> bytes:
    """As much of `data` as there is: the start, if it is cut off, and nothing if it is corrupt."""
    if compression in ("", "none"):
        return data
    with suppress(*_CORRUPT):
        return _DECOMPRESSORS[compression]().decompress(data)
    return b""


def decompress_file(source: Path, target: Path) -> bool:
    """Unpack a zstd file as far as it goes, and say whether that was to its end."""
    with zstd.open(source) as packed, target.open("wb") as unpacked:
        try:
            while block := packed.read1(2**20):
                unpacked.write(block)
        except (EOFError, zstd.ZstdError):
            return False
    return True
