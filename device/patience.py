"""What a service does when it cannot write: it waits, and scans nothing meanwhile."""

import logging
import os
from collections.abc import Callable
from pathlib import Path

from ..engine import OutputError
from .stream import Stop

# Seconds between two tries of a write.
_RETRY_WRITE = 0.5
# Bytes that must be free before a sheet is fed: about a page of text.
_FREE_BYTES = 16_384
log = logging.getLogger("lipiscan")


class Patience:
    def __init__(self, stop: Stop) -> None:
        self._stop = stop
        self.on_trouble: Callable[[str], object] = lambda message: None
        """Told why it waits, and given nothing when the wait is over."""

    def __call__(self, action: Callable[[], object]) -> None:
        """Repeat `action` until it raises no `OutputError`. Only a stop lets the error out."""
        told = False
        while True:
            try:
                action()
                break
            except OutputError as error:
                if not told:
                    log.error("%s", message := f"{error}; nothing more is scanned until this can be written")
                    self.on_trouble(message)
                told = True
                if self._stop:
                    raise
            self._stop.sleep(_RETRY_WRITE)
        if told:
            log.warning("writing works again")
            self.on_trouble("")


def check_room(folder: Path) -> None:
    try:
        status = os.statvfs(folder)
    except OSError as error:
        raise OutputError(f"{folder}: {error.strerror}") from error
    free = status.f_bfree if os.geteuid() == 0 else status.f_bavail
    if status.f_flag & os.ST_RDONLY:
        raise OutputError(f"{folder}: Read-only file system")
    if status.f_blocks and free * status.f_frsize < _FREE_BYTES:
        raise OutputError(f"{folder}: No space left on device")
