"""The host's end of acknowledged mode."""

import contextlib
import logging
import os
from pathlib import Path

from ..output.sinks import sync_descriptor, sync_folder, write_all, writing
from ..store import Store
from ..stream import POLL, Stop
from ..wire.frames import FrameParser, frame
from .ports import GONE, make_port, open_port, read_some, why
from .sink import ACK, HEAD, TEXT, VERSION

# `data` and `offset` are set while a line is being added to the file.
_VERSIONS = (
    "CREATE TABLE IF NOT EXISTS streams (id BLOB PRIMARY KEY, number INTEGER, offset INTEGER, data BLOB)",
)
log = logging.getLogger("lipiscan")


class Inbox:
    """Adds each line to a file exactly once, wherever the process is killed.

    A line is noted in the state file, then appended. After a crash, the note shows what is still to be appended.
    """

    def __init__(self, path: Path | None, state: Path | None = None) -> None:
        self._path = path
        self._store = Store(state or (path.with_name(path.name + ".state") if path else None), _VERSIONS)
        for offset, data in self._store.run("SELECT offset, data FROM streams WHERE data IS NOT NULL"):
            self._append(data, offset)

    def take(self, stream: bytes, number: int, data: bytes) -> None:
        if not self._store.run("SELECT 1 FROM streams WHERE id = ? AND number >= ?", stream, number):
            offset = self._path.stat().st_size if self._path and self._path.exists() else 0
            self._store.run("REPLACE INTO streams VALUES (?, ?, ?, ?)", stream, number, offset, data)
            self._append(data, offset)

    def _append(self, data: bytes, offset: int) -> None:
        if self._path is None:
            write_all(1, data, "standard output")
        else:
            with writing(self._path), self._path.open("a+b", buffering=0) as file:
                there = os.pread(file.fileno(), len(data), offset)
                write_all(file.fileno(), data.removeprefix(there), self._path)
                sync_descriptor(file.fileno())
                if not offset:
                    sync_folder(self._path.parent)
        self._store.run("UPDATE streams SET data = NULL WHERE data IS NOT NULL")

    def close(self) -> None:
        self._store.close()


def receive(url: str, baud: int, inbox: Inbox, stop: Stop, rtscts: bool = False) -> None:
    """Take lines until stopped, opening the port again whenever it is lost."""
    port, parser, trouble = make_port(url, baud, rtscts), FrameParser(), False
    while not stop:
        try:
            open_port(port)
            trouble = False
            while not stop:
                for body in parser.feed(read_some(port)):
                    if body and len(body) >= HEAD.size:
                        kind, version, stream, number = HEAD.unpack_from(body)
                        if (kind, version) == (TEXT, VERSION) and number < 2**63:
                            inbox.take(stream, number, body[HEAD.size :])
                            port.write(frame(HEAD.pack(ACK, VERSION, stream, number)))
        except (*GONE, ValueError) as error:
            if not trouble:
                log.warning("serial:%s: %s; waiting for the port", url, why(error))
            trouble = True
            stop.sleep(POLL)
        finally:
            with contextlib.suppress(*GONE):
                port.close()
