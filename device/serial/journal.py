"""Lines that wait on disk for a receiver."""

import os
import threading
from pathlib import Path

from ..store import Store

_SCHEMA = """CREATE TABLE IF NOT EXISTS lines (number INTEGER PRIMARY KEY AUTOINCREMENT, data BLOB);
CREATE TABLE IF NOT EXISTS stream (id BLOB)"""


class Journal:
    """A queue for two threads. Numbers never repeat, and `stream` tells this journal's from another's."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.changed = threading.Condition()
        self._store = Store(path, _SCHEMA)
        self._store.run("INSERT INTO stream SELECT ? WHERE NOT EXISTS (SELECT * FROM stream)", os.urandom(8))
        self.stream: bytes = self._store.run("SELECT id FROM stream")[0][0]
        self.lines, self.size = map(
            int, self._store.run("SELECT count(*), total(length(data)) FROM lines")[0]
        )

    def append(self, data: bytes) -> None:
        with self.changed:
            self._store.run("INSERT INTO lines (data) VALUES (?)", data)
            self.lines, self.size = self.lines + 1, self.size + len(data)
            self.changed.notify_all()

    def first(self, wait: float) -> tuple[int, bytes] | None:
        with self.changed:
            if not self.changed.wait_for(lambda: self.lines, wait):
                return None
            number, data = self._store.run("SELECT number, data FROM lines ORDER BY number LIMIT 1")[0]
            return number, data

    def remove(self, number: int, data: bytes) -> None:
        with self.changed:
            self._store.run("DELETE FROM lines WHERE number = ?", number)
            self.lines, self.size = self.lines - 1, self.size - len(data)
            self.changed.notify_all()

    def close(self) -> None:
        with self.changed:
            self._store.close()
