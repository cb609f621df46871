""".lscan recordings: a header, then the scanner protocol's frames."""

import logging
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ...engine import InputError
from ..output.sinks import FileSink
from ..stream import Ending, Item, PageDone, PageStart, Stop
from . import RECORDING_MAGIC
from .protocol import VERSION, Decoder, Encoder, status_after

HEADER = RECORDING_MAGIC + bytes([VERSION])


class Recorder:
    """Writes the items that it is shown, timed by the clock."""

    def __init__(self, path: Path) -> None:
        self._file, self._encoder, self._start = (
            FileSink(path, live=True),
            Encoder(rows_a_frame=64),
            time.monotonic(),
        )
        self._file.write(HEADER)
        self._has_rows, self._whole = False, True
        self._cut = False  # whether a page has ended early, and the reason is still to come

    def mark(self, ending: Ending) -> None:
        self._whole &= ending is Ending.WHOLE

    def add(self, item: Item | None) -> None:
        if self._cut:
            self._file.write(self._encoder.end_page(self._ms(), status_after(item)))
        self._cut = isinstance(item, PageDone) and not item.complete
        if isinstance(item, PageStart):
            self._file.write(self._encoder.start_page(self._ms(), item.sweep))
        elif isinstance(item, np.ndarray):
            self._has_rows = True
            self._file.write(self._encoder.rows(self._ms(), item))
        elif isinstance(item, PageDone) and item.complete:
            self._file.write(self._encoder.end_page(self._ms()))

    def _ms(self) -> float:
        return 1000 * (time.monotonic() - self._start)

    def close(self) -> None:
        self.add(None)
        if not self._has_rows:
            self._file.set_aside(keep=False)
        self._file.write(self._encoder.end(self._ms()))
        if not self._whole and self._file.set_aside(keep=True):
            logging.getLogger("lipiscan").warning(
                "the older recording is kept; the rows so far are in %s", self._file.partial
            )
        self._file.close()


def recording_items(chunks: Iterable[bytes], name: object, pace: Stop | None = None) -> Iterator[Item]:
    """Replay a recording: at once, or with `pace` at its own speed until that is set."""
    decoder, header, told = Decoder(name), b"", False
    start = time.monotonic()
    for chunk in chunks:
        if missing := len(HEADER) - len(header):
            header, chunk = header + chunk[:missing], chunk[missing:]
            if len(header) == len(HEADER) and header != HEADER:
                known = header.startswith(RECORDING_MAGIC)
                problem = (
                    f"recording format {header[-1]} is unknown to this release"
                    if known
                    else "not a recording"
                )
                raise InputError(f"{name}: {problem}")
        for item in decoder.feed(chunk):
            if pace is not None:
                pace.sleep(start + decoder.ms / 1000 - time.monotonic())
            told |= isinstance(item, InputError)
            yield item
    if not decoder.ended:
        raise InputError(f"{name}: the recording is cut off; the text before the cut was read")
    if decoder.noise and not told:
        raise InputError(f"{name}: the recording is damaged, though no rows were lost")
