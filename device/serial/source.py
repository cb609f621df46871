"""Scanners on a serial port: the framed protocol, or raw rows of a fixed width."""

import contextlib
import logging
import threading
import time
from collections.abc import Iterator, Mapping

from ...engine import InputError, ScannerError, UsageError
from ...engine.reader import MAX_WIDTH
from ..options import check_names, flag, number
from ..pixels import Packing, RowAssembler
from ..stream import POLL, Idle, Item, PageDone, PageStart, Stop
from ..wire.protocol import Decoder
from .ports import DEFAULT_BAUD, GONE, make_port, open_port, read_some, why

log = logging.getLogger("lipiscan")
OPTIONS = ("baud", "rtscts", "timeout", "raw", "depth", "height", "spool")


class _Spool:
    """Drains the port on a thread while the engine is busy, up to a cap. A pause is marked by an empty chunk."""

    def __init__(self, url: str, options: Mapping[str, str], pause: float) -> None:
        rtscts = flag(options.get("rtscts", "no"))
        if rtscts is None:
            raise UsageError("option rtscts must be yes or no")
        self._port = make_port(url, int(number(options, "baud", DEFAULT_BAUD)), rtscts)
        self._name, self._pause = f"serial:{url}", pause
        self._cap = number(options, "spool", 8) * 1e6
        self._chunks: list[bytearray] = []
        self._size = 0
        self._changed = threading.Condition()
        self._closing = False
        self._error: BaseException | None = None
        self.overrun = False  # the cap was reached with no flow control, so the driver may have lost bytes
        try:
            open_port(self._port)
        except (*GONE, ValueError) as error:
            raise ScannerError(f"{self._name}: {why(error)}") from error
        self._thread = threading.Thread(target=self._drain, daemon=True)
        self._thread.start()

    def _drain(self) -> None:
        heard: float | None = None
        try:
            while not self._closing:
                data = read_some(self._port)
                if not data and (heard is None or time.monotonic() - heard < self._pause):
                    continue
                with self._changed:
                    if data and self._chunks and 0 < len(self._chunks[-1]) < 1 << 16:
                        self._chunks[-1] += data
                    else:
                        self._chunks.append(bytearray(data))
                    self._size += len(data)
                    self._changed.notify_all()
                    self.overrun |= self._size >= self._cap and not self._port.rtscts
                    self._changed.wait_for(lambda: self._size < self._cap or self._closing)
                heard = time.monotonic() if data else None
        except GONE as error:
            self._error = error

    def chunks(self, stop: Stop) -> Iterator[bytes | None]:
        """None after each short wait in which nothing came."""
        while not stop:
            chunk = None
            with self._changed:
                if self._changed.wait_for(lambda: self._chunks, POLL):
                    chunk = bytes(self._chunks.pop(0))
                    self._size -= len(chunk)
                    self._changed.notify_all()
                elif self._error:
                    raise ScannerError(f"{self._name}: the scanner was unplugged") from self._error
            yield chunk

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        self._thread.join()
        with contextlib.suppress(*GONE):
            self._port.close()


def serial_items(
    url: str, options: Mapping[str, str], stop: Stop, sweep: bool = False, endless: bool = False
) -> Iterator[Item]:
    """Pages until the scanner says that it has finished or, if `endless`, until it is unplugged."""
    name = f"serial:{url}"
    check_names(options, OPTIONS, name)
    packing = Packing(int(number(options, "raw", 0)), int(number(options, "depth", 8)))
    if packing.depth not in (1, 4, 8) or packing.width > MAX_WIDTH:
        raise UsageError(f"{name}: depth must be 1, 4 or 8, and raw at most {MAX_WIDTH}")
    height = int(number(options, "height", 0))
    pause = number(options, "timeout", 2 if packing.width else 30)
    with contextlib.closing(_Spool(url, options, pause)) as spool:
        if packing.width:
            yield from _raw(spool, stop, packing, height, name, sweep)
            return
        decoder, noise, joined = Decoder(name), 0, False
        for chunk in spool.chunks(stop):
            if chunk is None:
                yield from [Idle()] * (not decoder.in_page)
            elif chunk:
                yield from decoder.feed(chunk)
                if endless and not joined and (first := decoder.first_page or 0) > 1:
                    joined, lost = True, "any page that it sent while the port was closed is lost"
                    log.warning("%s: the scanner was already at its page %d; %s", name, first, lost)
            elif decoder.in_page:
                yield from (item for item in decoder.abandon() if isinstance(item, PageDone))
                yield ScannerError(
                    f"{name}: the scanner stopped in mid-page and sent nothing for {pause:g} s"
                )
            elif decoder.noise > noise + 3 and not decoder.ms:
                noise = decoder.noise
                yield InputError(
                    f"{name}: only noise has arrived; check the baud rate, or give --option raw=WIDTH"
                )
            if decoder.ended and not endless:
                return


def _raw(spool: _Spool, stop: Stop, packing: Packing, height: int, name: str, sweep: bool) -> Iterator[Item]:
    """A page ends after `height` rows, if that is given, or at a pause."""
    assembler: RowAssembler | None = None
    for chunk in spool.chunks(stop):
        if chunk is None:
            yield from [Idle()] * (assembler is None)
            continue
        paused = not chunk
        while chunk or (paused and assembler):
            if assembler is None:
                assembler = RowAssembler(packing)
                yield PageStart(sweep)
            room = (
                (height - assembler.rows) * packing.row_bytes - len(assembler.rest) if height else len(chunk)
            )
            yield assembler.add(chunk[:room])
            chunk = chunk[room:]
            if paused or (height and assembler.rows == height):
                whole = not (assembler.rest or spool.overrun or assembler.rows < height)
                yield PageDone(whole)
                if not whole:
                    cause = (
                        "rows came faster than they were read"
                        if spool.overrun
                        else "it ended early or in mid-row"
                    )
                    yield InputError(f"{name}: the page is incomplete: {cause}; check the width and depth")
                assembler, spool.overrun = None, False
