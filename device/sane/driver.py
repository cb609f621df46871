"""The parent's end of the process that holds libsane."""

import contextlib
import json
import os
import select
import signal
import subprocess
import sys
import time
from typing import Any

from ...engine import ScannerError
from ..stream import POLL, Stop
from . import child

LIBRARY = "libsane.so.1"
# SANE's status for a device that is in use.
BUSY = 3
# Its status for a wrong argument.
INVALID = 4
# Its status for an empty feeder.
NO_DOCUMENTS = 7
# Seconds for a driver to come out of its call and start closing.
_TO_ANSWER = 3.0
# Seconds for it then to park its head and save its calibration.
_TO_PARK = 16.0
_CLOSING = child.MESSAGE.pack(b"C", 4) + b"null"
_STATUSES = {
    1: "the driver does not support this",
    2: "the scan was cancelled",
    BUSY: "the scanner is busy; another program, or the lipiscan service, may have it open",
    INVALID: "no such scanner, or a setting that it refuses; `lipiscan devices` lists the scanners",
    6: "paper jam; clear it and scan the page again",
    NO_DOCUMENTS: "the feeder is empty",
    8: "the cover is open",
    9: "input or output failed; the scanner may be unplugged",
    10: "the driver is out of memory",
    11: "permission denied; add this user to the scanner group",
}


class SaneError(ScannerError):
    def __init__(self, name: str, status: int) -> None:
        super().__init__(f"{name}: {_STATUSES.get(status, f'SANE status {status}')}")
        self.status = status


class Driver:
    def __init__(self, name: str, stop: Stop, timeout: float) -> None:
        self._name, self._stop, self._timeout = name, stop, timeout
        # In a session of its own, Ctrl-C does not reach it, and its helpers can be ended with it.
        self.process = subprocess.Popen(
            [sys.executable, "-I", "-S", child.__file__, LIBRARY],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            start_new_session=True,
        )

    def send(self, *command: object) -> None:
        assert self.process.stdin
        with contextlib.suppress(BrokenPipeError):  # `receive` says why
            self.process.stdin.write(json.dumps(command).encode() + b"\n")

    def receive(self) -> tuple[bytes, Any]:
        kind, length = child.MESSAGE.unpack(self._read(child.MESSAGE.size))
        body = self._read(length)
        if kind == b"M":
            raise ScannerError(
                "SANE is not installed; on Debian or Raspberry Pi OS run: sudo apt install libsane1"
            )
        if kind == b"S":
            raise SaneError(self._name, json.loads(body))
        return kind, body if kind == b"D" else json.loads(body)

    def ask(self, *command: object) -> Any:
        self.send(*command)
        return self.receive()[1]

    def _read(self, count: int) -> bytes:
        assert self.process.stdout
        data, deadline = b"", time.monotonic() + self._timeout
        while len(data) < count:
            if select.select([self.process.stdout], [], [], POLL)[0]:
                if not (more := self.process.stdout.read(count - len(data))):
                    raise ScannerError(f"{self._name}: the driver crashed")
                data += more
            elif self._stop:
                raise ScannerError(f"{self._name}: stopped")
            elif time.monotonic() > deadline:
                raise ScannerError(f"{self._name}: the driver gave no answer for {self._timeout:g} s")
        return data

    def close(self) -> None:
        """Let the driver cancel its scan and close, and end it if it will not."""
        process = self.process
        assert process.stdin and process.stdout
        if process.stdout.closed:
            return
        with contextlib.suppress(BrokenPipeError):
            process.stdin.close()
        tail, deadline = b"", time.monotonic() + _TO_ANSWER
        while (left := deadline - time.monotonic()) > 0 and select.select([process.stdout], [], [], left)[0]:
            if not (more := process.stdout.read(1 << 16)):
                break
            tail = (tail + more)[-len(_CLOSING) :]
            if tail == _CLOSING:
                deadline = time.monotonic() + _TO_PARK
        try:
            process.wait(max(deadline - time.monotonic(), 0))
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(_TO_ANSWER)
        process.stdout.close()
