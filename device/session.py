"""The run loop: items from a source, through the engine, to the outputs."""

import logging
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..engine import Event, InputError, LipiscanError, Model, Notice, PageEnd, Reader, ScannerError, Word
from ..engine.arrays import Grey
from ..engine.lending import Lender, when_needed
from .memory import hand_back_freed
from .output.destination import Output
from .stream import (
    AbandonedError,
    Document,
    Ending,
    Idle,
    Interrupted,
    Item,
    PageDone,
    PageStart,
    Receipt,
    Recognised,
    Stop,
)

if TYPE_CHECKING:
    from .output.debug import DebugPictures
    from .wire.recording import Recorder

log = logging.getLogger("lipiscan")


@dataclass
class Tally:
    pages: int = 0
    warned: int = 0
    """Pages with a warning."""
    blank: int = 0
    """Pages left out."""
    failures: int = 0


class Session:
    """Whatever goes wrong with a source, the lines already read go out and the page is marked incomplete."""

    def __init__(
        self, model: Model, output: Output | Sequence[Output], stop: Stop, layout: str = "page"
    ) -> None:
        self._model, self._stop = model, stop
        self._layout = "sweep" if layout == "frames" else layout  # the source stitches them
        self._outputs = [output] if isinstance(output, Output) else list(output)
        self.recorder: Recorder | None = None
        self.debug: DebugPictures | None = None
        self.on_page: Callable[[PageEnd], object] = lambda end: None
        self.on_event: Callable[[Event], object] = lambda event: None
        self.on_fault: Callable[[LipiscanError], object] = lambda error: log.error("%s", error)
        self.on_notice: Callable[[Notice], object] = lambda notice: log.warning(
            "%s, page %d: %s", self._source, notice.page, notice.message
        )
        self.lend: Lender = when_needed
        self.skip_blank = False
        self.durable = False
        """Whether each page's text is synced as it ends, because its sheet cannot be read again."""
        self.frugal = True
        """Whether freed memory is handed back after each page, so that a large page leaves no mark on a long run."""
        self.exit_code = 0  # of the gravest fault so far
        self.tally = Tally()
        self._readers: dict[str, Reader] = {}
        self._reader: Reader | None = None  # while a page is open
        self._source = Path("scan")
        self._page, self._warned = 0, False
        self._fresh: deque[Event] = deque()  # written, but not yet given to the caller
        self._unstarted: tuple[PageStart, list[Grey]] | None = None  # a page that may yet prove blank

    def run(self, items: Iterable[Item], persist: bool = False, stopped: Ending = Ending.CUT) -> None:
        deque(self.events(items, persist, stopped), maxlen=0)

    def events(
        self, items: Iterable[Item], persist: bool = False, stopped: Ending = Ending.CUT
    ) -> Iterator[Event]:
        """Read a source to its end, and give each event once the outputs have it.

        A scanner fault or a stop ends it early, unless `persist` leaves those to the source. `stopped` is what a
        stop between two pages makes of the outputs.
        """
        try:
            for item in items:
                if not persist and isinstance(item, ScannerError):
                    raise item
                if self._stop and not persist:
                    break
                self._take(item)
                yield from self._taken()
        except (InputError, ScannerError) as error:
            self._leave_source(persist, stopped)
            if not self._stop:
                self._report(error)
        else:
            self._leave_source(persist, stopped)
        finally:
            if isinstance(items, Generator):
                items.close()
        yield from self._taken()

    def _taken(self) -> Iterator[Event]:
        while self._fresh:
            yield self._fresh.popleft()

    def _leave_source(self, persist: bool, stopped: Ending) -> None:
        if self._stop and not persist:
            self.mark(Ending.CUT if self._reader and stopped is not Ending.WHOLE else stopped)
        self._end_page(PageDone(complete=False))

    def mark(self, ending: Ending) -> None:
        """Tell the outputs that the present input falls short."""
        for output in self._outputs:
            output.mark(ending)
        if self.recorder:
            self.recorder.mark(ending)

    def take_published(self) -> Iterator[Path]:
        """The files that have been finished since the last call."""
        for output in self._outputs:
            while output.published:
                yield output.published.popleft()

    def _take(self, item: Item) -> None:
        if isinstance(item, Idle):
            return
        if isinstance(item, np.ndarray):
            if self._reader and len(item):
                events = self._reader.feed(item)
                self._rows(item)
                self._emit(events)
            return
        self._end_page(item if isinstance(item, PageDone) else PageDone(complete=False))
        if isinstance(item, PageStart):
            self._start(item)
            self._reader = self._reader_for("sweep" if item.sweep else self._layout)
        elif isinstance(item, Recognised):
            self._start(PageStart(origin=item.origin))
            if item.rows is not None:
                self._rows(item.rows)
            self._record(PageDone())
            self._emit(item.events)
        elif isinstance(item, Document):
            self._source = item.path
            for output in self._outputs:
                output.document(item.path)
        elif isinstance(item, Receipt):
            self._await_all(item.stored)
        elif isinstance(item, Interrupted):
            for output in self._outputs:
                output.interrupt()
        elif isinstance(item, LipiscanError):
            self._report(item)

    def _reader_for(self, layout: str) -> Reader:
        if layout not in self._readers:
            self._readers[layout] = Reader(self._model, layout, self.debug.strip if self.debug else None)
            self._readers[layout].on_map = self.debug.patch if self.debug else None
            self._readers[layout].lend = when_needed if self.debug else self.lend
        return self._readers[layout]

    def _await_all(self, stored: Callable[[], None]) -> None:
        waiting = set(self._outputs)
        for output in self._outputs:

            def one_stored(output: Output = output) -> None:
                waiting.discard(output)
                if not waiting:
                    stored()

            output.when_stored(one_stored)

    def _report(self, error: LipiscanError) -> None:
        self.on_fault(error)
        if self.recorder:
            self.recorder.add(error)
        self.mark(Ending.CUT if isinstance(error, AbandonedError) else Ending.FLAWED)
        self.tally.failures += 1
        self.exit_code = max(self.exit_code, error.exit_code)

    def _start(self, start: PageStart) -> None:
        start = replace(start, sweep=start.sweep or self._layout == "sweep")
        self._page, self._warned = self._outputs[0].number(start), False
        self._unstarted = start, []
        self._record(start)
        if self.debug:
            self.debug.start_page(self._source, self._page, start.sweep)
        if not self.skip_blank:
            self._start_outputs()

    def _start_outputs(self) -> None:
        if self._unstarted:
            (start, held), self._unstarted = self._unstarted, None
            for output in self._outputs:
                output.start_page(start)
                for rows in held:
                    output.rows(rows)

    def _end_page(self, done: PageDone) -> None:
        if reader := self._reader:
            self._reader = None
            self._record(done)
            self._emit(reader.end_page(done.complete))
            if self.frugal:
                hand_back_freed()

    def _record(self, item: Item) -> None:
        if self.recorder:
            self.recorder.add(item)

    def _rows(self, rows: Grey) -> None:
        self._record(rows)
        if self.debug:
            self.debug.rows(rows)
        if not self._unstarted:
            for output in self._outputs:
                output.rows(rows)
        elif any(output.needs_rows(self._unstarted[0]) for output in self._outputs):
            self._unstarted[1].append(rows.copy())

    def _emit(self, events: list[Event]) -> None:
        for event in events:
            if not isinstance(event, Word) and event.page != self._page:
                event = replace(event, page=self._page)
            if isinstance(event, PageEnd) and event.complete and self._unstarted:
                self._unstarted = None
                self.tally.blank += 1
            else:
                self._start_outputs()
                for output in self._outputs:
                    output.event(event)
            self._fresh.append(event)
            self.on_event(event)
            if self.debug:
                self.debug.event(event)
            if isinstance(event, Notice):
                self.on_notice(event)
                self._warned = True
            elif isinstance(event, PageEnd):
                for output in self._outputs if self.durable else ():
                    output.sync()
                self.tally.pages += event.complete
                self.tally.warned += self._warned
                self.on_page(event)
