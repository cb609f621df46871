"""Lines that wait on disk for a receiver."""

import contextlib
import hashlib
import os
import sqlite3
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..store import Store, state_folder

_VERSIONS = (
    "CREATE TABLE IF NOT EXISTS lines (number INTEGER PRIMARY KEY AUTOINCREMENT, data BLOB);"
    "CREATE TABLE IF NOT EXISTS stream (id BLOB)",
    "ALTER TABLE lines ADD stream BLOB;"
    "UPDATE lines SET stream = coalesce((SELECT id FROM stream), randomblob(8)); DROP TABLE stream",
)
# An empty journal younger than this many seconds may be one that another run is just opening.
_ABANDONED = 60


class Entry(NamedTuple):
    stream: bytes
    number: int
    data: bytes


class Journal:
    """A queue for two threads.

    Each opening starts a new stream. So a journal that comes back from a backup never gives a new line the
    stream and number of one that the receiver already has.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.changed = threading.Condition()
        self._store, self._stream = Store(path, _VERSIONS), os.urandom(8)
        self.lines, self.size = map(
            int, self._store.run("SELECT count(*), total(length(data)) FROM lines")[0]
        )

    def append(self, data: bytes) -> None:
        with self.changed:
            self._store.run("INSERT INTO lines (data, stream) VALUES (?, ?)", data, self._stream)
            self.lines, self.size = self.lines + 1, self.size + len(data)
            self.changed.notify_all()

    def first(self, wait: float) -> Entry | None:
        with self.changed:
            if not self.changed.wait_for(lambda: self.lines, wait):
                return None
            return Entry(
                *self._store.run("SELECT stream, number, data FROM lines ORDER BY number LIMIT 1")[0]
            )

    def remove(self, entry: Entry) -> None:
        with self.changed:
            self._store.run("DELETE FROM lines WHERE number = ?", entry.number)
            self.lines, self.size = self.lines - 1, self.size - len(entry.data)
            self.changed.notify_all()

    def close(self) -> None:
        with self.changed:
            self._store.close()


def _tag(name: str | Path) -> str:
    whole = name if "://" in str(name) else os.path.abspath(name)
    return hashlib.sha256(os.fsencode(whole)).hexdigest()[:8]


def new_journal(url: str) -> Path:
    return state_folder() / f"journal-{_tag(url)}-{os.urandom(4).hex()}.sqlite"


def signpost(url: str, journal: Path) -> Path:
    """Where a link to a journal of the user's choosing stands, so that `left_over` finds it."""
    return state_folder() / f"journal-{_tag(url)}-{_tag(journal)}.sqlite"


def left_over(url: str, own: Path) -> Iterator[tuple[Path, int]]:
    """Other journals with lines for this port, and how many. Those of release 0.1 do not name their port."""
    folder = state_folder()
    for path in sorted(
        [*folder.glob(f"journal-{_tag(url)}-*.sqlite"), *folder.glob("journal-????????.sqlite")]
    ):
        real = Path(os.path.realpath(path))
        if real == Path(os.path.realpath(own)):
            continue
        with contextlib.suppress(sqlite3.Error, OSError):  # one that is in use is locked
            with contextlib.closing(sqlite3.connect(f"{real.as_uri()}?mode=rw", uri=True, timeout=0)) as db:
                (lines,) = db.execute("SELECT count(*) FROM lines").fetchone()
            if lines:
                yield real, lines
            elif time.time() - real.stat().st_mtime > _ABANDONED:
                path.unlink()
