"""Runs a scanner day after day: waits for a reason to scan, obeys commands, and starts afresh after any fault."""

import contextlib
import logging
import shutil
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from math import inf
from pathlib import Path

from ..engine import InputError, LipiscanError, PageEnd, UsageError
from .camera.source import Lookout
from .documents.gatherer import Gatherer
from .files.choices import FileChoices
from .files.source import file_items
from .inflight import InFlight
from .panel.state import Panel
from .sane.waiting import Triggers, Waiter
from .session import Session
from .sources import scan_name, source_items
from .status import State
from .stream import LOOK, Document, Idle, Interrupted, Item, PageDone, PageStart, Receipt, Stop
from .watch.own import OwnFiles

# Seconds before a scanner is tried again after its first fault.
_FIRST_RETRY = 0.25
# The most seconds to which that pause grows.
_LAST_RETRY = 8.0
# Seconds for which a fault is shown, even if the scanner works again at once.
_FAULT_SHOWN = 3.0
# Times that an upload is begun. One that uses up the memory would otherwise end the service for ever.
_MOST_TRIES = 3
log = logging.getLogger("lipiscan")


@dataclass
class Service:
    source: str
    options: Mapping[str, str]
    stop: Stop
    triggers: Triggers = field(default_factory=Triggers)
    choices: FileChoices = field(default_factory=FileChoices)
    own: OwnFiles | None = None
    panel: Panel = field(default_factory=Panel)
    gatherer: Gatherer | None = None
    finish_after: float | None = None

    def __post_init__(self) -> None:
        # A watched file is never lost: it is read again.
        self._in_flight = None if self.source.startswith("watch:") else InFlight(self.source)
        self._waiter: Waiter | Lookout | None = None
        kind, _, address = self.source.partition(":")
        if kind == "sane":
            self._waiter = Waiter(self.source, self.options, self.stop, self.triggers, self._feeding)
        elif kind == "camera":
            poll = self.triggers.poll if self.triggers.trigger in ("auto", "paper") else None
            self._waiter = Lookout(
                address,
                self.options,
                self.stop,
                self.panel.scan_asked,
                poll,
                lambda: Document(scan_name(self.source)),
            )
        self._delay, self._last_fault = _FIRST_RETRY, ""
        self._name, self._pages, self._whole = (
            "",
            0,
            True,
        )  # of the present input, and whether its last page was
        self._active, self._fault_ends = time.monotonic(), 0.0
        self._before_wait = State.READY

    def run(self, session: Session) -> None:
        """Until stopped. Only a wrong setting ends it sooner."""
        self._session, session.durable = session, True
        session.on_page, session.on_fault, session.on_event = self._page_ended, self._report, self.panel.hear
        if self.gatherer:
            self.gatherer.on_fault = self._report
        if self._in_flight and self._in_flight.warning:
            self._fault(self._in_flight.warning)
        while not self.stop:
            session.run(self._noting_faults(), persist=True)
            if self._in_flight:  # a fault has been reported, so what was read before it can be finished
                ending: list[Item] = [Document(scan_name(self.source)), Receipt(self._in_flight.clear)]
                session.run(self._shown(iter(ending)), persist=True)
            again = time.monotonic() + self._delay
            while not self.stop and time.monotonic() < again:
                session.run(self._between_pages(scanner_works=False), persist=True)
                self.stop.sleep(LOOK)
            self._delay = min(2 * self._delay, _LAST_RETRY)

    def _items(self) -> Iterator[Item]:
        if self._waiter:
            return self._waiter.items()
        return source_items(self.source, self.options, self.stop, self.choices, True, self.own)

    def _feeding(self) -> None:
        if self._in_flight:
            self._in_flight.set()
        self._show(state=State.SCANNING, message="")

    def _noting_faults(self) -> Iterator[Item]:
        in_page = False
        try:
            for item in self._items():
                if isinstance(item, Idle):
                    yield from self._between_pages(scanner_works=True)
                    continue
                if isinstance(item, PageStart):
                    self._last_fault, in_page = "", True
                    self._feeding()
                more: list[Item] = []
                if isinstance(item, PageDone):
                    self._delay, in_page = _FIRST_RETRY, False
                    more += [Document(scan_name(self.source))] * self.source.startswith("serial:")
                if self._in_flight and isinstance(item, PageDone | Document):
                    more.append(Receipt(self._in_flight.clear))
                yield from self._shown(iter([item, *more]))
        except UsageError:
            raise
        except LipiscanError as error:
            # An absent scanner is logged once, not at every try.
            if str(error) != self._last_fault and not self.stop:
                self._last_fault = str(error)
                yield error
            elif not self.stop:
                self._fault(str(error))
        if in_page and self.stop and self._in_flight:
            log.error("%s: stopped in the middle of a sheet; scan it again", self.source)

    def _shown(self, items: Iterator[Item]) -> Iterator[Item]:
        """Gives each item to the session, and then shows what has come of it."""
        for item in items:
            yield item
            if isinstance(item, Document):
                done = self._pages and self._whole and self.panel.status.state is State.SCANNING
                self._name, self._pages = item.path.stem, 0
                self._show(state=State.READY if done else self.panel.status.state)
            self.panel.attend()

    def _page_ended(self, end: PageEnd) -> None:
        log.info("page %d %s", end.page, "read" if end.complete else "incomplete")
        self._pages, self._whole, self._active = self._pages + 1, end.complete, time.monotonic()
        self._show()

    def hold_up(self, message: str) -> None:
        """Show why the service waits, or with no message that it goes on."""
        if message:
            self._before_wait = self.panel.status.state
        self.panel.change(state=State.FAULT if message else self._before_wait, message=message)

    def _report(self, error: LipiscanError) -> None:
        log.error("%s", error)
        self._fault(str(error))

    def _fault(self, message: str) -> None:
        if not self._whole and self.gatherer and self.gatherer.manual and self.gatherer.pages:
            message += f"; page {self.gatherer.pages} is incomplete, and undo drops it"
        self._fault_ends = time.monotonic() + _FAULT_SHOWN
        self._show(state=State.FAULT, message=message)

    def _show(self, again: bool = False, **changes: object) -> None:
        name, pages = (
            (self.gatherer.name, self.gatherer.pages) if self.gatherer else (self._name, self._pages)
        )
        files = tuple(self._session.take_published())
        self.panel.change(again, document=name if pages else None, pages=pages, files=files, **changes)

    def _between_pages(self, scanner_works: bool) -> Iterator[Item]:
        """All that must wait until no page is open."""
        if scanner_works and time.monotonic() > self._fault_ends * (self.panel.status.state is State.FAULT):
            # What went wrong with a page stays on show. A scanner that is back has nothing more to say.
            mended = self.panel.status.state is State.FAULT and self._whole and bool(self._last_fault)
            self._show(state=State.READY, message="" if mended else self.panel.status.message)
        if self.gatherer:
            yield from self._shown(self._uploaded(self.gatherer.shelf.uploads))
        while not self.stop and (request := self.panel.next_request(overtaking=not scanner_works)):
            try:
                self._obey(request.deed) if isinstance(request.deed, str) else request.deed()
            except LipiscanError as error:
                request.done.set_exception(error)
            else:
                self._show()
                request.done.set_result(None)
            self._active = time.monotonic()
        if self.gatherer:
            if self.gatherer.pages and time.monotonic() - self._active > (self.finish_after or inf):
                self._obey("finish")
            self.gatherer.catch_up()
            self._show()
        self.panel.attend()

    def _obey(self, command: str) -> None:
        if command == "scan" and self._waiter:
            self.panel.scan_asked.set()
            return
        if command == "scan":
            message = "this scanner starts its own pages"
        elif self.gatherer:
            self._whole, message = True, self.gatherer.undo() if command == "undo" else self.gatherer.finish()
        else:
            message = 'no document is open; with documents = "manual", pages gather in one'
        if message:
            state = self.panel.status.state
            self._fault_ends = 0.0
            self._show(again=True, state=state, message=message)

    def _uploaded(self, folder: Path) -> Iterator[Item]:
        """The files that wait, oldest first. Each is removed only when its pages are safe."""
        for path in sorted(folder.glob("[0-9]*/[!.]*")):
            yield Document(path)
            tries = len(list(path.parent.glob(".try-*")))
            try:
                if tries == _MOST_TRIES:
                    raise InputError(
                        f"{path}: lipiscan stopped each time that it read this, so it is given up"
                    )
                with contextlib.suppress(OSError):
                    (path.parent / f".try-{tries}").touch()
                for item in file_items(path, Stop(), self.choices):
                    if isinstance(item, PageStart) and self.stop:
                        (path.parent / f".try-{tries}").unlink(missing_ok=True)
                        yield Interrupted()
                        return
                    if isinstance(item, PageStart):
                        self._show(state=State.SCANNING, message="")
                    yield _by_name(item, path) if isinstance(item, InputError) else item
            except InputError as error:
                yield _by_name(error, path)
            yield Document(scan_name(self.source))
            shutil.rmtree(path.parent, ignore_errors=True)


def _by_name(error: InputError, path: Path) -> InputError:
    return InputError(str(error).replace(f"{path.parent}/", ""))
