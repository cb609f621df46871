"""Runs a scanner day after day: waits for a reason to scan, and starts afresh after any fault."""

import contextlib
import logging
import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from ..engine import LipiscanError, UsageError
from .sane.driver import NO_DOCUMENTS, SaneError
from .sane.source import SaneScanner
from .session import Session
from .sources import scan_name, source_items
from .stream import Document, Item, PageDone, PageStart, Stop

TRIGGERS = ("auto", "paper", "button", "serial")
_PAPER_SENSOR = "page-loaded"
_FIRST_RETRY, _LAST_RETRY = 0.25, 8.0
log = logging.getLogger("lipiscan")


@dataclass
class Service:
    source: str
    options: Mapping[str, str]
    stop: Stop
    trigger: str = "auto"
    button: str = "scan"
    poll: float = 0.5
    sweep: bool = False
    scan_asked: threading.Event | None = None
    """Set by the output port when a SCAN line arrives."""
    _delay: float = field(default=_FIRST_RETRY, init=False)
    _last_fault: str = field(default="", init=False)

    def run(self, session: Session) -> None:
        """Until stopped. Only a wrong setting or an output fault ends it sooner."""
        while not self.stop:
            session.run(self._noting_faults(), persist=True)
            self.stop.sleep(self._delay)
            self._delay = min(2 * self._delay, _LAST_RETRY)

    def _noting_faults(self) -> Iterator[Item]:
        sane = self.source.startswith("sane:")
        try:
            for item in (
                self._scans()
                if sane
                else source_items(self.source, self.options, self.stop, self.sweep, endless=True)
            ):
                if isinstance(item, PageStart):
                    self._last_fault = ""
                yield item
                if isinstance(item, PageDone):
                    self._delay = _FIRST_RETRY
                    if self.source.startswith("serial:"):
                        yield Document(scan_name(self.source))
        except LipiscanError as error:
            if str(error) != self._last_fault:  # an absent scanner is logged once, not at every try
                self._last_fault = str(error)
                raise

    def _scans(self) -> Iterator[Item]:
        with contextlib.closing(
            SaneScanner(self.source.removeprefix("sane:"), self.options, self.stop)
        ) as scanner:
            sensors, tries_feeder = self._sensors(scanner)
            log.info("%s: ready", self.source)
            held = False  # a sensor starts one scan, and must be released before the next
            while not self.stop:
                pressed = any(scanner.get(sensor) for sensor in sensors)
                asked = self.scan_asked is not None and self.scan_asked.is_set()
                if asked or tries_feeder or (pressed and not held):
                    if self.scan_asked:
                        self.scan_asked.clear()
                    yield from self._scan(scanner, expected=not tries_feeder)
                held = pressed
                self.stop.sleep(self.poll)

    def _scan(self, scanner: SaneScanner, expected: bool) -> Iterator[Item]:
        try:
            yield Document(scan_name(self.source))
            for item in scanner.scan():
                if self.stop:
                    return
                yield item
            yield Document(scan_name(self.source))  # closes this batch's file
        except SaneError as error:
            if error.status != NO_DOCUMENTS:
                raise
            if expected:
                yield error

    def _sensors(self, scanner: SaneScanner) -> tuple[list[str], bool]:
        """The options to watch, and whether to find paper by trying the feeder."""
        wanted = {
            "auto": (self.button, _PAPER_SENSOR),
            "paper": (_PAPER_SENSOR,),
            "button": (self.button,),
            "serial": (),
        }
        sensors = [name for name in wanted[self.trigger] if scanner.get(name) is not None]
        tries_feeder = self.trigger in ("auto", "paper") and scanner.feeder and _PAPER_SENSOR not in sensors
        if not (sensors or tries_feeder or (self.scan_asked and self.trigger in ("auto", "serial"))):
            known = (
                ", ".join(n for n, o in scanner.options.items() if o["type"] == "bool" and not o["settable"])
                or "none"
            )
            raise UsageError(
                f"{self.source}: nothing could start a scan with trigger = {self.trigger!r}. Choose its feeder as the "
                f"source, send text to a serial port for SCAN, or set button to one of its sensors ({known})"
            )
        return sensors, tries_feeder
