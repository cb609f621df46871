"""The scanner protocol: pages and rows as frames. Recordings hold the same frames. See docs/protocol.md."""

import struct
import zlib
from collections.abc import Iterator
from enum import IntEnum

import numpy as np

from ...engine import InputError, ScannerError
from ...engine.arrays import Grey
from ...engine.reader import MAX_WIDTH
from ..pixels import Packing, pack
from ..stream import Item, Lifted, PageDone, PageStart
from . import packbits
from .frames import FrameParser, frame

# The version of the scanner's frames.
VERSION = 1
# The flag of rows that are the columns of one line.
_SWEEP = 1
# The flag of a page that is one frame of a camera pen.
_FRAME_FLAG = 2
# The most blank rows put in place of lost ones, so that later boxes stay true.
_MOST_FILLED = 2048
CODINGS = ("raw", "packbits", "deflate")
MAX_ROW_BYTES = 65_000
"""Of one frame's rows, before and after compression."""
_HEAD = struct.Struct("<cBHIH")  # kind, version, sequence, milliseconds, page
_ROWS_HEADER = struct.Struct("<IHHBBB")  # first row, rows, width, depth, coding, flags
_END = struct.Struct("<IB")  # rows, status


class Status(IntEnum):
    DONE = 0
    INCOMPLETE = 1
    JAMMED = 2
    COVER_OPEN = 3


_FAULTS = {
    Status.JAMMED: "paper jam; clear it and scan the page again",
    Status.COVER_OPEN: "the cover is open",
}


def status_after(fault: object) -> Status:
    """That of a page which was cut short, by what came next."""
    words = str(fault).rpartition(": ")[2].lower() if isinstance(fault, ScannerError) else ""
    return Status.JAMMED if "jam" in words else Status.COVER_OPEN if "cover" in words else Status.INCOMPLETE


class Encoder:
    """Each method gives the bytes to send. `ms` is the time since the stream began."""

    def __init__(self, depth: int = 8, coding: str = "deflate", rows_a_frame: int = 16) -> None:
        self._depth, self._coding, self._rows_a_frame = depth, CODINGS.index(coding), rows_a_frame
        self._sequence = self._page = self._row = self._flags = 0

    def _frame(self, kind: bytes, ms: float, payload: bytes = b"") -> bytes:
        head = _HEAD.pack(kind, VERSION, self._sequence % 2**16, int(ms) % 2**32, self._page % 2**16)
        self._sequence += 1
        return frame(head + payload)

    def start_page(self, ms: float, sweep: bool = False, frame: bool = False) -> bytes:
        self._page, self._row, self._flags = self._page + 1, 0, _SWEEP * sweep | _FRAME_FLAG * frame
        return self._frame(b"P", ms, bytes([self._flags]))

    def rows(self, ms: float, rows: Grey) -> bytes:
        packed = pack(rows, self._depth)
        count = min(self._rows_a_frame, (MAX_ROW_BYTES - 1000) // packed.shape[1])  # room for data that grows
        frames = []
        for top in range(0, len(rows), count):
            part = packed[top : top + count]
            head = _ROWS_HEADER.pack(
                self._row % 2**32, len(part), rows.shape[1], self._depth, self._coding, self._flags
            )
            frames.append(self._frame(b"R", ms, head + self._compress(part)))
            self._row += len(part)
        return b"".join(frames)

    def _compress(self, rows: Grey) -> bytes:
        if not self._coding:
            return rows.tobytes()
        changes = rows.copy()  # each row as its difference from the one above, which is mostly nothing
        changes[1:] = rows[1:] - rows[:-1] if self._depth == 8 else rows[1:] ^ rows[:-1]
        return (
            packbits.encode(changes.tobytes()) if self._coding == 1 else zlib.compress(changes.tobytes(), 3)
        )

    def end_page(self, ms: float, status: Status = Status.DONE) -> bytes:
        return self._frame(b"E", ms, _END.pack(self._row % 2**32, status))

    def lift(self, ms: float) -> bytes:
        return self._frame(b"L", ms)

    def end(self, ms: float) -> bytes:
        return self._frame(b"Z", ms)


class Decoder:
    """Bytes to items. Damage costs only the rows that it hit, and marks their page incomplete."""

    def __init__(self, name: object) -> None:
        self.name = name
        self.ms = 0  # of the latest frame
        self.ended = False
        self.in_page = False
        self.noise = 0  # frames that failed their check
        self.first_page: int | None = None  # the scanner's number for the first page that was heard
        self._parser = FrameParser()
        self._sequence: int | None = None
        self._page = self._row = self._width = self._flags = 0
        self._lost = False
        self._paper = 255

    def feed(self, data: bytes) -> Iterator[Item]:
        for body in self._parser.feed(data):
            if body is None or len(body) < _HEAD.size:
                self.noise += 1
                continue
            kind, version, sequence, self.ms, page = _HEAD.unpack_from(body)
            if version != VERSION:
                raise InputError(
                    f"{self.name}: protocol version {version} is unknown to this release; upgrade lipiscan"
                )
            skipped = self._sequence is not None and sequence and (sequence - self._sequence) % 2**16 > 1
            self._sequence = sequence
            if skipped and not self.in_page and kind in b"PZ":
                yield InputError(f"{self.name}: frames were lost between pages; a page may be missing")
            try:
                yield from self._items(kind, page, body[_HEAD.size :])
            except (ValueError, struct.error, zlib.error):  # a sound frame that makes no sense
                self.noise += 1

    def _items(self, kind: bytes, page: int, payload: bytes) -> Iterator[Item]:
        if kind == b"P":
            yield from self._open(page, sum(payload[:1]))
        elif kind == b"R":
            first, count, width, depth, coding, flags = _ROWS_HEADER.unpack_from(payload)
            rows = _decompress(payload[_ROWS_HEADER.size :], count, Packing(width, depth), coding)
            if not self.in_page or page != self._page or width != (self._width or width):
                yield from self._open(page, flags)
            self._width = width
            if first >= self._row:  # otherwise it is a repeat
                yield from self._fill(first)
                self._row, self._paper = first + count, int(np.median(rows[-1, ::4]))
                yield rows
        elif kind == b"E":
            count, status = _END.unpack_from(payload)
            if not self.in_page or page != self._page:
                if page == self._page and not status:
                    return  # a repeat
                yield from self._open(page, self._flags & _FRAME_FLAG)
            self._lost |= count != self._row
            yield from self._close(status)
        elif kind == b"L":
            yield from self.abandon()
            yield Lifted()
        elif kind == b"Z":
            yield from self.abandon()
            self.ended = True

    def _open(self, page: int, flags: int) -> Iterator[Item]:
        yield from self.abandon()
        if self.first_page is None:
            self.first_page = page
        self.in_page, self._page, self._row, self._width, self._lost, self._paper = (
            True,
            page,
            0,
            0,
            False,
            255,
        )
        self.ended, self._flags = False, flags
        yield PageStart(bool(flags & _SWEEP), frame=bool(flags & _FRAME_FLAG))

    def _fill(self, until: int) -> Iterator[Item]:
        missing = min(until - self._row, _MOST_FILLED)
        self._lost |= missing > 0
        for top in range(0, missing, 64):
            yield np.broadcast_to(np.uint8(self._paper), (min(64, missing - top), self._width))

    def abandon(self) -> Iterator[Item]:
        """Close a page whose end never came."""
        if self.in_page:
            self._lost = True
            yield from self._close(Status.DONE)

    def _close(self, status: int) -> Iterator[Item]:
        self.in_page = False
        yield PageDone(not (self._lost or status))
        if status > Status.INCOMPLETE:
            fault = next(
                (text for code, text in _FAULTS.items() if code == status), f"scanner fault {status}"
            )
            yield ScannerError(f"{self.name}: {fault}")
        elif self._lost or status:
            yield InputError(f"{self.name}: page {self._page} is incomplete: rows were damaged or lost")


def _decompress(data: bytes, count: int, packing: Packing, coding: int) -> Grey:
    size = count * packing.row_bytes
    if not (
        0 < size <= MAX_ROW_BYTES and packing.width <= MAX_WIDTH and packing.depth in (1, 4, 8) and coding < 3
    ):
        raise ValueError("impossible row header")
    if coding:
        data = packbits.decode(data, size) if coding == 1 else zlib.decompressobj().decompress(data, size + 1)
    rows = np.frombuffer(data, np.uint8).reshape(count, packing.row_bytes)
    if coding:
        rows = rows.copy()
        undo = np.add if packing.depth == 8 else np.bitwise_xor
        for i in range(1, count):  # far quicker than accumulate, which walks column by column
            undo(rows[i], rows[i - 1], out=rows[i])
    return packing.unpack(rows.tobytes())
