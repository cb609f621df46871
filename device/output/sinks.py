"""Where formatted bytes go: standard output and files."""

import contextlib
import errno
import os
import shutil
import stat
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Protocol

from ...engine import OutputError
from ..patience import Patience
from .names import PARTIAL, partial_name
from .ownership import WRITE, check_unowned, own, own_afresh

# Bytes that a patient file keeps in memory before it syncs them.
_MOST_UNSYNCED = 8 << 20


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
    No other run can write the same file until this is closed.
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
        self._live, self._at = live, self._path
        self.partial = self._path if self._direct else partial_name(self._path)
        self._fd: int | None = None
        self._locks = contextlib.ExitStack()
        self.closed = self._named = False
        self._held, self._sent = bytearray(), 0  # what is not yet safe, and how much of that has been written
        self._start = 0  # the file's size before it
        if append or not patience:
            self._open()

    @property
    def has_name(self) -> bool:
        """Whether what is written goes under the file's own name already."""
        return self._fd is not None and self._at == self._path

    @property
    def replaces(self) -> bool:
        """Whether closing will take the place of a file that has something in it."""
        return not self.has_name and os.path.isfile(self._path) and os.path.getsize(self._path) > 0

    def _open(self) -> int:
        if self._fd is None:
            with writing(self._name), contextlib.ExitStack() as locks:
                self._fd = self._create(locks)
                self._locks, self._start = locks.pop_all(), os.fstat(self._fd).st_size
                if (
                    self._append
                    and self._start
                    and not self._direct
                    and _last_byte(self._at) not in b"\n\r\f"
                ):
                    self._held[:0] = b"\n"  # a power cut left half a line
        return self._fd

    def _create(self, locks: contextlib.ExitStack) -> int:
        def kept(fd: int) -> int:
            locks.callback(_close, fd)
            return fd

        if self._direct:
            return kept(os.open(self._path, WRITE | os.O_CREAT, 0o666))
        check_unowned(self.partial)  # or a refused run would leave an empty file
        older = None
        if self._live or self._append or os.path.exists(self._path):
            # A file that may not be written is not replaced either.
            older = os.fstat(fd := kept(own(self._path, WRITE | os.O_CREAT)))
            if self._append or (self._live and not older.st_size):
                check_unowned(self.partial)
                return fd
        try:
            fd = kept(own_afresh(self.partial))
        except PermissionError:
            if not older:
                raise
            import tempfile

            fd, name = tempfile.mkstemp(PARTIAL, "lipiscan-")  # the file may be written, but not its folder
            self._at = self.partial = Path(name)
            return kept(fd)
        self._at = self.partial
        if not older:
            check_unowned(self._path)
            return fd
        with contextlib.suppress(OSError):
            os.fchmod(fd, stat.S_IMODE(older.st_mode))
            os.fchown(fd, older.st_uid, older.st_gid)
        return fd

    def write(self, data: bytes) -> None:
        if self.closed:
            return
        self._held += data
        if self._patience:
            with contextlib.suppress(OutputError):
                self._flush()
            if len(self._held) > _MOST_UNSYNCED:
                self.sync()
        else:
            self._insist(self._flush)
            self._held, self._sent = bytearray(), 0

    def _flush(self) -> None:
        fd = self._open()
        with writing(self._name):
            while self._sent < len(self._held):
                self._sent += os.write(fd, self._held[self._sent :])

    def sync(self) -> None:
        if not self.closed:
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
                    os.lseek(fd, self._start, os.SEEK_SET)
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
            with contextlib.suppress(OSError):
                if self._fd is not None and not (self._append or self._direct):
                    self._at.replace(self.partial)
                    error.args = (f"{error}; what was written is in {self.partial}",)
            self._release()
            raise
        except BaseException:
            self._release()
            raise

    def _release(self) -> None:
        self._locks.close()
        self.closed = True

    def _take_name(self) -> None:
        with writing(self._name):
            if self._at.parent != self._path.parent:
                _copy_over(self._at, self._path)
                self._at.unlink()
            elif self._at != self._path:
                self._at.replace(self._path)
                self._named = False
            self._at = self._path
            if self.folder and not self._named:
                sync_folder(self.folder)

    def close(self) -> None:
        if not self.closed:
            self._named = self._named or self._at != self._path  # one sync of the folder, after the rename
            self.sync()
            self._insist(self._take_name)
            self._release()

    def set_aside(self, keep: bool) -> bool:
        """Close without taking the file's own name, and remove what was written unless told to `keep` it.

        False, and nothing is done, if it has its own name already.
        """
        if self.closed or self.has_name:
            return False
        if keep:
            self.sync()
        elif self._fd is not None:
            with contextlib.suppress(OSError):
                self.partial.unlink()
        self._release()
        return True


def _close(fd: int) -> None:
    with contextlib.suppress(OSError):
        os.close(fd)


def _copy_over(new: Path, old: Path) -> None:
    """Where nothing can be renamed. The room is taken first, so that a full disk leaves the old file as it was."""
    with new.open("rb") as source, open(os.open(old, os.O_WRONLY), "wb") as target:
        before, size = os.fstat(target.fileno()).st_size, new.stat().st_size
        try:
            if size > before:
                os.posix_fallocate(target.fileno(), before, size - before)
        except OSError:
            target.truncate(before)
            raise
        shutil.copyfileobj(source, target)
        target.truncate()
        sync_descriptor(target.fileno())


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
