"""A folder of documents, each a folder of pages. A page is there once its record is, which is written last."""

import contextlib
import fcntl
import hashlib
import logging
import os
import shutil
import threading
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

from ...engine import InputError, OutputError
from ..output.sinks import make_folder, sync_folder, writing
from ..store import state_folder
from .records import Cover, StoredPage, load, load_cover, load_page, save

_COVER = "document.json"
log = logging.getLogger("lipiscan")


class StoredDocument:
    """`lock` is held for each change, since a proofreader's arrive on other threads."""

    def __init__(self, folder: Path, lock: threading.RLock) -> None:
        self.folder, self.number, self.lock = folder, int(folder.name), lock

    @property
    def cover(self) -> Cover:
        return load_cover(self.folder / _COVER)

    @contextlib.contextmanager
    def changing(self) -> Iterator[Cover]:
        with self.lock:
            yield (cover := self.cover)
            save(self.folder / _COVER, cover)

    def path(self, page: int, suffix: str = ".json") -> Path:
        return self.folder / f"{page:05}{suffix}"

    @property
    def pages(self) -> int:
        return sum(1 for _ in self.folder.glob("[0-9]" * 5 + ".json"))

    def page(self, number: int) -> StoredPage:
        return load_page(self.path(number))

    def edits(self, number: int) -> dict[str, Any]:
        """A page's corrections, with a count of how often they have been saved."""
        path = self.path(number, ".edits")
        return load(path) if path.exists() else {"revision": 0, "lines": None}

    def correct(self, number: int, edits: dict[str, Any]) -> None:
        with self.lock:
            with self.changing() as cover:
                cover.revision += 1
            save(self.path(number, ".edits"), edits)

    def drop(self, number: int) -> None:
        with self.lock, writing(self.folder):
            self.path(number).unlink()
            sync_folder(self.folder)
            self.sweep(number)

    def sweep(self, number: int) -> None:
        """Remove all but the record of a page, as a crash may have left it."""
        with writing(self.folder):
            for path in self.folder.glob(f"{number:05}.*"):
                path.unlink()

    def remove(self) -> None:
        with self.lock, writing(self.folder):
            (self.folder / _COVER).unlink(missing_ok=True)
            sync_folder(self.folder)
            shutil.rmtree(self.folder, ignore_errors=True)


class Shelf:
    """One service holds a shelf at a time. It is found again by the folder that its documents go to."""

    def __init__(self, out_dir: Path) -> None:
        self._lock = threading.RLock()
        name = f"shelf-{hashlib.sha256(os.fsencode(os.path.realpath(out_dir))).hexdigest()[:16]}"
        try:
            self.folder, self._fd = _hold(state_folder() / name)
        except OutputError:
            self.folder, self._fd = _hold(out_dir / ".lipiscan-shelf")
        self.uploads = self.folder / "uploads"
        """Files that wait to be read, each in a folder of its own."""
        for folder in self._folders():
            if not (folder / _COVER).exists():  # a crash came as it was made or removed
                shutil.rmtree(folder, ignore_errors=True)

    def _folders(self) -> list[Path]:
        return sorted((p for p in self.folder.iterdir() if p.name.isdecimal()), key=lambda p: int(p.name))

    def __iter__(self) -> Iterator[tuple[StoredDocument, Cover]]:
        """The oldest first. One that cannot be opened is passed over, and left as it is."""
        for folder in self._folders():
            try:
                yield (document := StoredDocument(folder, self._lock)), document.cover
            except InputError as error:
                if (folder / _COVER).exists():
                    log.error("%s", error)

    def find(self, number: int) -> StoredDocument | None:
        folder = self.folder / str(number)
        return StoredDocument(folder, self._lock) if (folder / _COVER).exists() else None

    def add(self, cover: Cover) -> StoredDocument:
        make_folder(self.folder)
        folder = self.folder / str(max((int(p.name) for p in self._folders()), default=0) + 1)
        make_folder(folder)
        try:
            save(folder / _COVER, cover)
        except OutputError:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        return StoredDocument(folder, self._lock)

    def close(self) -> None:
        os.close(self._fd)


def _hold(stem: Path) -> tuple[Path, int]:
    """A second service that writes to the same folder gets a shelf of its own."""
    for number in count(1):
        make_folder(folder := Path(f"{stem}-{number}"))
        with writing(folder):
            fd = os.open(folder / "lock", os.O_RDWR | os.O_CREAT, 0o666)
        try:
            fcntl.flock(fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(fd)
            continue
        except OSError:  # some network file systems have no locks
            pass
        break
    return folder, fd
