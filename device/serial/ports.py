"""Opening serial ports, and the many ways in which pyserial says that one has gone."""

import contextlib
import fcntl
import os
import re
import termios

import serial

from ...engine import UsageError
from ..stream import POLL

# The speed of a port, unless another is given.
DEFAULT_BAUD = 115_200
GONE = (OSError, termios.error)
"""SerialException is an OSError. `in_waiting` raises a plain one, and `flush` a termios.error."""


class _SearchedPort(serial.Serial):
    """pyserial looks for a hwgrep:// port once, as it is made. An adapter may come later, or under a new name."""

    def __init__(self, url: str, baud: int, rtscts: bool) -> None:
        super().__init__(None, baud, timeout=POLL, rtscts=rtscts, exclusive=True)
        self._url = url
        with contextlib.suppress(serial.SerialException):  # so that only a wrong URL is refused
            self._search()

    def _search(self) -> None:
        self.port = serial.serial_for_url(self._url, do_not_open=True).port

    def open(self) -> None:
        self._search()
        super().open()


def make_port(url: str, baud: int, rtscts: bool = False) -> serial.Serial:
    """A port that is not open yet: 8N1, with no XON/XOFF, which would eat two byte values.

    It has no write timeout: one that expires does not say how much was sent, and rfc2217:// refuses it.
    """
    try:
        if not url or baud <= 0:
            raise ValueError("give a port, as in serial:/dev/ttyUSB0, and a positive baud rate")
        if url.lower().startswith("hwgrep://"):
            return _SearchedPort(url, baud, rtscts)
        return serial.serial_for_url(url, baud, timeout=POLL, rtscts=rtscts, exclusive=True, do_not_open=True)
    except (ValueError, re.error, serial.SerialException) as error:
        raise UsageError(f"serial:{url}: {error}") from error


def open_port(port: serial.Serial) -> bool:
    """Open it for this program alone. True if it has modem lines, whose change may reset the other end."""
    port.open()
    # pyserial's lock keeps out only the programs that ask for it too. A pty is left so, since it would stay shut.
    with contextlib.suppress(*GONE, AttributeError):
        fcntl.ioctl(port.fileno(), termios.TIOCMGET, bytes(4))
        if os.isatty(port.fileno()):
            fcntl.ioctl(port.fileno(), termios.TIOCEXCL)
            return True
    return False


def read_some(port: serial.Serial, wait: bool = True) -> bytes:
    """What has arrived. Asking for more would lose the bytes gathered so far when the port is unplugged."""
    waiting = port.in_waiting
    if type(port).__module__.endswith("protocol_socket") and waiting:  # it counts no further than 1
        port.timeout = 0
        try:
            return port.read(4096)
        finally:
            port.timeout = POLL
    return port.read(waiting or 1) if waiting or wait else b""


def why(error: BaseException) -> str:
    if "Permission denied" in str(error):
        return "permission denied; add this user to the dialout group"
    if "exclusively lock" in str(error) or "resource busy" in str(error):
        return "the port is in use by another program; stop that one, or the lipiscan service, first"
    return "no such port" if "No such file" in str(error) else str(error)
