"""A pty that behaves like the far end of a serial cable, which can be pulled out and put back."""

import contextlib
import fcntl
import os
import select
import struct
import tempfile
import termios
import threading
import tty
from pathlib import Path

from ...device.stream import Stop
from ...engine import OutputError

# Seconds between two looks at the port.
_PORT_POLL = 0.02
# Seconds to wait for a new reader, since pyserial discards input just after it opens a port.
_OPENING = 0.25


class Cable:
    """`link` is the path to open. It follows the pty, whose own name changes at each replug."""

    def __init__(self, link: str | Path | None = None) -> None:
        self._folder = None if link else tempfile.TemporaryDirectory(prefix="lipiscan-")
        self.link = Path(self._folder.name, "port") if self._folder else Path(link or "")
        if self.link.exists() and not self.link.is_symlink():
            raise OutputError(f"{self.link}: exists, and is not a link that may be replaced")
        self.fd = -1
        self.plug()

    def plug(self) -> None:
        self.fd, far = os.openpty()
        tty.setraw(far)
        self.link.unlink(missing_ok=True)
        self.link.symlink_to(os.ttyname(far))
        os.close(far)  # so that a hang-up shows whether anyone has the port open
        os.set_blocking(self.fd, False)
        self.connected = False

    def _has_reader(self) -> bool:
        poll = select.poll()
        poll.register(self.fd, select.POLLHUP)
        return not poll.poll(0)

    def await_reader(self, stop: Stop) -> None:
        if self.fd < 0:
            self.plug()
        while not (stop or self._has_reader()):
            stop.sleep(_PORT_POLL)
        stop.sleep(_OPENING)
        self.connected = True

    def read(self) -> bytes:
        with contextlib.suppress(OSError):  # nothing waits, or nobody has the port open
            return os.read(self.fd, 1 << 16)
        return b""

    def write(self, data: bytes, stop: Stop) -> None:
        """Waits for a slow reader. With no reader the bytes are lost, as on a real wire."""
        while data and not stop:
            if not self._has_reader():
                self.connected = False
                return
            if select.select([], [self.fd], [], _PORT_POLL)[1]:
                with contextlib.suppress(BlockingIOError):
                    data = data[os.write(self.fd, data) :]

    def drain(self, stop: Stop) -> None:
        """Wait until the reader has taken what was written; closing would discard it."""
        idle = 0
        while self.fd >= 0 and not stop and self._has_reader() and idle < 3:
            far = os.open(self.link, os.O_RDONLY | os.O_NOCTTY)
            waiting = struct.unpack("i", fcntl.ioctl(far, termios.FIONREAD, bytes(4)))[0]
            os.close(far)
            idle = 0 if waiting else idle + 1
            stop.sleep(_PORT_POLL)

    def unplug(self, after: Stop | None = None) -> None:
        """With `after`, first let the reader take what was written, unless that is set."""
        if self.fd >= 0:
            if after is not None:
                self.drain(after)
            self.link.unlink(missing_ok=True)
            os.close(self.fd)
        self.fd, self.connected = -1, False

    def close(self) -> None:
        self.unplug()
        if self._folder:
            self._folder.cleanup()


class NullModem:
    """Two ports joined to each other, for testing a sender against a receiver."""

    def __init__(self) -> None:
        self._ends, self._stop, self._lock = (Cable(), Cable()), Stop(), threading.Lock()
        self.ports = tuple(f"serial:{end.link}" for end in self._ends)
        self._thread = threading.Thread(target=self._relay, daemon=True)
        self._thread.start()

    def _relay(self) -> None:
        while not self._stop:
            with self._lock:
                for near, far in (self._ends, self._ends[::-1]):
                    far.write(near.read(), self._stop)
            self._stop.sleep(0.002)

    def replug(self, end: int) -> None:
        with self._lock:
            self._ends[end].unplug()
            self._ends[end].plug()

    def inject(self, end: int, noise: bytes) -> None:
        with self._lock:
            self._ends[end].write(noise, self._stop)

    def close(self) -> None:
        self._stop.set()
        self._thread.join()
        for end in self._ends:
            end.close()
