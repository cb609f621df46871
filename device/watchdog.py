"""Tells systemd that the service is alive."""

import contextlib
import os
import socket
import threading
import time

# Beats in each of the watchdog's periods.
_BEATS = 4


class Watchdog:
    """Does nothing unless systemd has named a socket."""

    def __init__(self) -> None:
        address, period = os.environ.get("NOTIFY_SOCKET", ""), os.environ.get("WATCHDOG_USEC", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._pause = int(period) / 1e6 / _BEATS if period.isdecimal() else 0.0
        self._due = 0.0

    def say(self, message: str) -> None:
        if self._address:
            with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as line:
                line.sendto(message.encode(), socket.MSG_DONTWAIT, self._address)

    def beat(self) -> None:
        """Only the main thread's beats count, since it is the one that must not hang."""
        if (
            self._pause
            and time.monotonic() > self._due
            and threading.current_thread() is threading.main_thread()
        ):
            self._due = time.monotonic() + self._pause
            self.say("WATCHDOG=1")
