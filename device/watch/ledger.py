"""The record of how far each file of a watched folder has been read."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ..store import Store

_VERSIONS = (
    "CREATE TABLE IF NOT EXISTS seen (path BLOB PRIMARY KEY, size INTEGER, modified INTEGER, digest BLOB)",
    "CREATE TABLE files (path BLOB, digest BLOB, size INTEGER, modified INTEGER, pages INTEGER,"
    " PRIMARY KEY (digest, path)); INSERT INTO files SELECT path, digest, size, modified, -1 FROM seen;"
    "DROP TABLE seen",
)
WHOLE = -1
"""In place of a number of pages: the file is finished."""
_CLAIM = b""  # in place of a digest: lipiscan itself is about to write a file of this name


class Sighting(NamedTuple):
    """A file as a listing shows it. `name` is its path below the watched folder."""

    name: str
    size: int
    modified: int
    instance: tuple[int, ...] = ()
    """Its device, inode and time of change. A wand with no clock makes all else alike on each card."""

    @classmethod
    def of(cls, name: str, status: os.stat_result) -> "Sighting":
        return cls(
            name, status.st_size, status.st_mtime_ns, (status.st_dev, status.st_ino, status.st_ctime_ns)
        )


class Ledger:
    """A file is known by its name and its content, since every card of a scanner has the same names."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._store: Store | None = Store(path, _VERSIONS)

    def _run(self, statement: str, *values: object) -> list[tuple[Any, ...]]:
        # A document that is written only as the run ends is recorded after the watch has let go of the ledger.
        store = self._store or Store(self._path, _VERSIONS)
        try:
            return store.run(statement, *values)
        finally:
            if not self._store:
                store.close()

    def pages_read(self, file: Sighting, digest: bytes, is_gone: Callable[[str], bool]) -> int:
        """How many of its pages are stored, under this name or under one that it had before."""
        name = os.fsencode(file.name)
        if self._run("SELECT 1 FROM files WHERE digest = ? AND path = ?", _CLAIM, name):
            self.record(file, digest, WHOLE)
            self._run("DELETE FROM files WHERE digest = ? AND path = ?", _CLAIM, name)
        rows = self._run(
            "SELECT path, modified, pages FROM files WHERE digest = ? ORDER BY path != ?", digest, name
        )
        for old, modified, pages in rows:
            # A renamed file keeps its time. A second copy, or the same sheet saved again, is read again.
            if old == name or (modified == file.modified and is_gone(os.fsdecode(old))):
                if old != name or modified != file.modified:
                    change = "UPDATE files SET path = ?, modified = ? WHERE digest = ? AND path = ?"
                    self._run(change, name, file.modified, digest, old)
                return int(pages)
        return 0

    def record(self, file: Sighting, digest: bytes, pages: int) -> None:
        self._run(
            "REPLACE INTO files VALUES (?, ?, ?, ?, ?)",
            os.fsencode(file.name),
            digest,
            file.size,
            file.modified,
            pages,
        )

    def claim(self, name: str) -> None:
        """The next file of this name is lipiscan's own output."""
        self.record(Sighting(name, 0, 0), _CLAIM, WHOLE)

    def close(self) -> None:
        if self._store:
            self._store.close()
        self._store = None
