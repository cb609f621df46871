"""One run owns an output at a time.

A run locks the file that it writes, which is NAME or NAME.partial, and only then tries the lock of the other. So of
two runs, at least one sees the other. The system drops a lock when its process ends, however that happens.
"""

import contextlib
import errno
import fcntl
import os
from pathlib import Path

WRITE = os.O_WRONLY | os.O_APPEND
_BUSY = "another lipiscan is writing it; wait for that one, or choose another name"


def own(path: Path, flags: int) -> int:
    """Open a file and lock it."""
    fd = os.open(path, flags, 0o666)
    try:
        fcntl.flock(fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
        busy = not os.path.samestat(os.fstat(fd), os.stat(path))  # its owner renamed it meanwhile
    except (BlockingIOError, FileNotFoundError):
        busy = True
    except OSError:  # some network file systems have no locks
        busy = False
    if busy:
        os.close(fd)
        raise BlockingIOError(errno.EAGAIN, _BUSY)
    return fd


def check_unowned(path: Path) -> None:
    with contextlib.suppress(FileNotFoundError, PermissionError):
        os.close(own(path, os.O_RDONLY | os.O_NONBLOCK))


def own_afresh(path: Path) -> int:
    """Make and lock a new file, in place of any that a dead run left. That is not emptied, as it may be a link."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(FileNotFoundError, PermissionError):
            stack.callback(os.close, own(path, os.O_RDONLY | os.O_NONBLOCK))
        if os.path.lexists(path):
            path.unlink()
        try:
            return own(path, WRITE | os.O_CREAT | os.O_EXCL)
        except FileExistsError as error:
            raise BlockingIOError(errno.EAGAIN, _BUSY) from error
