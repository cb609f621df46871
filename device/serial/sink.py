"""Text to a serial port, through a journal, so that a slow or absent receiver holds nothing up."""

import contextlib
import logging
import re
import struct
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ...engine import OutputError
from ..patience import Patience
from ..stream import POLL, Stop
from ..wire.frames import FrameParser, frame
from .journal import Entry, Journal, left_over, new_journal, signpost
from .ports import DEFAULT_BAUD, GONE, make_port, open_port, read_some, why

LINE_ENDINGS = {"lf": b"\n", "crlf": b"\r\n", "cr": b"\r"}
# The kind of a frame that carries a line.
TEXT = b"T"
# The kind of a frame that acknowledges one.
ACK = b"A"
# The version of these frames.
VERSION = 1
# Bytes written at a time, so that progress shows and a stop is prompt.
_PIECE = 64
# The most bytes of a line in one frame.
_LONGEST_RECORD = 8192
# Seconds for which an Arduino is deaf after the opening of its port has reset it.
_RESET = 2.5
# The most commands that are kept until someone listens for them.
_EARLY_COMMANDS = 64
HEAD = struct.Struct("<cB8sQ")  # kind, version, stream, line number
log = logging.getLogger("lipiscan")


@dataclass(frozen=True)
class SerialSettings:
    baud: int = DEFAULT_BAUD
    line_ending: str = "lf"
    ack: bool = False
    journal: Path | None = None
    """With none, a new one is made, and removed once it is empty."""
    journal_mb: float = 64.0
    linger: float = 5.0
    """Seconds without progress after which closing gives up."""
    patient: bool = False
    """Whether a full journal or a full disk makes the scanner wait without limit, rather than for `linger`."""
    rtscts: bool = False
    reset_wait: float | None = None
    """Seconds from opening the port to the first line. By default, only a port that can reset its receiver waits."""


class SerialSink:
    def __init__(self, url: str, settings: SerialSettings, stop: Stop) -> None:
        self.on_command: Callable[[str], object] | None = None
        """Told of each word that the other end sends on a line of its own, on the thread that delivers."""
        self._commands: deque[str] = deque(maxlen=_EARLY_COMMANDS)
        self._name, self._settings, self._stop = f"serial:{url}", settings, stop
        self._port = make_port(url, settings.baud, settings.rtscts)
        self._journal = Journal(settings.journal or new_journal(url))
        self.folder: Path | None = self._journal.path.parent
        self._signpost = signpost(url, settings.journal) if settings.journal else self._journal.path
        if settings.journal:
            with contextlib.suppress(OSError):
                self._signpost.parent.mkdir(parents=True, exist_ok=True)
                self._signpost.symlink_to(settings.journal.absolute())
        for path, lines in left_over(url, self._journal.path):
            advice = f"to send them first, run again with --journal {path}"
            log.warning("%s: %d lines of an earlier run were never delivered; %s", self._name, lines, advice)
        self._unjournalled: deque[bytes] = deque()
        self._ending = LINE_ENDINGS[settings.line_ending]
        self._parser, self._heard = FrameParser(), b""
        self._closing = Stop()
        self._progress = time.monotonic()
        self._torn = False  # part of a plain line went out before the port was lost
        self._trouble = ""
        self._fault: OutputError | None = None
        self._thread = threading.Thread(target=self._deliver, daemon=True)
        self._thread.start()

    def write(self, data: bytes) -> None:
        for line in re.findall(rb"[^\n]*\n|[^\n]+", data):
            line = line.replace(b"\n", self._ending)
            self._unjournalled += (
                line[i : i + _LONGEST_RECORD] for i in range(0, len(line), _LONGEST_RECORD)
            )
        try:
            self._store()
        except OutputError:
            if not self._settings.patient:  # otherwise `sync` waits, once the sheet has gone through
                raise
        cap = self._settings.journal_mb * 1e6
        if self._journal.size > cap and not self._stop:
            log.warning("%s: the journal is full; waiting for the receiver", self._name)
            if not self._wait(cap * 0.9, self._settings.patient) and not self._stop:
                raise OutputError(f"{self._name}: the journal is full, and the receiver takes nothing")
        if self._fault:
            raise self._fault

    def _store(self) -> None:
        while self._unjournalled:
            self._journal.append(self._unjournalled[0])
            self._unjournalled.popleft()

    def sync(self) -> None:
        Patience(self._stop)(self._store) if self._settings.patient else self._store()

    def _wait(self, size: float, patient: bool) -> bool:
        """Wait for the journal to shrink to `size`, as long as it keeps shrinking."""
        began = time.monotonic()
        stopped_at = None
        with self._journal.changed:
            while self._journal.size > size and not self._fault:
                now = time.monotonic()
                stopped_at = stopped_at or (now if self._stop else None)
                since = stopped_at or (now if patient else max(began, self._progress))
                if now - since > (min(self._settings.linger, 2) if stopped_at else self._settings.linger):
                    break
                self._journal.changed.wait(POLL)
            return self._journal.size <= size

    def close(self) -> None:
        delivered = self._wait(0, patient=False)
        self._closing.set()
        self._thread.join(2 * POLL)
        if self._thread.is_alive():  # it is blocked on a receiver that does not read
            with contextlib.suppress(*GONE, AttributeError):
                self._port.cancel_write()
                self._port.reset_output_buffer()
            self._thread.join(1)
        self._journal.close()
        path, lines = self._journal.path, self._journal.lines
        if not delivered and lines:
            cause = self._fault or self._trouble or "the receiver does not answer"
            raise OutputError(
                f"{self._name}: {cause}; {lines} lines wait in the journal, and go first with --journal {path}"
            )
        with contextlib.suppress(OSError):
            self._signpost.unlink()

    def _deliver(self) -> None:
        while not self._closing and not self._fault:
            try:
                resets = open_port(self._port)
                wait = self._settings.reset_wait
                if wait is None:  # an acknowledged line is sent again until it is heard
                    wait = _RESET * (resets and not self._settings.ack)
                self._progress = max(self._progress, time.monotonic() + wait if wait else 0)
                self._closing.sleep(wait)
                if self._trouble:
                    log.warning("%s: connected", self._name)
                self._trouble = ""
                self._converse()
            except (*GONE, ValueError) as error:
                if not self._trouble:
                    log.warning("%s: %s; text waits until the port is back", self._name, why(error))
                self._trouble = why(error)
                self._closing.sleep(POLL)
            except OutputError as error:
                self._fault = None if self._settings.patient else error
                self._closing.sleep(POLL)
            finally:
                with contextlib.suppress(*GONE):
                    self._port.close()

    def _converse(self) -> None:
        while not self._closing:
            entry = self._journal.first(POLL)
            self._listen(wait=False)  # this also notices an unplug before a line is risked
            if entry and (
                self._send_acknowledged(entry) if self._settings.ack else self._send_plain(entry.data)
            ):
                self._forget(entry)
                self._progress = time.monotonic()

    def _forget(self, entry: Entry) -> None:
        """On a full disk even this fails. The line must not be sent again meanwhile."""
        while True:
            try:
                return self._journal.remove(entry)
            except OutputError:
                if self._closing or not self._settings.patient:
                    raise
                self._closing.sleep(POLL)

    def _send(self, data: bytes) -> bool:
        for start in range(0, len(data), _PIECE):
            piece = data[start : start + _PIECE]
            if self._closing or self._port.write(piece) != len(piece):
                return False
            self._torn = True
            if not self._settings.ack:
                self._port.flush()
                self._progress = time.monotonic()
        return True

    def _send_plain(self, data: bytes) -> bool:
        sent = self._send(self._ending + data if self._torn else data)
        self._torn &= not sent
        return sent

    def _send_acknowledged(self, entry: Entry) -> bool:
        stream, number, data = entry
        expected = HEAD.pack(ACK, VERSION, stream, number)
        if not self._send(frame(HEAD.pack(TEXT, VERSION, stream, number) + data)):
            return False
        deadline = time.monotonic() + 0.5 + 12 * (len(data) + 60) / self._settings.baud
        while time.monotonic() < deadline and not self._closing:
            if expected in self._listen(wait=True):
                return True
        return False

    def _listen(self, wait: bool) -> list[bytes | None]:
        data = read_some(self._port, wait)
        heard = self._heard + data
        self._commands += map(bytes.decode, re.findall(rb"(?<![^\0\r\n])[A-Z]{4,6}(?=[\r\n])", heard))
        while self.on_command and self._commands:
            self.on_command(self._commands.popleft())
        self._heard = re.split(rb"[\0\r\n]", heard)[-1][-8:]
        return list(self._parser.feed(data))
