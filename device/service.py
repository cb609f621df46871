"""Runs a scanner day after day: waits for a reason to scan, and starts afresh after any fault."""

import contextlib
import logging
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from ..engine import LipiscanError, OutputError, UsageError
from .files.choices import FileChoices
from .output.sinks import make_folder, sync_folder
from .sane.waiting import Triggers, Waiter
from .session import Session
from .sources import scan_name, source_items
from .store import state_folder
from .stream import Document, Item, PageDone, PageStart, Receipt, Stop
from .watch.own import OwnFiles

# Seconds before a scanner is tried again after its first fault.
_FIRST_RETRY = 0.25
# The most seconds to which that pause grows.
_LAST_RETRY = 8.0
log = logging.getLogger("lipiscan")


class InFlight:
    """A file that exists while a sheet has been fed whose text is not yet stored."""

    def __init__(self, source: str) -> None:
        self._path = state_folder() / f"in-flight-{re.sub(r'[^A-Za-z0-9]+', '-', source)[-100:]}"
        self._set = False
        if self._path.exists():
            log.error(
                "%s: lipiscan last stopped with a sheet in flight, whose text may be lost; scan it again",
                source,
            )
            self._set = True
            self.clear()

    def set(self) -> None:
        if not self._set:
            with contextlib.suppress(OutputError, OSError):  # the text matters more
                make_folder(self._path.parent)
                self._path.touch()
                sync_folder(self._path.parent)
            self._set = True

    def clear(self) -> None:
        if self._set:
            with contextlib.suppress(OSError):
                self._path.unlink()
            self._set = False


@dataclass
class Service:
    source: str
    options: Mapping[str, str]
    stop: Stop
    triggers: Triggers = field(default_factory=Triggers)
    choices: FileChoices = field(default_factory=FileChoices)
    own: OwnFiles | None = None

    def __post_init__(self) -> None:
        # A watched file is never lost: it is read again.
        self._in_flight = None if self.source.startswith("watch:") else InFlight(self.source)
        self._waiter = None
        if self._in_flight and self.source.startswith("sane:"):
            self._waiter = Waiter(self.source, self.options, self.stop, self.triggers, self._in_flight.set)
        self._delay, self._last_fault = _FIRST_RETRY, ""

    def run(self, session: Session) -> None:
        """Until stopped. Only a wrong setting ends it sooner."""
        session.durable = True
        while not self.stop:
            session.run(self._noting_faults(), persist=True)
            if self._in_flight:  # a fault has been reported, so what was read before it can be finished
                session.run([Document(scan_name(self.source)), Receipt(self._in_flight.clear)], persist=True)
            self.stop.sleep(self._delay)
            self._delay = min(2 * self._delay, _LAST_RETRY)

    def _items(self) -> Iterator[Item]:
        if self._waiter:
            return self._waiter.items()
        return source_items(self.source, self.options, self.stop, self.choices, endless=True, own=self.own)

    def _noting_faults(self) -> Iterator[Item]:
        in_page = False
        try:
            for item in self._items():
                if isinstance(item, PageStart):
                    self._last_fault, in_page = "", True
                    if self._in_flight:
                        self._in_flight.set()
                yield item
                if isinstance(item, PageDone):
                    self._delay, in_page = _FIRST_RETRY, False
                    if self.source.startswith("serial:"):
                        yield Document(scan_name(self.source))
                if self._in_flight and isinstance(item, PageDone | Document):
                    yield Receipt(self._in_flight.clear)
        except UsageError:
            raise
        except LipiscanError as error:
            if (
                str(error) != self._last_fault and not self.stop
            ):  # an absent scanner is logged once, not at every try
                self._last_fault = str(error)
                yield error
        if in_page and self.stop and self._in_flight:
            log.error("%s: stopped in the middle of a sheet; scan it again", self.source)
