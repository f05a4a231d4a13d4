"""rosbag2's SQLite files, of every schema version."""

from __future__ import annotations

import sqlite3
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import closing, suppress
from pathlib import Path

from gtphd_ros.io.storage.base import CUT_OFF, DAMAGED, Channel, Message, Storage
from gtphd_ros.io.storage.sqlite_pages import Pages

MAGIC = b"SQLite format 3\x00"


class Sqlite(Storage):
    def read_contents(self) -> None:
        with suppress(sqlite3.Error), closing(self._connect()) as database:
            for key, *channel in database.execute(
                "SELECT id, name, type, serialization_format FROM topics"
            ):
                self.channels[key] = Channel(*map(str, channel))
            query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
            definitions = dict(database.execute(query))  # since Iron
            for key, known in self.channels.items():
                self.channels[key] = known._replace(
                    definition=str(definitions.get(known.msgtype, ""))
                )
        self._sound = False
        if Pages(self.path).complete:
            with suppress(sqlite3.Error), closing(self._connect()) as database:
                query = "SELECT topic_id, count(*) FROM messages GROUP BY topic_id"
                self.counts = Counter(dict(database.execute(query)))
                self._sound = True
        if not self._sound and self.channels:
            self.report(CUT_OFF)
            self.counts = Counter(channel for _, channel, _ in Pages(self.path).messages())

    def _connect(self) -> sqlite3.Connection:
        # As immutable, it needs no lock or journal, so its folder may be read-only.
        database = sqlite3.connect(f"{self.path.absolute().as_uri()}?immutable=1", uri=True)
        database.execute("PRAGMA writable_schema = ON")  # accept a file shorter than it claims
        return database

    def messages(self, channels: Collection[int]) -> Iterator[Message]:
        last = -(2**63)
        if self._sound:
            query = (
                "SELECT timestamp, topic_id, CAST(data AS BLOB) FROM messages"
                f" WHERE topic_id IN ({','.join(map(str, channels))}) ORDER BY timestamp, id"
            )
            try:
                with closing(self._connect()) as database:
                    for last, channel, data in database.execute(query):
                        yield last, channel, data or b""
                return
            except sqlite3.Error:
                self.report(DAMAGED)
        for message in Pages(self.path).messages():
            if message[0] > last and message[1] in channels:
                yield message


def apply_journal(path: Path) -> None:
    """Bring a copy of a database up to date from the log or journal that was copied with it."""
    with suppress(sqlite3.Error), closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
