"""A folder that a wand scanner or a network share fills with files."""

import contextlib
import fcntl
import hashlib
import os
import signal
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...engine import InputError, LipiscanError
from ..files.choices import FileChoices
from ..files.folders import is_scan, is_unmarked_scan, natural_key
from ..files.source import file_items, looks_whole
from ..frames import stitched
from ..store import state_folder
from ..stream import POLL, Document, Idle, Interrupted, Item, PageDone, PageStart, Receipt, Stop
from .ledger import WHOLE, Ledger, Sighting
from .own import OwnFiles

OPTIONS = ("settle", "ledger")
# An unchanging file that does not decode is called bad after this many times `settle`.
_DECODE_TRIES = 10
# The pause between two listings is this many times their cost, so that a full card does not keep the processor busy.
_IDLE = 200
# The most seconds between two listings.
_LONGEST_SLEEP = 30.0


def watch_items(
    folder: Path,
    stop: Stop,
    ledger: Path | None = None,
    settle: float = 1.0,
    choices: FileChoices | None = None,
    own: OwnFiles | None = None,
    idles: bool = False,
    ends: bool = False,
) -> Iterator[Item]:
    """Each scan below `folder`, once, after it has stayed unchanged for `settle` seconds and decodes whole.

    A watch that `ends` does so when no file is waiting to be read.
    """
    if not folder.is_dir():
        raise InputError(f"{folder}: not a folder")
    name = hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:16]
    with contextlib.closing(Ledger(ledger or state_folder() / f"watch-{name}.sqlite")) as record:
        watch = _Watch(folder, stop, record, settle, choices or FileChoices(), own or OwnFiles())
        yield from (item for item in watch.items(ends) if idles or not isinstance(item, Idle))


class _Watch:
    def __init__(
        self, folder: Path, stop: Stop, ledger: Ledger, settle: float, choices: FileChoices, own: OwnFiles
    ) -> None:
        self._folder, self._stop, self._ledger, self._settle = folder, stop, ledger, settle
        self._choices, self._own = choices, own
        self._ignored = {self._below(place) for place in own.places}
        self._taken: set[Sighting] = set()  # the files that need no further look while they stay in sight
        self._told: set[str] = set()  # the faults that have been reported
        self._faults: list[InputError] = []

    def _below(self, path: Path) -> str:
        return os.path.relpath(os.path.realpath(path), os.path.realpath(self._folder))

    def items(self, ends: bool) -> Iterator[Item]:
        waiting: dict[Sighting, float] = {}
        while not self._stop:
            began = time.monotonic()
            listed = set(self._listing(self._folder))
            self._taken &= listed
            waiting = {file: waiting.get(file, began) for file in listed - self._taken}
            cost = time.monotonic() - began
            for file in sorted(sorted(waiting), key=lambda file: natural_key(Path(file.name))):
                if not self._stop and began - waiting[file] >= self._settle:
                    yield from self._consider(
                        file, overdue=began - waiting[file] >= _DECODE_TRIES * self._settle
                    )
            yield from self._faults
            self._faults.clear()
            if ends and all(
                began - waiting[f] > _DECODE_TRIES * self._settle for f in set(waiting) - self._taken
            ):
                return
            again = time.monotonic() + max(self._settle / 2, min(_IDLE * cost, _LONGEST_SLEEP))
            while not self._stop and (left := again - time.monotonic()) > 0:
                yield Idle()
                self._claim()  # a command may have made files
                self._stop.sleep(min(left, POLL))

    def _tell_once(self, path: Path, error: OSError) -> None:
        message = f"{path}: {error.strerror}; it is read as soon as that is mended"
        if message not in self._told and os.path.lexists(path):  # a card may be pulled at any moment
            self._told.add(message)
            self._faults.append(InputError(message))

    def _listing(self, folder: Path, prefix: str = "") -> Iterator[Sighting]:
        try:
            with os.scandir(folder) as found:
                entries = [
                    e for e in found if not e.name.startswith(".") and prefix + e.name not in self._ignored
                ]
        except OSError as error:
            self._tell_once(folder, error)
            return
        for entry in entries:
            try:
                if entry.is_dir(follow_symlinks=False):
                    yield from self._listing(Path(entry), f"{prefix}{entry.name}/")
                elif _is_watched(Path(entry)) and (status := entry.stat()) and entry.is_file():
                    yield Sighting.of(prefix + entry.name, status)
            except OSError as error:
                self._tell_once(Path(entry), error)

    def _digest(self, file: Sighting) -> bytes | None:
        """None if the file has changed again, cannot be read, or is open for writing in some process."""
        try:
            with (self._folder / file.name).open("rb") as opened:
                try:  # Linux refuses a read lease while there is a writer
                    fcntl.fcntl(
                        opened, fcntl.F_SETSIG, signal.SIGURG
                    )  # a broken lease's usual SIGIO would kill
                    fcntl.fcntl(opened, fcntl.F_SETLEASE, fcntl.F_RDLCK)
                    fcntl.fcntl(opened, fcntl.F_SETLEASE, fcntl.F_UNLCK)
                except BlockingIOError:
                    return None
                except (OSError, AttributeError):
                    pass  # not our file, or no leases here: the other checks remain
                digest = hashlib.file_digest(opened, "sha256").digest()
        except OSError as error:
            self._tell_once(self._folder / file.name, error)
            return None
        return digest if self._is_there(file) else None

    def _is_there(self, file: Sighting) -> bool:
        with contextlib.suppress(OSError):
            return Sighting.of(file.name, (self._folder / file.name).stat()) == file
        return False

    def _consider(self, file: Sighting, overdue: bool) -> Iterator[Item]:
        if not (digest := self._digest(file)):
            return
        done = self._ledger.pages_read(file, digest, lambda name: not (self._folder / name).exists())
        if done == WHOLE:
            self._taken.add(file)
        elif done or overdue or looks_whole(self._folder / file.name, self._choices, self._stop):
            yield Document(self._folder / file.name)
            yield from self._read(file, digest, done)
            yield Document(
                self._folder / file.name
            )  # finishes its output, which would otherwise wait for the next

    def _read(self, file: Sighting, digest: bytes, done: int) -> Iterator[Item]:
        """The pages after the first `done`. A stop, or the file's going away, takes effect between two pages."""
        skip = done * (not self._choices.frames)  # a sweep is made of many pages
        for item in _without_raising(
            stitched(
                file_items(self._folder / file.name, Stop(), replace(self._choices, skip=skip)),
                self._choices.frames,
            )
        ):
            if isinstance(item, PageStart) and (self._stop or not self._is_there(file)):
                break
            # A fault is the file's own only if the file is still the same.
            if isinstance(item, LipiscanError) and self._digest(file) != digest:
                break
            yield item
            if isinstance(item, PageStart):
                done = item.origin.index + 1 if item.origin else done + 1
            elif isinstance(item, PageDone):
                self._claim()
                yield Receipt(partial(self._ledger.record, file, digest, done))
        else:
            self._taken.add(file)
            yield PageDone(complete=False)  # if one is open
            self._claim()
            yield Receipt(partial(self._ledger.record, file, digest, WHOLE))
            return
        yield Interrupted()
        if not self._stop:
            yield InputError(
                f"{self._folder / file.name}: it went away while being read; the rest is read when it is back"
            )

    def _claim(self) -> None:
        while self._own.coming:
            name = self._below(self._own.coming[-1])
            if is_scan(Path(name)) and not name.startswith(".."):
                self._ledger.claim(name)
            self._own.coming.pop()


def _is_watched(path: Path) -> bool:
    """A file with any other suffix may be a download that is about to be renamed."""
    return is_scan(path) or (not path.suffix.strip(".0123456789") and is_unmarked_scan(path))


def _without_raising(items: Iterator[Item]) -> Iterator[Item]:
    try:
        yield from items
    except InputError as error:
        yield error
