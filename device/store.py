"""Small SQLite files for state that must outlive a crash or a power cut."""

import contextlib
import logging
import os
import sqlite3
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ..engine import OutputError
from .output.names import unused
from .output.sinks import make_folder, sync_folder

_DAMAGED = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
log = logging.getLogger("lipiscan")


def state_folder() -> Path:
    """systemd's StateDirectory, or the user's."""
    if folder := os.environ.get("STATE_DIRECTORY"):
        return Path(folder)
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "lipiscan"


class _DamagedError(Exception):
    pass


class Store:
    """One process at a time holds a store. With no path it lives in memory.

    `versions` holds the SQL that makes each version of the format from the one before, starting from nothing.
    """

    def __init__(self, path: Path | None, versions: Sequence[str]) -> None:
        self.path, self._versions = path, versions
        if path:
            make_folder(path.parent)
        with self._errors():
            try:
                self._open()
            except _DamagedError as damage:
                assert path
                self._start_afresh(Path(os.path.realpath(path)), damage)

    def _open(self) -> None:
        self._db = sqlite3.connect(self.path or ":memory:", timeout=1, check_same_thread=False)
        try:
            self._db.execute("PRAGMA locking_mode = EXCLUSIVE")
            version = self._db.execute("PRAGMA user_version").fetchone()[0]
            if not 0 <= version <= len(self._versions):
                raise OutputError(
                    f"{self.path}: format {version} is unknown to this release; upgrade lipiscan"
                )
            if (verdict := self._db.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
                raise _DamagedError(verdict.splitlines()[-1])
            self._db.executescript(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA wal_autocheckpoint = 100;"
                f"PRAGMA cache_size = -256; BEGIN; {'; '.join(self._versions[version:])};"
                f"PRAGMA user_version = {len(self._versions)}; COMMIT"
            )
        except BaseException as error:
            self._db.close()
            if isinstance(error, sqlite3.Error) and error.sqlite_errorcode & 0xFF in _DAMAGED:
                raise _DamagedError(error) from error
            raise

    def _start_afresh(self, path: Path, damage: Exception) -> None:
        aside = unused(path, ".damaged")
        for suffix in ("-wal", "-shm", "-journal", ""):
            with contextlib.suppress(FileNotFoundError):
                os.rename(f"{path}{suffix}", f"{aside}{suffix}")
        sync_folder(path.parent)
        self._open()
        saved = self._salvage(aside)
        log.error(
            "%s is damaged (%s), and is set aside as %s; %d records were saved", path, damage, aside, saved
        )

    def _salvage(self, damaged: Path) -> int:
        """Copy what can still be read of each table."""
        saved = 0
        with contextlib.closing(sqlite3.connect(f"{damaged.as_uri()}?mode=ro", uri=True)) as old, self._db:
            for (table,) in self._db.execute(
                "SELECT name FROM sqlite_master WHERE type = 'table'"
            ).fetchall():
                with contextlib.suppress(sqlite3.Error):
                    for row in () if table.startswith("sqlite_") else old.execute(f"SELECT * FROM {table}"):
                        self._db.execute(f"INSERT INTO {table} VALUES ({','.join('?' * len(row))})", row)
                        saved += 1
        return saved

    @contextlib.contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            cause = "another lipiscan is using it" if "locked" in str(error) else error
            raise OutputError(f"{self.path}: {cause}") from error

    def run(self, statement: str, *values: object) -> list[tuple[Any, ...]]:
        """One statement, on disk before this returns."""
        with self._errors(), self._db:
            return self._db.execute(statement, values).fetchall()

    def close(self) -> None:
        self._db.close()
