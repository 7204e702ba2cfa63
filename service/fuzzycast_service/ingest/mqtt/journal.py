"""Gives a message the same time whenever it is delivered, by which the server knows a repeat.

A bare number has nothing else to be known by: two equal readings in a row are not a repeat, and a broker uses
its packet ids again. So each message's time is written here before the message is sent on.
"""

import hashlib
import sqlite3
from collections.abc import Sequence
from pathlib import Path

from fuzzycast_service.ingest.mqtt.broker import MAX_UNACKNOWLEDGED, Message

_KEPT = 2 * MAX_UNACKNOWLEDGED  # all that can come again, and well short of the 65,535 packet ids
_TICK = 1e-6  # a stream's times must rise


class Journal:
    """Without a path it is in memory, and does not outlast the process. Raises sqlite3.Error."""

    def __init__(self, path: Path | None) -> None:
        self._database = database = sqlite3.connect(path or ":memory:", timeout=0)
        try:
            database.execute("PRAGMA locking_mode = EXCLUSIVE")  # two bridges can't share a session
            database.execute("PRAGMA journal_mode = WAL")
            with database:
                database.execute("BEGIN EXCLUSIVE")
                database.execute("CREATE TABLE IF NOT EXISTS messages (packet_id UNIQUE, digest, time)")
        except sqlite3.Error:
            database.close()
            raise
        self._latest = 0.0

    def close(self) -> None:
        self._database.close()

    def times(self, messages: Sequence[Message]) -> list[float]:
        """When each first arrived. That is on disk when this returns."""
        with self._database as database:
            times = [self._time(message) for message in messages]
            database.execute(
                "DELETE FROM messages WHERE rowid <= (SELECT max(rowid) FROM messages) - ?", (_KEPT,)
            )
        return times

    def _time(self, message: Message) -> float:
        database, packet = self._database, message.packet
        if message.starts_session:
            database.execute("DELETE FROM messages")
        key = packet.mid, hashlib.blake2b(packet.topic.encode() + b"\0" + packet.payload).digest()[:16]
        if packet.dup:
            query = "SELECT time FROM messages WHERE packet_id = ? AND digest = ?"
            if known := database.execute(query, key).fetchone():
                return float(known[0])
        self._latest = max(message.arrived, self._latest + _TICK)
        if packet.qos:
            database.execute("REPLACE INTO messages VALUES (?, ?, ?)", (*key, self._latest))
        return self._latest
