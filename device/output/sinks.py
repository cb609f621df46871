"""Where formatted bytes go: standard output and files."""

import contextlib
import errno
import os
import stat
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Protocol

from ...engine import OutputError
from ..patience import Patience

PARTIAL = ".partial"


class Sink(Protocol):
    folder: Path | None
    """On whose disk it needs room."""

    def write(self, data: bytes) -> None: ...

    def sync(self) -> None:
        """Return only when all that was written would outlast a power cut."""

    def close(self) -> None: ...


class PipeClosedError(Exception):
    """Whoever read the output has finished. That is no fault."""


@contextlib.contextmanager
def writing(name: object) -> Iterator[None]:
    """Turns the system's errors into ones that name the output."""
    try:
        yield
    except BrokenPipeError as error:
        raise PipeClosedError from error
    except OSError as error:
        raise OutputError(f"{name}: {error.strerror}") from error


def write_all(fd: int, data: bytes, name: object) -> None:
    """Unbuffered, so that each line is out at once and an error shows where it happens."""
    view = memoryview(data)
    with writing(name):
        while view:
            view = view[os.write(fd, view) :]


def sync_descriptor(fd: int) -> None:
    try:
        os.fsync(fd)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # pipes and terminals hold nothing to sync
            raise


def sync_folder(folder: Path) -> None:
    """A new name is lost in a power cut unless its folder is synced too."""
    with contextlib.suppress(PermissionError):  # a drop box may be written but not opened
        fd = os.open(folder, os.O_RDONLY)
        try:
            sync_descriptor(fd)
        finally:
            os.close(fd)


class StdoutSink:
    folder: Path | None = None

    def write(self, data: bytes) -> None:
        write_all(1, data, "standard output")

    def sync(self) -> None:
        with writing("standard output"):
            sync_descriptor(1)

    def close(self) -> None:
        """Nothing is buffered."""


class FileSink:
    """A file that is called NAME.partial until it is whole, so that nothing is replaced by less.

    A `live` file that replaces nothing has its own name from the start, so that it can be followed as it grows,
    and is renamed if a write fails. With `patience`, a write that fails is kept, and `sync` waits until it works.
    """

    def __init__(
        self, path: Path, live: bool, append: bool = False, patience: Patience | None = None
    ) -> None:
        self._name, self._append, self._patience = path, append, patience
        # Devices and pipes are written as they are. A link stays a link, and its target is what changes.
        special = Path(os.path.abspath(path)).parts[1:2] in (("dev",), ("proc",)) and not _is_plain(path)
        self._direct = special or (os.path.exists(path) and not os.path.isfile(path))
        self._path = path if self._direct else Path(os.path.realpath(path))
        self.folder = None if self._direct else self._path.parent
        self.replaces = not (append or self._direct) and os.path.isfile(path) and os.path.getsize(path) > 0
        """Whether closing will take the place of a file that has something in it."""
        self.partial = self._path.with_name(self._path.name + PARTIAL)
        staged = not (append or self._direct) and (self.replaces or not live)
        self._at = self.partial if staged else self._path
        self._fd: int | None = None
        self._closed = self._named = self._emptying = False
        self._held, self._sent = bytearray(), 0  # what is not yet safe, and how much of that has been written
        self._start = 0  # the file's size before it
        if append or not patience:
            self._open()

    def _open(self) -> int:
        if self._fd is None:
            with writing(self._name):
                self._fd = self._create()
                self._start = os.fstat(self._fd).st_size
                if (
                    self._append
                    and self._start
                    and not self._direct
                    and _last_byte(self._at) not in b"\n\r\f"
                ):
                    self._held[:0] = b"\n"  # a power cut left half a line
        return self._fd

    def _create(self) -> int:
        flags = os.O_WRONLY | os.O_CREAT | os.O_APPEND
        if self._at != self.partial:
            return os.open(self._at, flags, 0o666)
        if os.path.exists(self._path):
            os.close(
                os.open(self._path, os.O_WRONLY)
            )  # a file that may not be written is not replaced either
        try:
            self.partial.unlink(missing_ok=True)
            fd = os.open(self.partial, flags | os.O_EXCL, 0o666)
        except PermissionError:  # the file may be written, but not its folder
            self._at, self._emptying = self._path, True
            return os.open(self._at, flags, 0o666)
        with contextlib.suppress(OSError):
            old = self._path.stat()
            os.fchmod(fd, stat.S_IMODE(old.st_mode))
            os.fchown(fd, old.st_uid, old.st_gid)
        return fd

    def write(self, data: bytes) -> None:
        if self._closed:
            return
        self._held += data
        if self._patience:
            with contextlib.suppress(OutputError):
                self._flush()
        else:
            self._insist(self._flush)
            self._held, self._sent = bytearray(), 0

    def _flush(self) -> None:
        fd = self._open()
        with writing(self._name):
            if self._emptying:
                os.ftruncate(fd, 0)
                self._emptying, self._start = False, 0
            while self._sent < len(self._held):
                self._sent += os.write(fd, self._held[self._sent :])

    def sync(self) -> None:
        if not self._closed:
            self._insist(self._sync)

    def _sync(self) -> None:
        self._flush()
        fd = self._open()
        with writing(self._name):
            try:
                sync_descriptor(fd)
            except OSError:
                # Linux forgets what it failed to sync, so it is written again, in the same place if that is ours.
                if self._sent and os.fstat(fd).st_size == self._start + self._sent:
                    os.ftruncate(fd, self._start)
                self._start, self._sent = os.fstat(fd).st_size, 0
                raise
            self._held, self._sent, self._start = bytearray(), 0, os.fstat(fd).st_size
            if self.folder and not self._named:
                sync_folder(self.folder)
                self._named = True

    def _insist(self, action: Callable[[], None]) -> None:
        try:
            self._patience(action) if self._patience else action()
        except OutputError as error:
            self._release()
            with contextlib.suppress(OSError):
                if not (self._append or self._direct):
                    self._at.replace(self.partial)
                    raise OutputError(f"{error}; what was written is in {self.partial.name}") from error
            raise

    def _release(self) -> None:
        if self._fd is not None and not self._closed:
            with contextlib.suppress(OSError):
                os.close(self._fd)
        self._closed = True

    def _rename(self) -> None:
        with writing(self._name):
            if self._at != self._path:
                self._at = self._at.replace(self._path)
                self._named = False
            if self.folder and not self._named:
                sync_folder(self.folder)

    def close(self) -> None:
        if not self._closed:
            self._named = self._named or self._at != self._path  # one sync of the folder, after the rename
            self.sync()
            self._insist(self._rename)
            self._release()

    def set_aside(self, keep: bool) -> bool:
        """Close without taking the file's own name, and remove what was written unless told to `keep` it.

        False, and nothing is done, if it has its own name already.
        """
        if self._closed or not (self._at == self.partial or (self._emptying and not keep)):
            return False
        self._release()
        if not keep:
            with contextlib.suppress(OSError):
                self.partial.unlink()
        return True


def _is_plain(path: Path) -> bool:
    """Whether a path under /dev is an ordinary file, as in /dev/shm, and not a name for a descriptor."""
    return os.path.realpath(path) == os.path.abspath(path) and (
        os.path.isfile(path) or not os.path.exists(path)
    )


def _last_byte(path: Path) -> bytes:
    with contextlib.suppress(PermissionError), path.open("rb") as file:
        file.seek(-1, os.SEEK_END)
        return file.read(1)
    return b"\n"


def make_folder(folder: Path) -> None:
    with writing(folder):
        if not folder.is_dir():
            folder.mkdir(parents=True, exist_ok=True)
            sync_folder(folder.parent)


def write_file(path: Path, data: bytes) -> None:
    """Write a whole file, or leave its name as it was."""
    sink = FileSink(path, live=False)
    sink.write(data)
    sink.close()
