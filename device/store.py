"""Small SQLite files for state that must outlive a crash or a power cut."""

import contextlib
import os
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from ..engine import OutputError

FORMAT = 1


def state_folder() -> Path:
    """systemd's StateDirectory, or the user's."""
    if folder := os.environ.get("STATE_DIRECTORY"):
        return Path(folder)
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "lipiscan"


class Store:
    """One process at a time holds a store. With no path it lives in memory."""

    def __init__(self, path: Path | None, schema: str) -> None:
        self.path = path
        with self._errors():
            if path:
                path.parent.mkdir(parents=True, exist_ok=True)
            self._db = sqlite3.connect(path or ":memory:", timeout=1, check_same_thread=False)
            self._db.execute("PRAGMA locking_mode = EXCLUSIVE")
            version = self._db.execute("PRAGMA user_version").fetchone()[0]
            if version not in (0, FORMAT):
                raise OutputError(f"{path}: format {version} is unknown to this release; upgrade lipiscan")
            self._db.executescript(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA wal_autocheckpoint = 100;"
                f"PRAGMA cache_size = -256; BEGIN; {schema}; PRAGMA user_version = {FORMAT}; COMMIT"
            )

    @contextlib.contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            cause = "another lipiscan is using it" if "locked" in str(error) else error
            raise OutputError(f"{self.path}: {cause}") from error

    def run(self, statement: str, *values: object) -> list[tuple]:  # type: ignore[type-arg]
        """One statement, on disk before this returns."""
        with self._errors(), self._db:
            return self._db.execute(statement, values).fetchall()

    def close(self) -> None:
        self._db.close()
