"""The run loop: items from a source, through the engine, to an output."""

import logging
from collections.abc import Callable, Generator, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..engine import Event, InputError, LipiscanError, Model, Notice, PageEnd, Reader, ScannerError, Word
from ..engine.arrays import Grey
from .output.debug import DebugPictures
from .output.destination import Output
from .stream import Document, Item, PageDone, PageStart, Recognised, Stop
from .wire.recording import Recorder

log = logging.getLogger("lipiscan")


class Session:
    """Whatever goes wrong with a source, the lines already read go out and the page is marked incomplete."""

    def __init__(self, model: Model, output: Output, stop: Stop, layout: str = "page") -> None:
        self._model, self._output, self._stop, self._layout = model, output, stop, layout
        self.recorder: Recorder | None = None
        self.debug: DebugPictures | None = None
        self.on_page: Callable[[PageEnd], object] = lambda end: None
        self.exit_code = 0  # of the gravest fault so far
        self._readers: dict[str, Reader] = {}
        self._reader: Reader | None = None  # while a page is open
        self._source = Path("scan")
        self._page = 0

    def run(self, items: Iterable[Item], persist: bool = False) -> bool:
        """Read a source to its end. A scanner fault ends it early, unless `persist`. False if it ended on a fault."""
        try:
            for item in items:
                if isinstance(item, ScannerError) and not persist:
                    raise item
                # A service finishes the file that it has begun, so that it need not read it again.
                if self._stop and (not persist or isinstance(item, Document)):
                    break
                self._take(item)
        except (InputError, ScannerError) as error:
            self._take(PageDone(complete=False))
            if not self._stop:
                self._take(error)
            return False
        finally:
            if isinstance(items, Generator):
                items.close()
        self._take(PageDone(complete=False))
        return True

    def _take(self, item: Item) -> None:
        if isinstance(item, np.ndarray):
            if self._reader and len(item):
                events = self._reader.feed(item)
                self._rows(item)
                self._emit(events)
        elif isinstance(item, PageStart):
            self._start(item)
            layout = "sweep" if item.sweep else self._layout
            if layout not in self._readers:
                self._readers[layout] = Reader(self._model, layout, self.debug.strip if self.debug else None)
            self._reader = self._readers[layout]
            self._reader.on_map = self.debug.patch if self.debug else None
        elif isinstance(item, PageDone):
            if reader := self._reader:
                self._reader = None
                self._record(item)
                self._emit(reader.end_page(item.complete))
        elif isinstance(item, Recognised):
            self._start(PageStart())
            if item.rows is not None:
                self._rows(item.rows)
            self._record(PageDone())
            self._emit(item.events)
        elif isinstance(item, Document):
            self._source = item.path
            self._output.document(item.path)
        else:
            self._report(item)

    def _report(self, error: LipiscanError) -> None:
        log.error("%s", error)
        self.exit_code = max(self.exit_code, error.exit_code)

    def _start(self, start: PageStart) -> None:
        start = PageStart(start.sweep or self._layout == "sweep")
        self._page = self._output.start_page(start.sweep)
        self._record(start)
        if self.debug:
            self.debug.start_page(self._source, self._page, start.sweep)

    def _record(self, item: Item) -> None:
        if self.recorder:
            self.recorder.add(item)

    def _rows(self, rows: Grey) -> None:
        self._record(rows)
        self._output.rows(rows)
        if self.debug:
            self.debug.rows(rows)

    def _emit(self, events: list[Event]) -> None:
        for event in events:
            if not isinstance(event, Word) and event.page != self._page:
                event = replace(event, page=self._page)
            self._output.event(event)
            if self.debug:
                self.debug.event(event)
            if isinstance(event, Notice):
                log.warning("%s, page %d: %s", self._source, event.page, event.message)
            elif isinstance(event, PageEnd):
                self.on_page(event)
