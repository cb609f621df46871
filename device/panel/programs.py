"""Runs other programs one after another, on a thread, so that none can hold up a scan."""

import contextlib
import logging
import os
import signal
import subprocess
import threading
from collections import deque
from collections.abc import Mapping, Sequence
from typing import NamedTuple

# The most seconds that one program may take.
_TIMEOUT = 300.0
# The descriptor of standard error.
_LOG = 2
log = logging.getLogger("lipiscan")


class Call(NamedTuple):
    command: Sequence[str]
    text: str = ""
    """For its standard input."""
    environment: Mapping[str, str] = {}
    matters: bool = False
    """Whether it is kept rather than others, when too many wait."""


class Programs:
    def __init__(self, most_waiting: int) -> None:
        self._most, self._waiting = most_waiting, deque[Call]()
        self._changed = threading.Condition()
        self._running: tuple[Call, subprocess.Popen[bytes]] | None = None
        self._trouble, self._closed = "", False
        threading.Thread(target=self._work, daemon=True).start()

    def add(self, call: Call) -> None:
        with self._changed:
            if len(self._waiting) >= self._most:
                self._waiting.remove(min(self._waiting, key=lambda each: each.matters))
            self._waiting.append(call)
            self._changed.notify_all()

    @property
    def pending(self) -> list[Call]:
        with self._changed:
            return [*(self._running or ())[:1], *self._waiting]

    def wait(self, seconds: float) -> bool:
        """Whether all have ended."""
        with self._changed:
            return self._changed.wait_for(lambda: not (self._running or self._waiting), seconds)

    def cancel(self) -> None:
        with self._changed:
            self._waiting.clear()
            if self._running:
                _end(self._running[1])

    def close(self) -> None:
        self.cancel()
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closed)
                if self._closed:
                    return
                self._start(call := self._waiting.popleft())
            if self._running:
                self._await(call, self._running[1])
            with self._changed:
                self._running = None
                self._changed.notify_all()

    def _start(self, call: Call) -> None:
        environment = {k: v for k, v in os.environ.items() if k != "NOTIFY_SOCKET"} | dict(call.environment)
        try:
            # Standard output may be carrying the text, so whatever the program prints goes to the log.
            process = subprocess.Popen(
                call.command, stdin=subprocess.PIPE, stdout=_LOG, env=environment, start_new_session=True
            )
            self._running = call, process
        except (OSError, ValueError) as error:
            self._complain(f"{call.command[0]}: {getattr(error, 'strerror', error)}")

    def _await(self, call: Call, process: "subprocess.Popen[bytes]") -> None:
        try:
            process.communicate(call.text.encode(errors="replace"), _TIMEOUT)
        except subprocess.TimeoutExpired:
            _end(process)
            process.wait()
            self._complain(f"{call.command[0]}: it was ended after {_TIMEOUT:g} s")
        else:
            self._complain(f"{call.command[0]}: exit code {process.returncode}" * (process.returncode > 0))

    def _complain(self, trouble: str) -> None:
        if trouble and trouble != self._trouble:
            log.error("%s", trouble)
        self._trouble = trouble


def _end(process: "subprocess.Popen[bytes]") -> None:
    """With any programs that it has started."""
    if process.returncode is None:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
